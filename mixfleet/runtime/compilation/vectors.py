"""The one vector operation of labelling. Kernels are compiled without automatic vectorisation."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 32


def _in_python(shift: float, values: NDArray[Any], limits: NDArray[Any], start: int) -> int:
    """A bit for each of the `LANES` places from `start` at which shift + value < limit.

    The arrays are contiguous, of floats, and long enough.
    """
    under = (shift + values < limits)[start : start + LANES]
    return int(under @ (1 << np.arange(LANES)))


@intrinsic
def _in_llvm(_: Any, shift: Any, values: Any, limits: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, lanes = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(32), LANES)

        def load(place: int) -> Any:
            array = context.make_array(signature.args[place])(context, builder, arguments[place])
            first = builder.gep(array.data, [arguments[3]])
            return builder.load(builder.bitcast(first, vector.as_pointer()), align=8)

        one = builder.insert_element(vector(None), arguments[0], ir.IntType(32)(0))
        sums = builder.fadd(builder.shuffle_vector(one, one, lanes(None)), load(1))
        bits = builder.bitcast(builder.fcmp_ordered("<", sums, load(2)), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return numba.int64(numba.float64, values, limits, numba.int64), emit


under_limits: Callable[[float, NDArray[Any], NDArray[Any], int], int] = (
    _in_python if numba.config.DISABLE_JIT else _in_llvm
)
