"""Each run is a fresh process, on a copy of the runtime with three small modules added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mixfleet

JIT = "from mixfleet.runtime.compilation.jit import kernel\n"
MODULES = {
    "constant": "STEP = 1\n",
    "callee": f"{JIT}from mixfleet.constant import STEP\n@kernel\ndef add(x): return x + STEP\n",
    "caller": f"{JIT}from mixfleet.callee import add\n@kernel\ndef top(x): return 10 * add(x)\n",
}
SCRIPT = "from mixfleet.caller import top; print(top(5), bool(top.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "mixfleet"
    shutil.copytree(Path(mixfleet.__file__).parent / "runtime", folder / "runtime")
    for name, source in {"__init__": "", **MODULES}.items():
        (folder / f"{name}.py").write_text(source)
    return folder


@pytest.fixture
def run(package, tmp_path):
    def run(script=SCRIPT, **variables):
        environment = {**os.environ, "MIXFLEET_CACHE": str(tmp_path / "cache")}
        environment |= {"MIXFLEET_STOCK_NUMBA": "0", "NUMBA_DISABLE_JIT": "0", **variables}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run
