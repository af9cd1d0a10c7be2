"""A digest of everything that decides a kernel's machine code.

Numba's own cache looks only at the file that defines a function, and so misses a changed callee or
constant in another file. This digest follows each global name that the kernel uses: to the byte
code of its callees, the values of its constants and the fields of its named tuples.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np


def kernel_key(function: FunctionType) -> str:
    text = "\n".join([_compiler(), *_describe(function, set())])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def field_names(numba_type: Any) -> tuple[Any, ...]:
    """Of the named tuples in an argument. Numba's type names their classes, and not the fields."""
    members = numba_type.types if isinstance(numba_type, numba.types.BaseTuple) else ()
    return getattr(numba_type, "fields", None) if members else None, *map(field_names, members)


@cache
def _compiler() -> str:
    ours = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    versions = numba.__version__, np.__version__, sys.version_info[:2], numba.config.BOUNDSCHECK
    return f"{versions} {hashlib.sha256(ours).hexdigest()}"


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    if hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items()))
        value = value.py_func
    if isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen:
            seen.add(value)
            for part in _parts(value):
                yield from _describe(part, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, seen)
    else:
        yield _describe_leaf(value)


def _describe_leaf(value: Any) -> str:
    if isinstance(value, EnumMeta):
        return repr(value.__members__)
    if isinstance(value, type) and issubclass(value, tuple):
        return f"{value!r} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    if isinstance(value, frozenset):
        return repr(sorted(map(repr, value)))
    return value.__name__ if isinstance(value, ModuleType) else repr(value)


def _parts(function: FunctionType) -> Iterator[Any]:
    """The function's code and defaults, and the values that the code can reach by name."""
    code = function.__code__
    yield from (code, function.__defaults__)
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    for name in _global_names(code):
        value = function.__globals__.get(name)
        yield value
        if isinstance(value, ModuleType) and value.__name__.startswith("mixfleet"):
            yield from (vars(value).get(attribute) for attribute in code.co_names)


@cache
def _global_names(code: CodeType) -> list[str]:
    own = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    inner = [name for c in code.co_consts if isinstance(c, CodeType) for name in _global_names(c)]
    return sorted({*own, *inner})
