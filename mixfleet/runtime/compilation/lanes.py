"""Eight 32-bit integers that a kernel works on at once, in a vector register.

LLVM vectorises no loop as short as a customer's weight, so these operations are spelt out. They
check no index. A mask is -1 in the lanes where it holds, and 0 in the others.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from mixfleet.runtime.compilation.jit import inline

WIDTH = 8
Lanes = Any  # a NumPy array where nothing is compiled
_Typed = tuple[Any, Callable[..., Any]]


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


def _vector(bits: int = 32) -> Any:
    return ir.VectorType(ir.IntType(bits), WIDTH)


@register_model(_LanesType)
class _Register(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _vector())


def _or_plain(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make an intrinsic, which means the same as the plain function that a debugger gets."""
    return lambda typed: plain if numba.config.DISABLE_JIT else intrinsic(typed)


def _cells(table: NDArray[Any], row: int, column: int) -> NDArray[Any]:
    return table.reshape(-1)[row * table.shape[1] + column :][:WIDTH]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[0], list(arguments[1:3])
    table = context.make_array(kind)(context, builder, arguments[0])
    cell = cgutils.get_item_pointer(context, builder, kind, table, index)
    return builder.bitcast(cell, _vector(kind.dtype.bitwidth).as_pointer())


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(_vector(), order))


def _comparison(operator: str) -> _Typed:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(builder.icmp_signed(operator, *arguments), _vector())

    return _LANES(_LANES, _LANES), build


def _holds(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("<", mask, ir.Constant(_vector(), [0] * WIDTH))


@_or_plain(lambda table, row, column: _cells(table, row, column).astype(np.int32))
def load(_: Any, table: Any, row: Any, column: Any) -> _Typed:
    """From a table of 16 or 32 bits in C order. A row runs on into those beside it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.sext(builder.load(address, align=1), _vector())

    return _LANES(table, types.intp, types.intp), build


@_or_plain(lambda table, row, column, lanes: np.copyto(_cells(table, row, column), lanes))
def store(_: Any, table: Any, row: Any, column: Any, lanes: Any) -> _Typed:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        builder.store(builder.trunc(arguments[3], _vector(table.dtype.bitwidth)), address, align=1)

    return types.void(table, types.intp, types.intp, lanes), build


@_or_plain(lambda value: np.full(WIDTH, value, np.int32))
def spread(_: Any, value: Any) -> _Typed:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_vector()(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return _shuffled(builder, first, [0] * WIDTH)

    return _LANES(types.int32), build


@_or_plain(lambda: np.arange(WIDTH, dtype=np.int32))
def positions(_: Any) -> _Typed:
    return _LANES(), lambda *_: ir.Constant(_vector(), list(range(WIDTH)))


@_or_plain(np.flip)
def flip(_: Any, lanes: Any) -> _Typed:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffled(builder, arguments[0], list(range(WIDTH))[::-1])

    return _LANES(lanes), build


@_or_plain(np.add)
def add(_: Any, left: Any, right: Any) -> _Typed:
    return _LANES(left, right), lambda context, builder, signature, both: builder.add(*both)


@_or_plain(lambda left, right: -np.int32(left < right))
def less(_: Any, left: Any, right: Any) -> _Typed:
    return _comparison("<")


@_or_plain(lambda left, right: -np.int32(left == right))
def equal(_: Any, left: Any, right: Any) -> _Typed:
    return _comparison("==")


@_or_plain(np.where)
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> _Typed:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(_holds(builder, arguments[0]), *arguments[1:])

    return _LANES(mask, chosen, otherwise), build


@_or_plain(np.any)
def some(_: Any, mask: Any) -> _Typed:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(_holds(builder, arguments[0]), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), build


@inline
def least(left: Lanes, right: Lanes) -> Lanes:
    return where(less(left, right), left, right)
