"""Pass a named tuple between kernels by its address.

Numba passes each array of a tuple as seven or more numbers, so a kernel that takes a problem and a
solution has hundreds of arguments. They cost more to compile than all that the kernel does.
"""

import hashlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Bundle = TypeVar("Bundle")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        layout = f"{target.instance_class} {target.fields} {target.name}"
        digest = hashlib.sha256(layout.encode()).hexdigest()[:12]
        super().__init__(f"{target.instance_class.__name__}_{digest}")

    def field(self, name: str) -> Any:
        """A nested tuple is a reference too."""
        held = self.target[self.target.fields.index(name)]
        return _Reference(held) if isinstance(held, types.BaseNamedTuple) else held


@register_model(_Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field(name), _Reference) else _constant_at(builder, field)


def _constant_at(builder: Any, address: Any) -> Any:
    """Load each number as one that never changes, so that it may be kept out of loops."""
    held = address.type.pointee
    if not isinstance(held, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = held(ir.Undefined)
    for index in range(len(held)):
        part = _constant_at(builder, cgutils.gep_inbounds(builder, address, 0, index))
        value = builder.insert_value(value, part, index)
    return value


@intrinsic
def _address_of(typing_context: Any, bundle: Any) -> tuple[Any, Callable[..., Any]]:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = cgutils.alloca_once_value(builder, arguments[0])
        # An empty instruction hides where it points, or a constant could be read before it is set.
        same = ir.FunctionType(address.type, [address.type])
        return builder.asm(same, "", "=r,0,~{memory}", [address], side_effect=True)

    return _Reference(bundle)(bundle), store


if TYPE_CHECKING or numba.config.DISABLE_JIT:

    def by_reference(bundle: Bundle) -> Bundle:
        """It reads like the tuple until the calling kernel returns. Only for `kernel`s."""
        return bundle
else:
    by_reference = _address_of
