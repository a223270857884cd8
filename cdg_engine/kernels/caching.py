"""numba's cache of machine code, made to serve where it can be read but not written.

numba ignores a folder that it cannot write to. In a read-only container, or under another user than the
image's, every start would then compile for half a minute.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from numba.core import caching


class _FilledFolder(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        if not any(Path(self.get_cache_path()).glob("*.nbi")):
            super().ensure_cache_path()


class _Folders(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar[list[type]] = [_FilledFolder, *caching.CacheImpl._locator_classes]


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Raises `RuntimeError` if there is no folder for it."""

    _impl_class = _Folders

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)
