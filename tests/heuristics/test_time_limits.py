"""A paper's method whose time is long over does no more than route by nearest neighbours."""

import math
import time

import pytest

import mixfleet
from mixfleet.heuristics.nearest_neighbour import completed
from mixfleet.hybrid.methods import PAPERS, heuristic
from mixfleet.instances.evaluation.costs import plan_cost, tour_cost, unserved
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import tiny_instance


def test_nearest_neighbours_keep_every_constraint_and_leave_out_nobody_who_fits_a_free_vehicle():
    served = 0
    for seed in range(300):
        instance = tiny_instance(seed, 6)
        plan = completed(instance, [])
        assert plan_cost(instance, plan) < math.inf, seed
        for kind, count in enumerate(instance.fleet.count):
            if count > sum(tour.kind == kind for tour in plan):
                alone = (Tour(kind, (node,)) for node in unserved(instance, plan))
                assert all(tour_cost(instance, tour) == math.inf for tour in alone), seed
        assert completed(instance, plan[:1])[0 : len(plan[:1])] == plan[:1]
        served += sum(len(tour.nodes) > 1 for tour in plan)
    assert served > 200


@pytest.mark.parametrize("readings", [1, 12, 60])
@pytest.mark.parametrize("method", PAPERS)
def test_a_method_ends_soon_after_the_clock_jumps_past_its_limit(monkeypatch, method, readings):
    """The clock stands still for so many readings."""
    instance, count = mixfleet.generate("mixed", 400, vehicle_types=1), [0]

    def clock():
        count[0] += 1
        return 100.0 * (count[0] > readings)

    board = Scoreboard(instance)
    monkeypatch.setattr(time, "perf_counter", clock)
    heuristic(method).run(Job(board, Budget(1)))
    assert board.complete
    assert count[0] < readings + 40
    if readings == 1:
        assert [event.source for event in board.history] == ["nearest neighbour"]
        assert "time ran out" in board.warnings[0]
