"""The arrays that kernels are passed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # an element of a structured array


def lengthened(array: Array, length: int | None = None) -> Array:
    """A copy whose last axis has this length, or twice its own. The rest is not initialised."""
    result = np.empty((*array.shape[:-1], length or 2 * array.shape[-1]), array.dtype)
    old = array.view(np.uint8)  # as bytes, the copy is quick and releases the GIL
    result.view(np.uint8)[..., : old.shape[-1]] = old
    return result
