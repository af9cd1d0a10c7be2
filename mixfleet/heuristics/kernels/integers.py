"""One integer type for the arguments of kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

whole = cast(Callable[[Any], int], np.int64)
"""A literal or a narrow integer as a plain one, or the callee is compiled once more for it."""

truth = cast(Callable[[Any], bool], np.bool_)
"""The same for True and False."""
