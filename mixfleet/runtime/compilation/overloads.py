"""One name for several kernels, chosen at compile time by the class of the first argument."""

from collections.abc import Callable, Mapping
from typing import Any

import numba
from numba.extending import overload

from mixfleet.runtime.compilation.jit import inlined_callee_options


def by_class(kernels: Mapping[type, Callable[..., Any]]) -> Callable[..., Any]:
    """Like `functools.singledispatch`, for named tuples and for references to them.

    Only the first kernel that fits is compiled, and the call costs no more than a direct one.
    """
    choices = tuple(kernels.items())

    def dispatch(first: Any, *others: Any) -> Any:
        return next(kernel for kind, kernel in choices if isinstance(first, kind))(first, *others)

    if not numba.config.DISABLE_JIT:

        @overload(dispatch, jit_options=inlined_callee_options())
        def choose(first, *others):  # type: ignore[no-untyped-def]  # must match the lambda's
            bundle = getattr(first, "target", first).instance_class
            chosen = next(kernel for kind, kernel in choices if issubclass(bundle, kind))
            return lambda first, *others: chosen(first, *others)

    return dispatch
