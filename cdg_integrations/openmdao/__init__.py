"""An OpenMDAO driver. Only the names in `__all__` are public."""

try:
    import openmdao.api  # noqa: F401
except ImportError as error:
    raise ImportError("CdgDriver needs OpenMDAO: install the extra `openmdao`") from error

from cdg_integrations.openmdao.driver import CdgDriver

__all__ = ["CdgDriver"]
