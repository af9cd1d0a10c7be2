"""A small random generator (SplitMix64) whose state is passed in."""

import numpy as np
from numpy.typing import NDArray

from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

Rng = NDArray[np.uint64]


def new_rng(*seeds: int) -> Rng:
    sequence = np.random.SeedSequence([seed % 2**64 for seed in seeds])
    return np.asarray(sequence.generate_state(1, np.uint64), np.uint64)


@inline
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Rng, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(rng) * limit)


@kernel
def shuffle(rng: Rng, values: Ints, count: int) -> None:
    """Put the first `count` values in random order."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
