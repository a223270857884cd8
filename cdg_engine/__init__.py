"""Multi-objective optimization with CDG-MOEA. Only the names in `__all__` are public."""

from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.space import Variable
from cdg_engine.errors import SettingError
from cdg_engine.solve import Result, minimize

__all__ = ["Constraint", "Result", "SettingError", "Variable", "minimize"]
