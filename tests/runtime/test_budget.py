import math
import time

import pytest

from mixfleet.runtime.budget import Budget


@pytest.fixture
def clock(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


def test_a_share_of_time_is_taken_from_what_is_left(clock):
    budget = Budget(10)
    clock[0] += 2
    half = budget.share(0.5)
    assert (half.seconds, budget.share(0.5, seconds=1).seconds, budget.progress) == (4, 1, 0.2)
    clock[0] += 4
    assert half.over and not budget.over
    assert (budget.within(60).seconds, budget.within(1).seconds) == (4, 1)


def test_a_counted_budget_divides_its_iterations_and_not_its_time(clock):
    budget = Budget(10, iterations=100)
    quarter = budget.share(0.25)
    assert (quarter.iterations, quarter.seconds) == (25, 10)
    quarter.share(1.0).spend(25)
    assert quarter.over and budget.iterations_left == 75
    assert not budget.within().counted


def test_the_clock_moves_a_counted_budget_only_after_half_time(clock):
    budget = Budget(10, iterations=100)
    budget.spend(10)
    clock[0] += 5
    assert budget.progress == 0.1
    clock[0] += 4
    assert budget.progress == pytest.approx(0.8)


def test_cancelling_reaches_down_and_never_up():
    whole = Budget()
    first, second = whole.share(0.5), whole.within().share(0.5)
    assert (whole.seconds_left, whole.progress) == (math.inf, 0)
    first.cancel()
    assert first.over and not (whole.over or second.over)
    whole.cancel()
    assert (second.over, second.seconds_left, second.progress) == (True, 0, 1)


@pytest.mark.parametrize("budget", [Budget(0), Budget(iterations=0)])
def test_an_empty_budget_is_over_from_the_start(budget):
    assert budget.over and budget.share(0.5).over and budget.progress == 1


def test_a_reserve_ends_the_parts_that_reach_into_it(clock):
    budget = Budget(10)
    early, late = budget.share(0.5), budget.share(0.9).share(1.0)
    budget.reserve(2)
    clock[0] += 4
    assert (early.seconds_left, late.seconds_left, budget.seconds_left) == (1, 4, 4)
    assert (early.progress, late.progress) == (0.8, 0.5)


def test_a_part_is_overdue_only_a_moment_after_the_whole_is_over(clock):
    part = Budget(10).share(0.1)
    clock[0] += 10.1
    assert part.over and not part.overdue
    clock[0] += 1
    assert part.overdue
