"""An Optuna sampler. Only the names in `__all__` are public."""

try:
    import optuna  # noqa: F401
except ImportError as error:
    raise ImportError("CdgSampler needs Optuna: install the extra `optuna`") from error

from cdg_integrations.optuna.sampler import CdgSampler

__all__ = ["CdgSampler"]
