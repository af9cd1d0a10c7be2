"""The array types that kernels are written against."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Records = NDArray[Any]
Record = Any
Flags = NDArray[np.bool_]
Nodes = NDArray[np.uint16]  # unsigned, which spares each look-up the test for a negative index


def record_type(**fields: DTypeLike) -> np.dtype[Any]:
    """A record whose fields read as attributes, compiled or not."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def fields_of(record: np.dtype[Any]) -> dict[str, DTypeLike]:
    """To end another record with. Beginning it with them would make Numba warn of a subtype."""
    return {name: record[name] for name in record.names or ()}
