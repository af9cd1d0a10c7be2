"""The package's Numba settings, in one place.

`fastmath` stays off, because open windows and unlimited durations are infinities.
"""

import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from mixfleet.runtime.compilation.stock import stock_kernel

Function = TypeVar("Function", bound=Callable[..., Any])

TESTED_VERSIONS = ("0.68.",)  # of Numba, whose private classes we override
_SETTINGS = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def jit(function: Function) -> Function:
    """Compile a function that may allocate arrays. It releases the GIL, and is cached on disk."""
    return _compile(function, _nrt=True)


def kernel(function: Function) -> Function:
    """Like `jit` for a function that neither allocates nor returns an array.

    It counts no references, which otherwise dominates the cost of passing tuples of arrays.
    """
    return _compile(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """Like `kernel` for a long function with several callers.

    A `kernel` that is first called from an `inline` function is inlined everywhere too.
    """
    return _compile(function, _nrt=False, forceinline=False)


def inline(function: Function) -> Function:
    """Like `kernel` for a small function in a hot loop: calls to it are always inlined."""
    return _compile(function, _nrt=False, forceinline=True)


def inlined_callee_options() -> dict[str, Any]:
    """Those of `inline`, for a function that `numba.extending.overload` compiles."""
    options: dict[str, Any] = {"error_model": "numpy"}
    if _entry_point_class():
        from mixfleet.runtime.compilation.linking import FragmentCompiler

        options |= {"_nrt": False, "forceinline": True, "pipeline_class": FragmentCompiler}
    return options


def compilations() -> int:
    """How many this process has begun. Loading a kernel from the cache is not one."""
    return _listener.started


class NotCached(BaseException):
    """It is no `Exception`, so that neither Numba nor a method takes it for a failure."""


@contextmanager
def from_cache_only() -> Iterator[None]:
    """In this block and thread, a kernel that would be compiled and cached raises `NotCached`."""
    _listener.thread.refuses = True
    try:
        yield
    finally:
        _listener.thread.refuses = False


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    if entry_point := _entry_point_class():
        with suppress(Exception):
            return cast(Function, entry_point(function, _SETTINGS | options))
    return cast(Function, stock_kernel(function, _SETTINGS | options))


@cache
def _entry_point_class() -> Any:
    """None where stock Numba has to do."""
    if not _stock_is_forced() and numba.__version__.startswith(TESTED_VERSIONS):
        with suppress(Exception):
            from mixfleet.runtime.compilation.linking import EntryPoint

            return EntryPoint
    return None


def is_stock() -> bool:
    """Whether stock Numba compiles and caches the kernels."""
    return _entry_point_class() is None


def _stock_is_forced() -> bool:
    return os.environ.get("MIXFLEET_STOCK_NUMBA", "") not in ("", "0")


@cache
def _say_if_stock_takes_over() -> None:
    if is_stock() and not _stock_is_forced():
        tested = " or ".join(f"{version}x" for version in TESTED_VERSIONS)
        warnings.warn(
            f"mixfleet's faster compilation needs Numba {tested}, and cannot use this "
            f"{numba.__version__}. Stock Numba takes over, and compiles several times more slowly. "
            "The solver is the same once it is compiled.",
            RuntimeWarning,
            stacklevel=1,
        )


class _Listener(event.Listener):
    """Numba calls it for each function that it is about to compile, the user's own included."""

    started = 0
    thread = threading.local()

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if (dispatcher.py_func.__module__ or "").startswith("mixfleet."):
            _say_if_stock_takes_over()
        if getattr(self.thread, "refuses", False) and dispatcher.stats.cache_path:
            raise NotCached
        self.started += 1

    def on_end(self, _: Any) -> None:
        pass


_listener = _Listener()
event.register("numba:compile", _listener)
