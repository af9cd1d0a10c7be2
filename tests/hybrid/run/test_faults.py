"""Trouble at each stage of a run. A stage that never ends stands in for one that is slow."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import highspy
import pytest

import mixfleet
from mixfleet import Customer
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.hybrid.methods import METHODS
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.run import monitor, run, warm_up
from mixfleet.models.validator.cp_sat import Solver
from mixfleet.models.validator.limit_model import LimitModel
from mixfleet.runtime.worker import Worker
from tests.models.units import in_units
from tests.tiny import brute_force, tiny_instance

FOREVER = 600
TOWN = mixfleet.generate("mixed", 60, seed=1)


class Snag:
    """Holds up every call of a function until it is released, and says when one has arrived."""

    def __init__(self, monkeypatch):
        self._monkeypatch = monkeypatch
        self.released, self.reached, self.gave_up = threading.Event(), threading.Event(), False

    def hold(self, owner, name, then=lambda: None):
        original, first = getattr(owner, name), threading.Lock()

        def held(*arguments, **options):
            if first.acquire(blocking=False):
                self.reached.set()
                then()
            self.gave_up |= not self.released.wait(60)
            return original(*arguments, **options)

        self._monkeypatch.setattr(owner, name, held)


def leftover_threads():
    """Those of ours that do not end in a moment."""
    ours = [thread for thread in threading.enumerate() if thread.name in ("mixfleet", "HiGHS")]
    for thread in ours:
        thread.join(10)
    return [thread for thread in ours if thread.is_alive()]


@pytest.fixture(scope="module")
def start():
    return mixfleet.solve(TOWN, iterations=10, time_limit=0.1)


@pytest.fixture
def snag(start, monkeypatch):
    monkeypatch.setattr(run, "parts_for", lambda request: [])  # `start` has done it
    monkeypatch.setattr(monitor, "_GRACE_SECONDS", 0.1)
    snag = Snag(monkeypatch)
    yield snag
    snag.released.set()
    assert not leftover_threads()
    assert not snag.gave_up


@pytest.fixture(params=["stop", "ctrl-c"])
def interruption(request):
    """An event for `solve`, and a function that ends the run through it or by a real signal."""
    stop = threading.Event()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield stop, stop.set if request.param == "stop" else lambda: os.kill(os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("owner", "name", "options"),
    [
        (warm_up.Loading, "_load_all", {"iterations": 10}),
        (matheuristic, "search", {"bound": False}),
        (Pricer, "price", {"method": "exact", "iterations": 10}),
        (highspy.Highs, "run", {"method": "commodity-flow", "iterations": 10}),
        (RoutePool, "columns", {"iterations": 20_000, "bound": False}),
    ],
    ids=["compiling", "search", "pricing", "highs", "recombination"],
)
def test_an_interruption_does_not_wait_for_any_stage(
    snag, start, interruption, owner, name, options
):
    stop, interrupt = interruption
    snag.hold(owner, name, then=interrupt)
    result = mixfleet.solve(TOWN, time_limit=FOREVER, initial=start, stop=stop, **options)
    assert result.interrupted and result.validated
    assert result.cost <= start.cost
    if owner is Pricer:
        assert 0 < result.lower_bound < result.cost
    else:  # no bound was asked for, or it had proved nothing yet
        assert result.lower_bound is None


def test_an_interruption_while_compiling_leaves_no_plan_and_claims_nothing(snag, interruption):
    stop, interrupt = interruption
    snag.hold(warm_up.Loading, "_load_all", then=interrupt)
    result = mixfleet.solve(TOWN, time_limit=1, stop=stop)
    assert (result.status, result.interrupted, result.cost) == ("unknown", True, None)


def test_an_interruption_ends_a_check_that_hangs_and_keeps_the_plan(
    snag, interruption, monkeypatch
):
    stop, interrupt = interruption
    monkeypatch.setattr(monitor, "_CHECK_SECONDS", 0.0)
    snag.hold(Solver, "solve", then=interrupt)
    result = mixfleet.solve(TOWN, iterations=10, bound=False, stop=stop)
    assert (result.status, result.validated, result.unchecked) == ("unknown", False, True)
    assert result.interrupted and result.complete and "interrupted" in result.warnings[0]


def test_an_interruption_lets_a_short_check_finish(snag, interruption, monkeypatch):
    monkeypatch.setattr(monitor, "_CHECK_SECONDS", FOREVER)
    stop, interrupt = interruption
    snag.hold(LimitModel, "solve", then=lambda: (interrupt(), time.sleep(0.3), snag.released.set()))
    result = mixfleet.solve(TOWN, iterations=10, bound=False, stop=stop)
    assert result.interrupted and result.validated


def test_when_highs_overruns_the_plan_is_returned_with_a_warning(snag, start, monkeypatch):
    clock = time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + FOREVER * snag.reached.is_set())
    snag.hold(highspy.Highs, "run")
    result = mixfleet.solve(TOWN, method="exact", iterations=10, time_limit=FOREVER, initial=start)
    assert snag.reached.is_set()
    assert result.validated and not result.interrupted
    assert "did not stop" in result.warnings[0]


@pytest.mark.parametrize("seed", [0, 7919], ids=["first", "second"])
def test_a_search_that_runs_out_of_memory_does_not_cost_the_plan(snag, monkeypatch, seed):
    search = matheuristic.search

    def greedy(job, pool, **options):
        search(job, pool, **options)
        if job.seed == seed:
            raise MemoryError

    monkeypatch.setattr(matheuristic, "search", greedy)
    result = mixfleet.solve(TOWN, iterations=100, workers=2, bound=False)
    assert result.validated
    assert "stopped early" in result.warnings[0]


def test_an_error_in_the_progress_function_reaches_the_caller_and_ends_the_search(snag):
    with pytest.raises(ZeroDivisionError):
        mixfleet.solve(TOWN, time_limit=FOREVER, progress=lambda now: now.cost and 1 / 0)


def test_no_thread_is_left_at_work_after_a_run(start, patient):
    mixfleet.solve(TOWN, time_limit=0.5, workers=2)
    workers = [thread for thread in threading.enumerate() if isinstance(thread, Worker)]
    assert all(worker.done for worker in workers)
    assert not leftover_threads()


def test_a_script_needs_no_main_guard(start, tmp_path):
    (tmp_path / "script.py").write_text(
        "import mixfleet\n"
        "print('begun')\n"
        "town = mixfleet.generate('mixed', 10)\n"
        "print(mixfleet.solve(town, iterations=100, workers=2, bound=False).validated)\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(mixfleet.__file__).parents[1])}
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, "begun\nTrue\n", "")


def in_metres(instance):
    """Also in seconds and grams, from kilometres, minutes and kilograms."""
    instance = in_units(instance, 1, 60, 1000)
    fleet = [replace(v, distance_cost=v.distance_cost / 1000) for v in instance.vehicle_types]
    return instance.replace(distances=1000 * instance.distances, vehicle_types=fleet)


UNITS = {
    "metres": (in_metres, 1),
    "millions": (lambda instance: in_units(instance, 1e6, 1, 1), 1e6),
    "millionths": (lambda instance: in_units(instance, 1e-6, 1 / 60, 1e-3), 1e-6),
}


@pytest.mark.parametrize("units", UNITS)
def test_the_optimum_is_found_and_proved_in_any_units(units):
    convert, money = UNITS[units]
    for seed in range(4):
        instance = tiny_instance(seed, always=["windows"], never=["soft", "forbidden", "limited"])
        result = mixfleet.solve(convert(instance), method="exact", iterations=300, time_limit=60)
        optimum = money * brute_force(instance)[0]
        assert result.status == "optimal" and not result.warnings
        assert (result.cost, result.lower_bound) == pytest.approx((optimum, optimum), rel=2e-6)


def test_the_search_is_as_good_in_any_units():
    town = mixfleet.generate("mixed", 30, seed=2, windows=True, limited=True)
    usual = mixfleet.solve(town, iterations=15_000, bound=False).cost
    for convert, money in UNITS.values():
        result = mixfleet.solve(convert(town), iterations=15_000, bound=False)
        assert result.validated
        assert result.cost == pytest.approx(money * usual, rel=0.01)


@pytest.mark.parametrize(
    "options", [*({"method": m} for m in METHODS), {"source": "hls"}, {"workers": 3}], ids=str
)
def test_a_provable_cause_ends_every_method_at_once(options):
    small = mixfleet.generate("mixed", 5, vehicle_types=1)
    heavy = Customer("heavy", 10**6, x=1, y=1)
    instance = mixfleet.Instance(small.depot, [*small.customers, heavy], small.vehicle_types)
    result = mixfleet.solve(instance, time_limit=FOREVER, **options)
    assert (result.status, result.unserved) == ("infeasible", ("heavy",))
    assert result.obstacles[0].proved
    assert result.seconds < FOREVER / 20
