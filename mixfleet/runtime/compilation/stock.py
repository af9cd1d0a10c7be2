"""Kernels as stock Numba compiles and caches them: slower to compile, but on any version.

Numba's cache looks only at the file that defines a function, and would miss a changed callee or
constant in another. So each state of the package's source gets a cache folder of its own.
"""

import hashlib
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from mixfleet.runtime.compilation.cache_folder import cache_folder, mark_used, prune, toolchain

_PACKAGE = Path(__file__).parents[2]
_HINTS = ("_nrt", "forceinline", "no_cfunc_wrapper")  # options that only gain speed
_configuring = threading.Lock()


def stock_kernel(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    known = {n: value for n, value in options.items() if n not in _HINTS or _is_option(n)}
    # Closures of one function share a name, by which Numba can mistake one's code for another's.
    folder = None if function.__closure__ else _folder(function.__code__.co_filename)
    if folder is not None:
        with suppress(Exception):
            cached = _cached_in(folder, function, known)
            if Path(cached.stats.cache_path).is_relative_to(folder):
                return cached
    return numba.jit(function, **known)


def _cached_in(folder: Path, function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    with _configuring:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.jit(function, cache=True, **options)
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _is_option(name: str) -> bool:
    target = getattr(numba.njit(lambda: None), "targetdescr", None)
    return hasattr(getattr(target, "options", None), name)


@cache
def _folder(file: str) -> Path | None:
    """None for a file outside the package, or if the source has changed while this process ran."""
    with suppress(OSError):
        if Path(file).is_relative_to(_PACKAGE) and _stamps() == _first_stamps():
            return _package_folder()
    return None


def _stamps() -> dict[Path, int]:
    return {file: file.stat().st_mtime_ns for file in sorted(_PACKAGE.rglob("*.py"))}


_first_stamps = cache(_stamps)


@cache
def _package_folder() -> Path | None:
    root, sources = cache_folder(), [file.read_bytes() for file in _first_stamps()]
    if root is None or not sources:
        return None
    key = hashlib.sha256(b"\0".join([toolchain().encode(), *sources])).hexdigest()[:16]
    folder = root / f"mixfleet.stock-{key}"
    if not mark_used(folder):
        prune(root)
    return folder
