"""Running out of memory is one line and status 2, unless a checked plan survives it."""

import errno
import threading

import pytest

import mixfleet
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.sizing import visit
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator.cp_sat import Solver

SOLVE = "solve small.txt --iterations 20 --no-bound"


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def blamed_on_the_input():
    error = mixfleet.InputError("the workbook is damaged.")
    error.__context__ = MemoryError()
    return error


@pytest.mark.parametrize(
    "error",
    [
        MemoryError("Unable to allocate 2.98 GiB"),
        OSError(errno.ENOMEM, "No room"),
        ImportError("libortools.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
        SolverError("HiGHS ended with 'Memory limit reached'."),
        blamed_on_the_input(),
    ],
    ids=lambda error: type(error).__name__,
)
@pytest.mark.parametrize("place", [(mixfleet, "read"), (matheuristic, "search")])
def test_in_any_guise_and_any_thread(cli, monkeypatch, error, place):
    monkeypatch.setattr("mixfleet.hybrid.run.run.parts_for", lambda _: [])
    monkeypatch.setattr(*place, raising(error))
    status, out, err = cli(SOLVE)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("Error: out of memory.")


def test_in_the_check(cli, monkeypatch):
    monkeypatch.setattr(Solver, "solve", raising(MemoryError()))
    status, out, err = cli("check small.txt small.sol")
    assert (status, err.count("\n")) == (2, 1) and "out of memory" in err and "Unchecked" in out


def test_in_the_threads_of_a_sizing(cli, monkeypatch):
    monkeypatch.setattr(visit, "_work", raising(MemoryError()))
    status, _, err = cli("size small.txt --time-limit 0.05")
    assert status == 2 and err.count("out of memory") == 1


def test_a_search_that_gets_no_thread_does_not_cost_the_plan(cli, monkeypatch):
    start = threading.Thread.start

    def start_unless_it_searches(thread):
        if getattr(getattr(thread, "_task", None), "args", ())[1:] == (1,):
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_unless_it_searches)
    status, _, err = cli(f"{SOLVE} --workers 2")
    assert status == 0 and "searches stopped early: out of memory." in err


def test_a_bug_keeps_its_traceback(cli, monkeypatch):
    monkeypatch.setattr(mixfleet, "read", raising(KeyError("bug")))
    with pytest.raises(KeyError):
        cli(SOLVE)
