"""The package's Numba settings, in one place.

`fastmath` stays off, because open windows and unlimited durations are infinities.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from mixfleet.runtime.compilation.kernel_cache import enable_cache
from mixfleet.runtime.compilation.linking import EntryPoint, FragmentCompiler, ProgramCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """Compile a function that may allocate arrays. It releases the GIL, and is cached on disk."""
    return _compile(function, _nrt=True)


def kernel(function: Function) -> Function:
    """Like `jit` for a function that neither allocates nor returns an array.

    It counts no references, which otherwise dominates the cost of passing tuples of arrays.
    """
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `kernel` for a small function in a hot loop: calls to it are always inlined."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
    settings = {"error_model": "numpy", **options}
    entry = EntryPoint(function, targetoptions=settings, pipeline_class=ProgramCompiler)
    entry.fragment = numba.jit(
        function, pipeline_class=FragmentCompiler, no_cpython_wrapper=True, **settings
    )
    enable_cache(entry)
    return cast(Function, entry)
