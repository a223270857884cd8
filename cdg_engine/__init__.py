"""Multi-objective optimization with CDG-MOEA. Only the names in `__all__` are public."""

from cdg_engine.constraints import Constraint
from cdg_engine.errors import SettingError
from cdg_engine.solve import Result, minimize
from cdg_engine.space import Variable

__all__ = ["Constraint", "Result", "SettingError", "Variable", "minimize"]
