"""The master problem: own a fleet, and choose one known plan for each day."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import pyomo.core as pyo

from mixfleet.hybrid.sizing.board import Day, total_cost
from mixfleet.hybrid.sizing.offer import Mix, Offer
from mixfleet.models.algebra import is_set, total, weighted
from mixfleet.models.formulations.base import Rows, add_families
from mixfleet.models.solvers.highs import solve_model
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget


class _Data(NamedTuple):
    days: Sequence[Day]
    offer: Offer


def best_fleet(days: Sequence[Day], offer: Offer, last: Mix, budget: Budget) -> Mix:
    """The cheapest for the days' known plans, unless the time runs out first."""
    model, fleets = master_model(days, offer), [last]
    if solve_model(model, budget).objective is not None:
        owned = [kind for (kind, _), own in model.own.items() if is_set(own)]
        fleets.append(tuple(map(owned.count, offer.kinds)))
    return descended(days, offer, *fleets)


def descended(days: Sequence[Day], offer: Offer, *fleets: Mix) -> Mix:
    """From the best of these fleets, one that serves all days and that no single change improves.

    It owns nothing that it has no use for, even if that is free.
    """
    fleet = min(*fleets, _largest(days, offer), key=partial(total_cost, days, offer))
    return _descent(days, offer, fleet, None)


def runner_up(days: Sequence[Day], offer: Offer, fleet: Mix) -> Mix | None:
    """The best that trades one type for others, such as a large van for two small ones.

    Plans are known mostly for the present fleet, so one that looks a little dearer may be cheaper.
    """
    changes = ((k, offer.changed(fleet, k, step)) for k in offer.kinds for step in (-1, 1))
    ends = {_descent(days, offer, start, kind) for kind, start in changes if start is not None}
    ends = {end for end in ends if total_cost(days, offer, end) < math.inf}
    trades = sorted(ends.difference(offer.neighbours(fleet)))
    return min(trades, key=partial(total_cost, days, offer), default=None)


def _descent(days: Sequence[Day], offer: Offer, fleet: Mix, held: int | None) -> Mix:
    while True:
        near = (
            each for each in offer.neighbours(fleet) if held is None or each[held] == fleet[held]
        )
        better = min([fleet, *near], key=lambda each: (total_cost(days, offer, each), sum(each)))
        if better == fleet:
            return fleet
        fleet = better


def master_model(days: Sequence[Day], offer: Offer) -> Model:
    """`own[k, j]` owns the j-th vehicle of type k, and `hire[d, k, j]` hires it on day d.

    `plan[d, p]` chooses an option. With a linking row for each single vehicle, only `own` needs to
    be whole, so the number of days adds nothing to branch on.
    """
    model, largest = pyo.ConcreteModel("fleet_sizing"), _largest(days, offer)
    plans = [(d, p) for d, day in enumerate(days) for p in range(len(day.options))]
    hires = [(d, k, j) for d, k, j in _needed(days, offer) if offer.hire[k] < math.inf]
    vehicles = [(k, j) for k in offer.kinds for j in range(1, largest[k] + 1)]
    model.own = pyo.Var(vehicles, domain=pyo.Binary)
    model.plan = pyo.Var(plans, bounds=(0, 1))
    model.hire = pyo.Var(hires, bounds=(0, 1))
    model.cost = pyo.Objective(
        expr=weighted((offer.own[k], model.own[k, j]) for k, j in vehicles)
        + weighted((offer.hire[k], model.hire[d, k, j]) for d, k, j in hires)
        + weighted((days[d].options[p].cost, model.plan[d, p]) for d, p in plans)
    )
    add_families(model, _Data(days, offer), (one_plan, linking, in_order), None)
    return model


def one_plan(model: Model, data: _Data) -> Rows:
    for d, day in enumerate(data.days):
        yield d, total(model.plan[d, p] for p in range(len(day.options))) == 1


def linking(model: Model, data: _Data) -> Rows:
    """A plan with j or more vehicles of a type needs the j-th to be owned or hired."""
    for d, k, j in _needed(*data):
        options = data.days[d].options
        needed = total(model.plan[d, p] for p, option in enumerate(options) if option.mix[k] >= j)
        sources = (model.own, (k, j)), (model.hire, (d, k, j))
        yield (d, k, j), needed <= total(part[index] for part, index in sources if index in part)


def in_order(model: Model, data: _Data) -> Rows:
    for k, j in model.own:
        if j > 1:
            yield (k, j), model.own[k, j] <= model.own[k, j - 1]


def _needed(days: Sequence[Day], offer: Offer) -> Iterator[tuple[int, int, int]]:
    """Each (day, type, j) for which some option has j vehicles of the type."""
    for d, day in enumerate(days):
        for k in offer.kinds:
            most = max(option.mix[k] for option in day.options)
            yield from ((d, k, j) for j in range(1, most + 1))


def _largest(days: Sequence[Day], offer: Offer) -> Mix:
    """All that any option could use of the vehicles that may be owned."""
    mixes = [option.mix for day in days for option in day.options]
    return tuple(min(max((m[k] for m in mixes), default=0), offer.most[k]) for k in offer.kinds)
