"""`mixfleet` as a process of its own: signals, streams and start-up."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import mixfleet

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")

# A solver that prints in every way that a library can.
NOISY = """
import os, mixfleet, mixfleet.cli

def solve(instance, **options):
    print("from Python")
    os.write(1, b"from C")
    return mixfleet.check(instance, options["initial"])

mixfleet.solve = solve
mixfleet.cli.main()
"""


@pytest.fixture
def start(folder):
    """Start Python with these arguments. What is still running after the test is killed."""
    started = []

    def launch(*arguments):
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([sys.executable, *arguments], env=environment, **pipes))
        return started[-1]

    yield launch
    for process in started:
        with process:
            process.kill()


def test_help_and_version_load_nothing_heavy(start):
    out, imports = start("-X", "importtime", "-m", "mixfleet", "solve", "--help").communicate()
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "--time-limit" in out
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "pyomo", "ortools", "matplotlib", "openpyxl"}
    out, _ = start("-m", "mixfleet", "--version").communicate()
    assert out == f"mixfleet {mixfleet.__version__}\n"


def test_standard_output_holds_the_json_alone(start):
    process = start("-c", NOISY, "solve", "small.txt", "--initial", "small.sol", "--json")
    out, err = process.communicate()
    assert (process.returncode, json.loads(out)["cost"]) == (0, 30)
    assert "from Python" in err and "from C" in err


@posix_only
def test_a_signal_while_reading_ends_cleanly_and_writes_nothing(start, folder):
    os.mkfifo("slow.txt")
    process = start("-m", "mixfleet", "solve", "slow.txt", "-o", "plan.json")
    with (folder / "slow.txt").open("w"):  # opens once the command has opened its end
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "Interrupted.\n")
    assert process.returncode == 130
    assert not (folder / "plan.json").exists()


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_during_the_search_leaves_a_whole_checked_plan(start, folder, name):
    instance = mixfleet.generate("mixed", 300)  # too large for a proof to end the run first
    mixfleet.write(instance, "day.json")
    line = "solve day.json --time-limit 600 --workers 1 -o plan.json -o routes.xlsx --json"
    process = start("-m", "mixfleet", *line.split())
    while not (folder / "plan.json").exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
    process.send_signal(getattr(signal, name))
    out, err = process.communicate(timeout=60)

    assert mixfleet.check(instance, mixfleet.read_plan("plan.json", instance)).validated
    if name != "SIGKILL":
        assert (process.returncode, json.loads(out)["interrupted"]) == (130, True)
        assert json.loads(out) == json.loads((folder / "plan.json").read_text())
        assert (folder / "routes.xlsx").exists()
        assert "Traceback" not in err
