"""The lowest bit of a word, for kernels that hold sets as bits."""

from collections.abc import Callable

import numba

from mixfleet.runtime.compilation.jit import inline


@inline
def _portable_lowest_bit(word: int) -> int:
    place = 0
    while not word >> place & 1:
        place += 1
    return place


def _quickest_lowest_bit() -> Callable[[int], int]:
    """One instruction, where Numba still has its private name for it."""
    try:
        from numba.cpython.unsafe.numbers import trailing_zeros
    except ImportError:
        return _portable_lowest_bit
    return _portable_lowest_bit if numba.config.DISABLE_JIT else trailing_zeros


lowest_bit = _quickest_lowest_bit()
