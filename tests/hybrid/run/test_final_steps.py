"""The steps after the search fit into what a run may pass its limit by."""

import time
from dataclasses import replace

import pytest

import mixfleet
from mixfleet.heuristics.nearest_neighbour import completed
from mixfleet.hybrid.run import final_check
from mixfleet.hybrid.sizing.board import SizingBoard
from mixfleet.hybrid.sizing.run import checked_sizing
from mixfleet.models import validator
from mixfleet.runtime.budget import Budget


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


@pytest.mark.parametrize(("each_stop", "left"), [(1e-4, 10), (5e-3, 7.3), (1.0, 5)])
def test_the_search_leaves_the_time_that_a_part_of_its_plan_shows_the_check_to_need(
    clock, monkeypatch, each_stop, left
):
    instance, budget, check = mixfleet.generate("mixed", 600), Budget(10), validator.check

    def slow(part, plan, **options):
        result = check(part, plan, **options)
        assert result.validated and len(part.customers) < 200
        return replace(result, seconds=each_stop * len(part.customers))

    monkeypatch.setattr(validator, "check", slow)
    final_check.reserve_for_check(budget, instance, completed(instance, []), 600)
    assert budget.seconds_left == pytest.approx(left)


def test_a_method_without_a_plan_yet_leaves_time_for_a_hasty_one_too(clock, monkeypatch):
    instance, budget, check = mixfleet.generate("mixed", 600), Budget(10), validator.check

    def slow(part, plan, **options):
        assert check(part, plan, **options).validated and len(part.customers) == 100
        clock[0] += 0.5

    monkeypatch.setattr(validator, "check", slow)
    final_check.reserve_for_late_plan(budget, instance)
    assert budget.seconds_left == pytest.approx(10 - 0.5 - (0.25 + 6 * 0.5 - 0.3))


def test_the_days_without_a_plan_share_one_allowance_for_their_explanations(clock, monkeypatch):
    def explain(instance, tours, seconds):
        clock[0] += seconds
        return []

    monkeypatch.setattr(final_check, "explain_rules", explain)
    rule = mixfleet.Rule("few", "vehicles", at_most=9)
    board = SizingBoard([mixfleet.generate("mixed", 5).replace(rules=[rule])] * 6)
    budget = Budget(1)
    clock[0] = 1.0
    checked_sizing(board, None, Budget(final_check.spare_seconds(budget)))
    assert 1.2 < clock[0] < 2
