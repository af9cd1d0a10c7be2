"""Names for what kernels are passed."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # an element of a structured array
