"""The check for the `plot` extra."""

from importlib.util import find_spec

from cdg_client.errors import SetupError


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise SetupError("Plots need matplotlib, the `plot` extra: pip install matplotlib")
