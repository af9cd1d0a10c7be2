import tomllib
from pathlib import Path

import numba
import pytest

from mixfleet.runtime.compilation.jit import TESTED_VERSIONS
from tests.runtime.compilation.conftest import SCRIPT

WHOSE = f"{SCRIPT}; print(type(top).__name__)"
on_tested_numba = pytest.mark.skipif(
    not numba.__version__.startswith(TESTED_VERSIONS), reason="stock Numba is all there is"
)


def test_stock_numba_caches_and_never_misses_a_change_in_another_file(package, run):
    forced = {"MIXFLEET_STOCK_NUMBA": "1"}
    assert run(WHOSE, **forced).split() == ["60", "False", "CPUDispatcher"]
    assert run(**forced) == "60 True"
    (package / "constant.py").write_text("STEP = 2\n")
    assert run(**forced) == "70 False"
    assert not list(package.rglob("*.nbi"))


@pytest.mark.parametrize(
    "obstacle",
    [
        "import numba; numba.__version__ = '0.99.0'",
        "import sys; sys.modules['mixfleet.runtime.compilation.libraries'] = None",
    ],
)
def test_an_untested_version_or_a_failed_import_gets_stock_numba(run, obstacle):
    script = (
        f"{obstacle}\nimport warnings; warnings.showwarning = lambda text, *_: print(text)\n"
        "from mixfleet.caller import top; print(type(top).__name__, top(5))"
    )
    warning, results = run(script).splitlines()
    assert "Stock Numba takes over" in warning and results == "CPUDispatcher 60"


def test_the_requirement_ends_with_the_last_tested_version():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    major, minor, _ = TESTED_VERSIONS[-1].split(".")
    wanted = next(each for each in project["dependencies"] if each.startswith("numba"))
    assert wanted.endswith(f",<{major}.{int(minor) + 1}")


@on_tested_numba
def test_stock_numba_takes_over_if_a_private_class_fails(run):
    script = (
        "import warnings; warnings.showwarning = lambda message, *_: print(message)\n"
        "from mixfleet.runtime.compilation.libraries import Fragment\n"
        "Fragment._finalize_final_module = None\n"
        "from mixfleet.caller import top, add; print(top(5), top(6), add(0.5))"
    )
    warning, results = run(script).splitlines()
    assert "MIXFLEET_STOCK_NUMBA=1" in warning
    assert results == "60 70 1.5"


@on_tested_numba
def test_a_kernel_s_own_error_is_raised_and_changes_nothing(run):
    script = (
        "import numba\nfrom mixfleet.caller import top\n"
        "from mixfleet.runtime.compilation.jit import compilations\n"
        "try: top(None)\nexcept numba.TypingError: before = compilations()\n"
        "print(top(5), top.failed, compilations() - before)"
    )
    assert run(script) == "60 False 2"
