import os
import tempfile
import time

import numba
import pytest

from mixfleet.runtime.compilation.cache_folder import cache_folder, prune
from mixfleet.runtime.compilation.jit import TESTED_VERSIONS
from tests.runtime.compilation.conftest import JIT, MODULES

pytestmark = pytest.mark.skipif(
    not numba.__version__.startswith(TESTED_VERSIONS), reason="stock Numba does the caching"
)


def age(path, days):
    os.utime(path, (time.time() - days * 86400,) * 2, follow_symlinks=False)


def test_a_change_in_another_file_counts_if_the_kernel_can_reach_it(package, run):
    assert run() == "60 False"
    (package / "constant.py").write_text("UNUSED = 7\nSTEP = 1\n")
    assert run() == "60 True"
    (package / "callee.py").write_text(MODULES["callee"].replace("+", "-"))
    assert run() == "40 False"


def test_closures_that_two_processes_compiled_keep_their_own_code(package, run):
    factory = f"{JIT}def adding(step):\n    return kernel(lambda x: x + step)\n"
    (package / "factory.py").write_text(factory)
    script = "from mixfleet.factory import adding; print(*(adding(step)(5) for step in {}))"
    assert [run(script.format(steps)) for steps in ([1], [2], [1, 2])] == ["6", "7", "6 7"]


def test_an_overload_on_records_in_a_tuple_is_cached_until_it_changes(package, run):
    choice = (
        "from numba.extending import overload\nfrom mixfleet.callee import add\n"
        "def weigh(day): ...\n"
        "@overload(weigh)\ndef _(day): return lambda day: add(day.stops[0].load) {} 10\n"
    )
    (package / "caller.py").write_text(
        f"{JIT}import numpy, typing\nfrom mixfleet.choice import weigh\n"
        "class Day(typing.NamedTuple): stops: object\n"
        "@kernel\ndef first(day): return weigh(day)\n"
        "def top(x): return first(Day(numpy.array([(0, x)], [('id', int), ('load', int)])))\n"
        "top.stats = first.stats\n"
    )
    (package / "choice.py").write_text(choice.format("*"))
    assert [run(), run()] == ["60 False", "60 True"]
    (package / "choice.py").write_text(choice.format("+"))
    assert run() == "16 False"


def test_a_constant_that_a_program_sets_does_not_reach_the_next_one(package, run):
    with (package / "caller.py").open("a") as file:
        file.write("@kernel\ndef other(x): return add(x)\n")
    meddling = (
        "from mixfleet import callee, caller; callee.STEP = 2; caller.other(5)\n"
        "callee.STEP = 1; print(caller.top(5))"
    )
    assert run(meddling) == "70"  # Numba keeps the value that it compiled first
    assert run() == "60 False"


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
    spare = cache_folder.__wrapped__()
    assert spare.parent == tmp_path
    spare.chmod(0o777)
    assert cache_folder.__wrapped__() is None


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
