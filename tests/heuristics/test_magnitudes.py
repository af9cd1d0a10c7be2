"""The papers' methods where arcs are forbidden by huge numbers, and other scales are extreme."""

import math
import time

import numpy as np
import pytest

from mixfleet.heuristics import entry
from mixfleet.heuristics.outliers import absurd_beyond, damped
from mixfleet.hybrid.methods import PAPERS, heuristic
from mixfleet.instances.generators import generate
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.extreme import extreme_instance, poor_plan
from tests.heuristics.test_setting_effects import QUICK, REFUSED, parsed
from tests.tiny import brute_force

PATIENCE = 60  # seconds, after which a search that cycles is stopped and found out

each_method = pytest.mark.parametrize("method", PAPERS)


def best_plan(method, instance, settings="", initial=None):
    job = Job(Scoreboard(instance), Budget(PATIENCE, 600), 1)
    if initial:
        job.board.offer(initial, "initial")
    heuristic(method, parsed(f"{QUICK[method]} {settings}")).run(job)
    assert job.budget.seconds_left > 0
    return job.board.complete


@each_method
def test_extreme_instances_are_solved_about_as_well_as_others(method):
    heuristic(method).warm_up()
    feasible = solved = close = 0
    for seed in range(25):
        instance = extreme_instance(seed, never=REFUSED[method])
        optimum = brute_force(instance)[0]
        best = best_plan(
            method, instance, initial=poor_plan(instance, seed, 5) if seed % 2 else None
        )
        feasible += optimum < math.inf
        solved += best is not None
        close += best is not None and best.cost <= 1.5 * optimum
    assert solved >= 0.85 * feasible
    assert close >= 0.8 * feasible


@each_method
@pytest.mark.parametrize("huge", [1e9, 1e15])
def test_huge_arcs_are_avoided_at_little_cost(method, huge):
    types = 1 if "mixed" in REFUSED[method] else 3
    instance = generate("mixed", 40, 2, vehicle_types=types, windows=method != "hls")
    barred = np.random.default_rng(0).random(instance.distances.shape) < 0.03
    barred[0, 1] = True
    matrices = {n: np.where(barred, huge, getattr(instance, n)) for n in ("distances", "durations")}
    free, detoured = best_plan(method, instance), best_plan(method, instance.replace(**matrices))
    assert detoured.cost < 1.15 * free.cost


def test_the_clustering_mip_takes_huge_arcs():
    for seed in range(6):
        never = ("mixed", "limited", "forbidden", "windows", "closing", "duration")
        instance = extreme_instance(seed, always=["few_huge_arcs"], never=never)
        settings = "clustering=mip max_iterations=1 restarts=0 hard_pass=false"
        assert best_plan("cluster-first", instance, settings)


def test_absurd_arcs_keep_their_order_and_move_no_scale():
    matrix = np.array([[0, 1e15, 1e9, 2], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]])
    ceiling = absurd_beyond(matrix)
    assert ceiling == absurd_beyond(np.minimum(matrix, 3)) < 1e9
    low, high, forbidden, plain = damped(np.array([1e9, 1e15, np.inf, 7]), ceiling)
    assert ceiling < low < high <= 2 * ceiling
    assert (forbidden, plain) == (np.inf, 7)


def test_reports_are_paced_by_the_fine_clock(monkeypatch):
    """On Windows, `time.monotonic` would measure no time for most reports, and pace none."""
    ticks = iter(range(10**6))
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks) * 1e-4)
    job, offers = Job(Scoreboard(generate("mixed", 3)), Budget()), []
    monkeypatch.setattr(job.board, "offer", lambda *plan: offers.append(plan))
    reporter = entry.Reporter(job, "hls")
    for _ in range(200):
        reporter.improve([])
    assert 1 < len(offers) < 10
