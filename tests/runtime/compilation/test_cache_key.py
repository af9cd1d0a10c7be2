"""Two programs that could compile differently must get different keys."""

from collections import namedtuple
from types import ModuleType

import numba
import pytest

from mixfleet.runtime.compilation.jit import TESTED_VERSIONS

if not numba.__version__.startswith(TESTED_VERSIONS) or numba.config.DISABLE_JIT:
    pytest.skip("stock Numba needs no keys", allow_module_level=True)

from mixfleet.runtime.compilation import cache_key

HEAD = """
import enum, typing, numpy as np
from types import ModuleType
from numba import njit
from numba.extending import intrinsic
"""
TOP = "\n@njit\ndef top(x): return "


@pytest.fixture(autouse=True)
def _apart_from_real_kernels(monkeypatch):
    monkeypatch.setattr(cache_key, "_first_seen", {})


def key(source):
    module = ModuleType("example")
    exec(HEAD + source, vars(module))
    return cache_key.kernel_key(module.top)


@pytest.mark.parametrize(
    ("source", "one", "other"),
    [
        ("A = {}" + TOP + "A", "1", "1.0"),
        ("A = {}" + TOP + "A", "0.0", "-0.0"),
        ("A = {}" + TOP + "A", "np.int32(1)", "np.int64(1)"),
        ("A = np.zeros(2000); A[1000] = {}" + TOP + "A[x]", "1", "2"),
        ("A = np.dtype([('a', {})])" + TOP + "np.zeros(x, A)", "int", "float"),
        ("A = {}" + TOP + "[A for _ in x]", "1", "2"),
        ("class A(enum.IntEnum): B = {}" + TOP + "A.B", "1", "2"),
        ("class A(typing.NamedTuple): b: int = {}" + TOP + "A()", "1", "2"),
        ("@njit(error_model={})\ndef top(x): return 1 / x", "'numpy'", "'python'"),
        ("@njit(error_model={})\ndef f(x): return 1 / x" + TOP + "f(x)", "'numpy'", "'python'"),
        ("@njit\ndef f(x={}): return x" + TOP + "f()", "1", "2"),
        ("f = njit(lambda: 1); g = njit(lambda: 2); {}" + TOP + "f() - g()", "0", "f, g = g, f"),
        ("@intrinsic\ndef f(context): return {}" + TOP + "f()", "1", "2"),
        ("m = ModuleType('m'); m.A = {}" + TOP + "[m.A for _ in x]", "1", "2"),
        ("m = ModuleType('m'); m.n = ModuleType('n'); m.n.A = {}" + TOP + "m.n.A", "1", "2"),
        ("from math import {} as f" + TOP + "f(x)", "floor", "ceil"),
        ("f = np.{}" + TOP + "f(x)", "floor", "ceil"),
    ],
)
def test_a_change_that_a_kernel_can_reach_changes_its_key(source, one, other):
    assert key(source.format(one)) == key("UNUSED = 1\n\n" + source.format(one))
    assert key(source.format(one)) != key(source.format(other))


def test_a_value_that_could_hide_a_change_gets_no_key():
    with pytest.raises(cache_key.UnknownValueError, match="Hidden"):
        key("class Hidden: step = 1" + TOP + "Hidden.step")


def test_the_order_of_an_argument_s_fields_is_part_of_its_key():
    context = numba.njit(lambda: None).targetctx
    pairs = [(0, namedtuple("Pair", fields)(1, 2)) for fields in ("a b", "a b", "b a")]
    one, same, other = (cache_key.signature_key((numba.typeof(p),), context) for p in pairs)
    assert one == same != other
