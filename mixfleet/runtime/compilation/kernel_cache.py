"""A disk cache for compiled kernels, keyed so that it never serves stale code."""

import contextlib
import os
import tempfile
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import platformdirs
from numba.core import caching

from mixfleet.runtime.compilation.cache_key import field_names, kernel_key
from mixfleet.runtime.compilation.cache_pruning import prune


def enable_cache(dispatcher: Any) -> None:
    """Cache a Numba function on disk, if any folder can be written."""
    if cache_folder() is not None and Path(dispatcher.py_func.__code__.co_filename).is_file():
        dispatcher._cache = _LazyCache(dispatcher.py_func)


@cache
def cache_folder() -> Path | None:
    """`MIXFLEET_CACHE` or the user's cache folder; failing that, a private temporary one."""
    chosen = Path(os.environ.get("MIXFLEET_CACHE") or platformdirs.user_cache_dir("mixfleet"))
    if _writable(chosen):
        return chosen
    if not hasattr(os, "getuid"):
        return None
    # Cached code is executed, so a folder that someone else could have filled is not used.
    spare = Path(tempfile.gettempdir(), f"mixfleet-{os.getuid()}")
    if _writable(spare) and spare.lstat().st_uid == os.getuid():
        return None if spare.lstat().st_mode & 0o022 else spare
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _Locator(caching._CacheLocator):
    def __init__(self, function: FunctionType, file: str) -> None:
        self._py_file = file
        self._key = kernel_key(function)
        self._folder = f"{cache_folder()}{os.sep}{function.__module__}-{self._key}"

    @classmethod
    def from_function(cls, function: FunctionType, file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return self._key

    def get_disambiguator(self) -> str:
        return "0"  # the key tells functions apart, wherever in their file they stand


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    """A damaged cache or a full disk costs a compilation and nothing more."""

    _impl_class = _Implementation

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            os.utime(self.cache_path)  # in use, so not to be pruned
        try:
            return super().load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)
            _prune_once(Path(self.cache_path).parent)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        arguments = getattr(signature, "args", signature)
        return super()._index_key(signature, codegen), tuple(map(field_names, arguments))


class _LazyCache:
    """Waits for the first call, by which time all that the kernel refers to has been defined."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    @cached_property
    def _cache(self) -> _Cache:
        return _Cache(self._function)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


_prune_once = cache(prune)
