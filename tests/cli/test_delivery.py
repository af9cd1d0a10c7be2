"""What `solve` does around the solver, which a stand-in replaces to bring about each case."""

import dataclasses
import errno
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from warnings import warn

import pytest
from rich.console import Console

import mixfleet
from mixfleet.cli.live import COMPILING, live_display


def progress(seconds, cost=30.0, phase="searching", snapshot=None):
    figures = {"cost": cost, "lower_bound": cost and 27.0, "vehicles": 2, "fraction": 0.5}
    return SimpleNamespace(activity="", phase=phase, seconds=seconds, snapshot=snapshot, **figures)


@pytest.fixture
def result(folder):
    instance = mixfleet.read("small.txt")
    return mixfleet.check(instance, mixfleet.read_plan("small.sol", instance))


@pytest.fixture
def solver(monkeypatch):
    return lambda stand_in: monkeypatch.setitem(vars(mixfleet), "solve", stand_in)


@pytest.mark.parametrize(
    "options",
    [
        "-o nowhere/plan.json",
        "-o plan",
        "-o map.geojson",
        "--initial small.sol -o small.sol",
        "--save-pool nowhere/pool.npz",
        "--save-pool small.txt",
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_solve(cli, solver, options):
    solver(lambda *_, **__: pytest.fail("the solve started"))
    outcome = cli(f"solve small.txt {options}")
    assert outcome.status == 2
    assert outcome.err.startswith(f"Error: {options.split()[-1]}: ")


def test_a_full_disk_leaves_the_old_file_and_still_prints_the_plan(
    cli, solver, result, folder, monkeypatch
):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def solve(instance, **options):
        options["progress"](progress(60, snapshot=lambda: result))
        return result

    solver(solve)
    (folder / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("solve small.txt -o plan.json")
    assert (outcome.status, (folder / "plan.json").read_text()) == (2, "old")
    assert outcome.err.count("plan.json: the file cannot be written (No space left") == 1
    assert "2 > 1" in outcome.out


def test_better_plans_are_saved_during_the_run_but_not_too_often(cli, solver, result, folder):
    def solve(instance, **options):
        for seconds, cost in [(0.2, 50), (50, None), (60, 40), (60.2, 35), (600, 35), (6000, 35)]:
            snapshot = dataclasses.replace(result, cost=cost)
            options["progress"](progress(seconds, cost, snapshot=lambda s=snapshot: s))
            file = folder / "plan.json"
            saved.append(json.loads(file.read_text())["cost"] if file.exists() else None)
        assert not (folder / "report.html").exists()
        return result

    saved = []
    solver(solve)
    assert cli("solve small.txt -o plan.json -o report.html").status == 0
    assert saved == [None, None, 40, 40, 35, 35]
    assert json.loads((folder / "plan.json").read_text())["cost"] == 30


def test_an_interrupted_run_writes_every_output_and_exits_130(cli, solver, result, folder):
    solver(lambda *_, **__: dataclasses.replace(result, interrupted=True, warnings=("[red]Oh",)))
    outcome = cli("solve small.txt -o plan.sol -o routes.xlsx --json")
    assert (outcome.status, outcome.json["interrupted"]) == (130, True)
    assert (folder / "plan.sol").exists() and (folder / "routes.xlsx").exists()
    assert "Warning: [red]Oh" in outcome.err


def test_every_option_reaches_the_solver(cli, solver, result):
    given = {}
    solver(lambda instance, **options: given.update(options) or result)
    cli(
        "solve small.txt --method hls --time-limit 2.5 --iterations 7 --seed 3 --workers 2 "
        "--no-bound --initial small.sol --recombine --source rnets --as-printed --solver cbc "
        "--pool a --pool b --save-pool c --scheduler cluster"
    )
    paths = [given.pop("initial"), *given.pop("pools"), given.pop("save_pool")]
    assert list(map(str, paths)) == ["small.sol", "a", "b", "c"]
    assert callable(given.pop("progress")) and not given.pop("stop").is_set()
    assert given == {
        **{"method": "hls", "time_limit": 2.5, "iterations": 7, "seed": 3, "workers": 2},
        **{"bound": False, "recombine": True, "source": "rnets"},
        **{"strengthened": False, "solver": "cbc", "scheduler": "cluster", "settings": {}},
        **{"balance": None, "stability": 0.0},
    }


@pytest.mark.parametrize("on_terminal", [False, True])
def test_progress_is_live_on_a_terminal_and_one_line_when_piped(on_terminal):
    console = Console(file=io.StringIO(), force_interactive=on_terminal, force_terminal=on_terminal)
    console.width = 120
    with live_display(console) as show:
        for report in [progress(0, None, "compiling")] * 2 + [progress(4)]:
            show(report)
    shown = console.file.getvalue()
    assert shown.count(COMPILING) == 1
    assert ("cost 30.00  2 vehicles  bound 27.00  gap 10.00%" in shown) == on_terminal
    assert on_terminal or shown == COMPILING + "\n"


def test_doubts_about_the_input_are_said_once_and_before_the_run(
    cli, solver, result, capsys, monkeypatch, folder
):
    def solve(instance, **options):
        assert capsys.readouterr().err == "Warning: Row 3 is far away.\nWarning: So is row 4.\n"
        warnings = (*instance.warnings, "It ran late.")
        return dataclasses.replace(result, instance=instance, warnings=warnings)

    def read(*_, **__):
        warn("Row 3 is far away.", mixfleet.InputWarning, stacklevel=1)
        return result.instance.replace(warnings=["Row 3 is far away.", "So is row 4."])

    monkeypatch.setitem(vars(mixfleet), "read", read)
    solver(solve)
    outcome = cli("solve small.txt -o summary.txt")
    assert "far away" not in outcome.out + outcome.err
    assert "there is a warning above" in outcome.out
    assert "Warning: It ran late." in outcome.err
    assert "Warning: Row 3 is far away." in (folder / "summary.txt").read_text()


def test_a_terminal_shows_what_the_command_is_busy_with_until_there_is_more_to_say(
    cli, solver, result, monkeypatch
):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    solver(lambda *_, **__: result)
    shown = cli("solve small.txt -o plan.sol").err.split("\r\x1b[2K")
    activities = [re.sub(r"\x1b\[\d+m", "", text) for text in shown if text]
    assert activities == [
        *("Reading the problem ...", "Loading the solvers ...", "Writing the outputs ..."),
        "Wrote plan.sol.\n",
    ]


def test_the_summary_alone_loads_no_library_for_other_outputs(folder):
    code = (
        "import sys, mixfleet, mixfleet.cli.live; from mixfleet.cli.delivery import *; "
        "assert 'numpy' not in sys.modules, 'it holds up the first status'; "
        "delivery = Delivery(Destinations(), []); instance = mixfleet.read('small.txt'); "
        "delivery.prepare(instance); delivery.finish(mixfleet.Result(instance, 'unknown'), 0); "
        "print(*sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    out = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert "Neither a plan" in out
    heavy = {"jinja2", "matplotlib", "numba", "openpyxl", "ortools", "pandas", "pyomo", "scipy"}
    assert not heavy & set(out.split())
