"""A disk cache for compiled kernels that never serves stale code.

Numba's own cache looks only at the file that defines a function, and so misses a changed callee or
constant in another file. This one is keyed on that file and on every file of the package that it
imports, directly or not.
"""

import contextlib
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching

from mixfleet.runtime.cache_pruning import prune

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^\s*(?:from|import) mixfleet\.([\w.]+)(?: import (\([^)]*\)|.*))?", re.M)


def enable_cache(dispatcher: Any) -> None:
    """Cache a Numba function on disk, if any folder can be written."""
    if cache_folder() is not None and Path(dispatcher.py_func.__code__.co_filename).is_file():
        dispatcher._cache = _Cache(dispatcher.py_func)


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


def source_key(file: Path) -> str:
    """A digest of the file, of all that it imports from the package, and of the compiler."""
    seen, waiting = {file}, [file]
    while waiting:
        found = _read(waiting.pop())[1] - seen
        seen |= found
        waiting.extend(found)
    digests = sorted(_read(each)[0] for each in seen)
    compiler = f"{numba.__version__} {sys.version_info[:2]} {numba.config.BOUNDSCHECK}"
    return hashlib.sha256(" ".join([compiler, *digests]).encode()).hexdigest()[:16]


@cache
def _read(file: Path) -> tuple[str, frozenset[Path]]:
    """A file's digest, and the package's files that it imports."""
    source = file.read_bytes()
    candidates = []
    for module, names in _IMPORT.findall(source):
        stem = _PACKAGE.joinpath(*module.decode().split("."))
        candidates += [stem.with_suffix(".py"), stem / "__init__.py"]
        candidates += [stem / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return hashlib.sha256(source).hexdigest(), frozenset(filter(Path.is_file, candidates))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._line = function.__code__.co_firstlineno
        self._key = source_key(Path(file))
        self._folder = f"{cache_folder()}{os.sep}{function.__module__}-{self._key}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return self._key

    def get_disambiguator(self) -> str:
        return str(self._line)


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


_prune_once = cache(prune)
