"""Each run is a fresh process, on a copy of the runtime with three small modules added."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import mixfleet
from mixfleet.runtime.compilation import kernel_cache
from mixfleet.runtime.compilation.cache_pruning import prune

JIT = "from mixfleet.runtime.compilation.jit import kernel\n"
MODULES = {
    "constant": "STEP = 1\n",
    "callee": f"{JIT}from mixfleet.constant import STEP\n@kernel\ndef add(x): return x + STEP\n",
    "caller": f"{JIT}from mixfleet.callee import add\n@kernel\ndef top(x): return 10 * add(x)\n",
}
SCRIPT = "from mixfleet.caller import top; print(top(5), bool(top.stats.cache_hits))"


def age(path, days):
    os.utime(path, (time.time() - days * 86400,) * 2, follow_symlinks=False)


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "mixfleet"
    shutil.copytree(Path(mixfleet.__file__).parent / "runtime", folder / "runtime")
    for name, source in {"__init__": "", **MODULES}.items():
        (folder / f"{name}.py").write_text(source)
    return folder


@pytest.fixture
def run(package, tmp_path):
    def run(**variables):
        environment = {**os.environ, "MIXFLEET_CACHE": str(tmp_path / "cache"), **variables}
        command = [sys.executable, "-B", "-c", SCRIPT]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_a_change_in_another_file_is_never_missed(package, run):
    assert run() == "60 False"
    (package / "constant.py").write_text("STEP = 2\n")
    assert run() == "70 False"
    (package / "callee.py").write_text(MODULES["callee"].replace("+", "-"))
    assert run() == "30 False"


def test_a_change_that_the_kernel_cannot_reach_keeps_the_cache(package, run):
    assert run() == "60 False"
    (package / "constant.py").write_text("UNUSED = 7\nSTEP = 1\n")
    assert run() == "60 True"


def test_reordering_the_fields_of_an_argument_is_not_missed(package, run):
    caller = (
        f"{JIT}from typing import NamedTuple\n"
        "class Pair(NamedTuple): {}: int; {}: int\n"
        "@kernel\ndef first(pair): return pair.a\n"
        "def top(x): return first(Pair(a=x, b=0))\n"
        "top.stats = first.stats\n"
    )
    for fields in ("ab", "ba"):
        (package / "caller.py").write_text(caller.format(*fields))
        assert run().split()[0] == "5"


def test_a_damaged_cache_is_rebuilt_then_used_and_old_folders_go(run, tmp_path):
    run()
    (folder,) = (tmp_path / "cache").iterdir()
    old = folder.with_name("mixfleet.gone-0123456789abcdef")
    old.mkdir()
    age(old, 40)
    for file in folder.iterdir():
        file.write_bytes(file.read_bytes()[:-40])
    assert run() == "60 False"
    assert not old.exists()
    age(folder, 40)
    assert run() == "60 True"
    prune(tmp_path / "cache")
    assert folder.exists()


def test_kernels_run_with_no_folder_to_write_to(run, tmp_path):
    for name in ("cache", f"mixfleet-{os.getuid()}"):
        (tmp_path / name).write_text("a file, where even root cannot make a folder")
    assert run(TMPDIR=str(tmp_path)) == "60 False"


def test_the_spare_folder_is_used_only_if_no_one_else_can_write_to_it(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MIXFLEET_CACHE", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    spare = kernel_cache.cache_folder.__wrapped__()
    assert spare.parent == tmp_path
    spare.chmod(0o777)
    assert kernel_cache.cache_folder.__wrapped__() is None


def test_pruning_spares_recent_folders_and_all_that_is_not_ours(tmp_path):
    key = "0123456789abcdef"
    days = {f"mixfleet.old-{key}": 40, f"mixfleet.new-{key}": 20, "mixfleet.notes": 40, "work": 40}
    for name in days:
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").touch()
    (tmp_path / f"mixfleet.link-{key}").symlink_to("work")
    for name, old in {**days, f"mixfleet.link-{key}": 40}.items():
        age(tmp_path / name, old)
    prune(tmp_path)
    assert [name for name in days if not (tmp_path / name / "file").exists()] == [next(iter(days))]
