"""A lower bound on the total: the cheapest fleet, if each day cost no more than its cuts prove.

With one cut for each day, at Lagrangian prices, this is at least the Lagrangian bound. It gains
from whole vehicles, and from every further cut. With cuts at the fleets that it picks, it ends at
the optimum.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pyomo.core as pyo

from mixfleet.hybrid.sizing.board import Cut, Day
from mixfleet.hybrid.sizing.offer import Mix, Offer
from mixfleet.models.algebra import total, weighted
from mixfleet.models.formulations.base import Rows, add_families
from mixfleet.models.solvers.highs import solve_model
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

_BEST_TOTAL = 2.0**14  # in the model's unit, so that HiGHS's tolerances are far below a cent
_OUT_OF_REACH = 2 * _BEST_TOTAL  # any larger bound or price is cut down to this
_SAFETY = 1 - 1e-8


class Bound(NamedTuple):
    """`fleet` is one that attains the value, and so the one to look at next."""

    value: float
    fleet: Mix | None


class _Data(NamedTuple):
    cuts: list[list[Cut]]  # by day, in the model's unit
    most: list[int]


def lower_bound(days: Sequence[Day], offer: Offer, best: float, budget: Budget) -> Bound:
    """`best` is the total of some fleet and plans."""
    if best == 0:
        return Bound(0.0, None)
    unit = best / _BEST_TOTAL
    affordable = (2 * best / own if own else math.inf for own in offer.own)
    most = [int(min(limits)) for limits in zip(offer.most, affordable, strict=True)]
    data = _Data([[_scaled(cut, unit) for cut in day.cuts] for day in days], most)
    model = _bound_model(data, [min(own / unit, _OUT_OF_REACH) for own in offer.own])
    outcome = solve_model(model, budget)
    found = outcome.objective is not None
    fleet = tuple(round(count.value) for count in model.fleet.values()) if found else None
    return Bound(max(outcome.bound or 0.0, 0.0) * unit * _SAFETY, fleet)


def _scaled(cut: Cut, unit: float) -> Cut:
    """In finite numbers. No day costs less than 0, so a price need not pass the bound."""
    bound = min(cut.bound / unit, _OUT_OF_REACH)
    if cut.bound == math.inf:  # only a vehicle that the terms held back can help
        prices = (bound * (price == math.inf) for price in cut.terms.prices)
    else:
        prices = (min(price / unit, bound) for price in cut.terms.prices)
    return Cut(cut.terms._replace(prices=tuple(prices)), bound)


def _bound_model(data: _Data, own: Sequence[float]) -> Model:
    """`beyond[k, m]` counts the owned vehicles of type k after the m-th, if `passes[k, m]`."""
    model = pyo.ConcreteModel("fleet_bound")
    levels = sorted({level for cuts in data.cuts for cut in cuts for _, level in _terms(cut, data)})
    model.fleet = pyo.Var(
        range(len(own)), domain=pyo.Integers, bounds=lambda _, k: (0, data.most[k])
    )
    model.day = pyo.Var(range(len(data.cuts)), domain=pyo.NonNegativeReals)
    model.beyond = pyo.Var(levels, domain=pyo.NonNegativeIntegers)
    model.passes = pyo.Var(levels, domain=pyo.Binary)
    owning = weighted(zip(own, model.fleet.values(), strict=True))
    model.cost = pyo.Objective(expr=owning + total(model.day.values()))
    add_families(model, data, (day_cuts, beyond_level, beyond_if_passed), None)
    return model


def day_cuts(model: Model, data: _Data) -> Rows:
    """`Cut.at`, for any fleet."""
    for d, cuts in enumerate(data.cuts):
        for number, cut in enumerate(cuts):
            charge = weighted((price, model.beyond[level]) for price, level in _terms(cut, data))
            yield (d, number), model.day[d] + charge >= cut.bound


def beyond_level(model: Model, data: _Data) -> Rows:
    for k, m in model.beyond:
        yield (k, m), model.beyond[k, m] <= model.fleet[k] - m * model.passes[k, m]


def beyond_if_passed(model: Model, data: _Data) -> Rows:
    for k, m in model.beyond:
        yield (k, m), model.beyond[k, m] <= (data.most[k] - m) * model.passes[k, m]


def _terms(cut: Cut, data: _Data) -> Iterator[tuple[float, tuple[int, int]]]:
    """Each price that a fleet can come to pay, with its (type, free vehicles)."""
    for kind, (free, price) in enumerate(zip(*cut.terms, strict=True)):
        if price and free < data.most[kind]:
            yield price, (kind, free)
