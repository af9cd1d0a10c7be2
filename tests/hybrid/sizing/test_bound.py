"""The parts that a finished proof would hide: cuts at any terms, the master, and the prices."""

import math
import random
import threading
from itertools import product

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.hybrid.sizing.board import Cut, DayPlan, SizingBoard, total_cost
from mixfleet.hybrid.sizing.bound import lower_bound
from mixfleet.hybrid.sizing.master import master_model, runner_up
from mixfleet.hybrid.sizing.offer import VehiclePrices
from mixfleet.hybrid.sizing.prices import next_prices, peak_prices
from mixfleet.hybrid.sizing.visit import visit
from mixfleet.models.solvers.highs import solve_model
from mixfleet.runtime.budget import Budget
from tests import weeks


def random_terms(rng, offer):
    prices = (rng.choice([hire, min(hire, 40) * rng.random(), 0]) for hire in offer.hire)
    return VehiclePrices(tuple(rng.randint(0, 2) for _ in offer.kinds), tuple(prices))


def with_invented_options(seed):
    rng, board = random.Random(seed), SizingBoard(weeks.tiny_days(seed, plain=True))
    for day in board.days:
        mixes = {tuple(rng.randint(0, 3) for _ in board.offer.kinds) for _ in range(6)}
        options = (DayPlan(mix, rng.uniform(150, 250) - 15 * sum(mix), ()) for mix in sorted(mixes))
        day.options = (*options, DayPlan((0,) * len(board.offer.types), 900.0, ()))
    return board


def fleets(offer):
    return product(*(range(most + 1) for most in offer.most))


@pytest.mark.parametrize("seed", range(8))
def test_a_proof_under_any_terms_gives_the_days_optimum_under_them(seed):
    rng, days = random.Random(seed), weeks.tiny_days(seed, always=["rules"] * (seed % 2))
    board = SizingBoard(days)
    day, terms = board.days[0], random_terms(rng, board.offer)
    mixes = {
        tuple(dict(mix).get(kind.name, 0) for kind in board.offer.types): cost
        for mix, cost in weeks.costs_by_mix(days[0]).items()
    }
    allowed = (mix for mix in mixes if all(mix <= day.instance.fleet.count))
    optimum = min((mixes[mix] + terms.charge(mix) for mix in allowed), default=math.inf)
    findings = visit(day.order("prove", terms, 60, 0), day.instance, threading.Event())
    assert findings.bound == pytest.approx(optimum, rel=1e-6) and findings.bound <= optimum


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_the_least_that_the_cuts_allow_and_never_too_high(seed):
    rng, board = random.Random(seed), with_invented_options(seed)
    days, offer = board.days, board.offer
    for day in days:
        day.cuts = tuple(Cut(t, day.cost(t)) for t in (random_terms(rng, offer) for _ in range(3)))
    optimum = min(total_cost(days, offer, fleet) for fleet in fleets(offer))
    least = min(
        offer.owning(fleet) + sum(max(0, *(cut.at(fleet) for cut in day.cuts)) for day in days)
        for fleet in fleets(offer)
    )
    bound = lower_bound(days, offer, optimum, Budget())
    assert bound.value == pytest.approx(least, rel=1e-6) and bound.value <= optimum


@pytest.mark.parametrize("seed", range(12))
def test_the_master_finds_the_best_fleet_for_the_known_plans(seed):
    board = with_invented_options(seed)
    optimum = min(total_cost(board.days, board.offer, fleet) for fleet in fleets(board.offer))
    outcome = solve_model(master_model(board.days, board.offer), Budget())
    assert outcome.objective == pytest.approx(optimum)


def test_the_runner_up_trades_one_type_for_another():
    types = [VehicleType("small", 1, own_cost=10), VehicleType("large", 2, own_cost=15)]
    stops = [Customer(name, 1, x=1, y=0) for name in "ab"]
    board = SizingBoard([Instance(Depot(x=0, y=0), stops, types)])
    board.days[0].options = DayPlan((0, 1), 2.0, ()), DayPlan((1, 0), 8.0, ())
    assert runner_up(board.days, board.offer, (0, 1)) == (1, 0)


@pytest.mark.parametrize("seed", range(6))
def test_prices_stay_within_hire_and_raise_the_lagrangian(seed):
    board = with_invented_options(seed)
    days, offer = board.days, board.offer

    def lagrangian(prices):
        rents = np.maximum(prices.sum(axis=0) - offer.own, 0)
        values = (
            day.cost(VehiclePrices.of_prices(row)) for day, row in zip(days, prices, strict=True)
        )
        return sum(values) - rents @ offer.most

    first = peak_prices(days, offer)
    second = next_prices(days, offer, first, 0.5, Budget())
    assert all(((prices >= 0) & (prices <= offer.hire)).all() for prices in (first, second))
    assert lagrangian(second) >= lagrangian(first) - 1e-6
