"""Sets as the bits of whole numbers, for kernels."""

from collections.abc import Callable

import numba

from mixfleet.bounds.arrays import Array
from mixfleet.runtime.compilation.jit import inline

CUT_WORDS = 5  # of 64 bits, one bit for each subset-row cut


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


@inline
def penalty(penalties: Array, word: int, cuts: int) -> float:
    total = 0.0
    while cuts:
        total += penalties[64 * word + lowest_bit(cuts)]
        cuts &= cuts - 1
    return total
