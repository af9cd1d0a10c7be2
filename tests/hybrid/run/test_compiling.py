"""A run whose cache lacks a part. No kernel is compiled here: the processes are stood in for."""

import threading
from pathlib import Path

import pytest

import mixfleet
from mixfleet.cli.app import run as command
from mixfleet.hybrid import precompiling
from mixfleet.hybrid.run import run, warm_up
from mixfleet.runtime.compilation.jit import NotCached
from mixfleet.runtime.compilation.parallel import Part

TOWN = mixfleet.generate("mixed", 8)


class SlowBound:
    """Stands in for `Compilers`. The bound is in the cache once `compiled` is set."""

    functions = 7

    def __init__(self):
        self.compiled, self.asked, self.closed = threading.Event(), [], False
        self.parts = [Part("the search", lambda: None), Part("the bound", self._warm_up)]

    def __call__(self, parts, at_once):
        self.asked += [part.name for part in parts]
        return self

    def _warm_up(self):
        if not self.compiled.is_set():
            raise NotCached

    def has_ended(self, part):
        return self.compiled.is_set()

    def close(self):
        self.closed = True


@pytest.fixture
def bound(monkeypatch):
    mixfleet.solve(TOWN, iterations=1)
    slow = SlowBound()
    monkeypatch.setattr(warm_up, "Compilers", slow)
    monkeypatch.setattr(run, "parts_for", lambda request: slow.parts)
    monkeypatch.setattr(precompiling, "_all", lambda: slow.parts)
    return slow


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_there_is_a_plan_before_the_bound_is_compiled_and_then_a_proof(bound, method):
    early = []

    def watch(progress):
        if progress.phase == "compiling" and progress.cost and not early:
            early.extend([progress, progress.snapshot()])
            bound.compiled.set()

    result = mixfleet.solve(TOWN, method=method, time_limit=600, progress=watch)
    progress, plan = early
    assert (progress.activity, progress.fraction) == ("the bound (7 functions so far)", 0.5)
    assert plan.validated and result.cost <= plan.cost and result.status == "optimal"
    assert bound.asked == ["the bound"]


def test_there_is_a_plan_even_before_the_search_is_compiled(bound):
    del bound.parts[0]
    day, stop = mixfleet.generate("mixed", 8, depots=2, windows=True), threading.Event()

    def watch(progress):
        if progress.cost or progress.seconds > 300:
            stop.set()

    result = mixfleet.solve(day, stop=stop, progress=watch)
    assert result.validated and result.interrupted and not bound.compiled.is_set()


def test_an_interruption_returns_that_plan_and_ends_the_processes(bound):
    stop = threading.Event()
    result = mixfleet.solve(TOWN, stop=stop, progress=lambda now: now.cost and stop.set())
    assert result.validated and result.interrupted and bound.closed


def test_a_repeatable_run_does_not_start_early(bound):
    costs = []

    def watch(progress):
        if progress.phase == "compiling":
            costs.append(progress.cost)
            if len(costs) == 2:
                bound.compiled.set()

    first = mixfleet.solve(TOWN, iterations=50, bound=False, progress=watch)
    assert set(costs) == {None}
    assert first.plan == mixfleet.solve(TOWN, iterations=50, bound=False).plan


def test_python_is_told_through_the_log(bound, monkeypatch):
    lines = []

    def log(text, activity):
        lines.append(text % activity)
        bound.compiled.set()

    monkeypatch.setattr("mixfleet.hybrid.run.monitor._log.warning", log)
    mixfleet.solve(TOWN, iterations=1, bound=False)
    mixfleet.solve(TOWN, iterations=1, bound=False)
    assert lines == ["mixfleet is compiling the bound (7 functions so far)."]


def test_the_command_compiles_everything_or_what_some_days_need(bound, capsys, monkeypatch):
    monkeypatch.setattr(bound, "has_ended", lambda part: bound.compiled.set() or True)
    assert command(["compile"]) == 0
    assert bound.asked == ["the bound"] and "is compiled" in capsys.readouterr().out

    examples, days = Path(__file__).parents[3] / "examples", []
    monkeypatch.setattr(precompiling, "parts_for_days", lambda given: days.extend(given) or [])
    assert command(["compile", f"{examples}/stops.csv", "--fleet", f"{examples}/fleet.csv"]) == 0
    assert [day.name for day in days] == ["stops"]


def test_days_of_one_kind_share_their_parts():
    rich = mixfleet.generate("mixed", 8, depots=2)
    names = [part.name for part in warm_up.parts_for_days([TOWN, rich, TOWN])]
    assert (names.count("the search"), names.count("the bound")) == (2, 2)
