"""A digest of everything that decides a kernel's machine code.

Numba's own cache looks only at the file that defines a function, and so misses a changed callee or
constant in another file. This digest follows each global name that the kernel uses: to the byte
code and options of its callees, their overloads, the values of its constants and the fields of its
named tuples. A kernel that reaches a value of any other kind gets no key.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum, EnumMeta
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.typing.templates import builtin_registry

from mixfleet.runtime.compilation.cache_folder import toolchain

_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}  # `toolchain` covers them
_PLAIN = {type(None), type(...), bool, int, float, complex, str, bytes, range, slice}


class UnknownValueError(Exception):
    """A kernel reaches a value in which a change would go unnoticed."""


class _Description(NamedTuple):
    """Of one function alone. `text` refers to the `callees` by their positions."""

    text: str
    callees: tuple[FunctionType, ...]


_first_seen: dict[FunctionType, _Description] = {}
_changed: set[str] = set()


def kernel_key(dispatcher: Any) -> str:
    reached: list[FunctionType] = []
    lines = [_compiler(), *_describe((dispatcher, _overloads_of(None)), reached)]
    numbers = {function: number for number, function in enumerate(reached)}
    for function in reached:  # which grows meanwhile
        if function not in _first_seen:
            _first_seen[function] = _description(function)
        text, callees = _first_seen[function]
        for callee in callees:
            if numbers.setdefault(callee, len(reached)) == len(reached):
                reached.append(callee)
        lines.append(f"{text} {[numbers[callee] for callee in callees]}")
    return _digest(lines)


def changed_functions() -> list[str]:
    """Those that their keys no longer describe. Ask after each compilation.

    A program may assign to a constant. Numba then keeps whichever value it saw first, even if the
    old one comes back, so one change makes all that this process compiles later unfit to keep.
    """
    for function, first in _first_seen.items():
        with suppress(UnknownValueError):
            if _description(function) == first:
                continue
        _changed.add(function.__qualname__)
    return sorted(_changed)


def signature_key(arguments: tuple[Any, ...], context: Any) -> str:
    return _digest([repr(context.codegen().magic_tuple()), *_describe_types(arguments)])


def _describe_types(kinds: Iterable[Any]) -> Iterator[str]:
    """The name of a Numba type leaves out a named tuple's module and fields."""
    for kind in kinds:
        yield kind.name
        if isinstance(kind, numba.types.BaseNamedTuple):
            yield f"{kind.instance_class!r} {kind.fields}"
        if isinstance(kind, numba.types.BaseTuple):
            yield from _describe_types(kind.types)


def _digest(lines: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


@cache
def _compiler() -> str:
    return toolchain() + Path(__file__).with_name("libraries.py").read_text(encoding="utf-8")


def _description(function: FunctionType) -> _Description:
    code, callees = function.__code__, list[FunctionType]()
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    named = [*cells, *map(function.__globals__.get, _global_names(code))]
    attributes = {name for part in _code_objects(code) for name in part.co_names}
    parts = [code, function.__defaults__, function.__kwdefaults__, named]
    parts += [_members(named, sorted(attributes)), _overloads_of(function)]
    text = _digest([f"{function.__module__}.{function.__qualname__}", *_describe(parts, callees)])
    return _Description(text, tuple(callees))


def _describe(value: Any, callees: list[FunctionType]) -> Iterator[str]:
    """A function of ours is added to `callees`, to be described on its own."""
    if type(value) in _PLAIN:  # as most are
        yield repr(value)
    elif isinstance(value, FunctionType) and not _is_library(value):
        callees.append(value)
        yield "function"
    elif (parts := _parts(value)) is not None:
        yield f"{type(value).__qualname__} {getattr(value, '_fields', len(parts))}"
        for part in parts:
            yield from _describe(part, callees)
    else:
        yield _describe_leaf(value)


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return [value.py_func, repr((sorted(value.targetoptions.items()), value.locals))]
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        names = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount
        return [value.co_code, value.co_exceptiontable, repr(names), value.co_consts]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if callable(value) and hasattr(value, "__wrapped__") and not _is_library(value):
        return [value.__wrapped__]  # such as an intrinsic
    if isinstance(value, type) and issubclass(value, tuple):
        return [repr(value), getattr(value, "_fields", ()), getattr(value, "_field_defaults", {})]
    return None


def _describe_leaf(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        content = hashlib.sha256(value.tobytes()).hexdigest()
        return f"{value.dtype!r} {value.shape} {value.strides} {content}"
    if isinstance(value, EnumMeta):
        return repr(value.__members__)
    if isinstance(value, frozenset):
        return repr(sorted(map(_describe_leaf, value)))
    if isinstance(value, numba.types.Type):
        return repr(list(_describe_types([value])))
    if isinstance(value, (*_PLAIN, Enum, np.dtype)):
        return repr(value)
    is_error = isinstance(value, type) and issubclass(value, Exception)
    if isinstance(value, ModuleType | np.ufunc) or is_error or _is_library(value):
        return f"{getattr(value, '__module__', '')}.{value.__name__}"
    if isinstance(value, type) and issubclass(value, numba.types.Type):
        return inspect.getsource(sys.modules[value.__module__])  # with its typing and lowering
    raise UnknownValueError(f"a change in {value!r:.80} would go unnoticed.")


def _is_library(value: Any) -> bool:
    """Whether it is a module, class or function of Python, NumPy or Numba."""
    if not hasattr(value, "__name__"):
        return False
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return isinstance(home, str) and home.partition(".")[0] in _LIBRARIES


def _members(values: list[Any], names: list[str]) -> list[Any]:
    """What the modules among these values, and their submodules, hold under these names."""
    found, modules = list(values), set()
    for value in found:  # which grows meanwhile
        if isinstance(value, ModuleType) and not _is_library(value) and value not in modules:
            modules.add(value)
            found += [(name, vars(value)[name]) for name in names if name in vars(value)]
            found += [m for name in names if isinstance(m := vars(value).get(name), ModuleType)]
    return found[len(values) :]


def _overloads_of(function: FunctionType | None) -> list[Any]:
    """What `numba.extending.overload` has registered for a function.

    For None: our overloads of methods, operators and library functions, which no name leads to.
    """
    registered = len(builtin_registry.functions)
    return _overloads(registered).get(function, [])


@cache
def _overloads(registered: int) -> dict[FunctionType | None, list[Any]]:
    """The registry only grows, so its size tells whether this has to be done again."""
    found: dict[FunctionType | None, list[Any]] = {}
    for template in builtin_registry.functions[:registered]:
        chooser = getattr(template, "_overload_func", None)
        # Those that Numba generates for itself have no module.
        if chooser is not None and chooser.__module__ and not _is_library(chooser):
            target = template.key
            named = isinstance(target, FunctionType) and not _is_library(target)
            owner = target if named and target is not chooser else None
            options = template._jit_options | {"pipeline_class": None}  # `_compiler` covers it
            found.setdefault(owner, []).append((target, chooser, options))
    return found


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


@cache
def _global_names(code: CodeType) -> list[str]:
    """Read off the bytes, since `dis.get_instructions` would double the time to make a key."""
    load, extend, names = dis.opmap["LOAD_GLOBAL"], dis.opmap["EXTENDED_ARG"], set()
    for part in _code_objects(code):
        argument = 0
        for operation, byte in zip(part.co_code[::2], part.co_code[1::2], strict=True):
            argument = argument << 8 | byte
            if operation == load:
                names.add(part.co_names[argument >> 1])  # the lowest bit is a flag
            if operation != extend:
                argument = 0
    return sorted(names)
