"""How the numba kernels are compiled and cached."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache the machine code where there is a writable place.

    Division follows numpy (no ZeroDivisionError), and floats are never reordered.
    """
    # numba names a cache file after the function, and only watches the function's own source file.
    function.__qualname__ += f"_{_fingerprint_imports(function)}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the home directory is writable.
        return cast(Function, numba.njit(**options)(function))


def _fingerprint_imports(function: Callable[..., Any]) -> str:
    """A digest of what a kernel may take from other files: their kernels, and constants."""
    digest = hashlib.sha256()
    for name, value in sorted(function.__globals__.items()):
        if is_jitted(value) and value.py_func.__module__ != function.__module__:
            digest.update(value.py_func.__qualname__.encode())
            digest.update(_read_source(inspect.getfile(value.py_func)))
        elif isinstance(value, int | float):
            digest.update(f"{name}={value!r}".encode())
    return digest.hexdigest()[:8]


@cache
def _read_source(path: str) -> bytes:
    return Path(path).read_bytes()
