"""Prices for the linking rows: what one vehicle of each type is worth on each day.

They are the duals of the master's LP. That knows few plans, so its own duals would swing wildly,
and each step keeps them in a box around the last (the boxstep method).
"""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.core as pyo
from scipy.special import softmax

from mixfleet.hybrid.sizing.board import Day
from mixfleet.hybrid.sizing.offer import Offer, VehiclePrices
from mixfleet.instances.matrices import Floats
from mixfleet.models.algebra import total, weighted
from mixfleet.models.solvers.highs import solve_model
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

_PEAK_WIDTH = 0.08  # a day that needs this share of the fleet more gets e times the first price
_INERTIA = 0.1  # vehicles: a price moves only if supply and demand differ by more
_CAPPED_STEP = 0.25  # of the cost of hire, which a price may reach if few vehicles can be owned


def even_prices(offer: Offer, days: int) -> Floats:
    """[day, type]: every day pays the same share of owning."""
    return np.tile(np.minimum(np.divide(offer.own, days), offer.hire), (days, 1))


def even_terms(offer: Offer, days: int) -> VehiclePrices:
    return VehiclePrices.of_prices(even_prices(offer, days)[0].tolist())


def peak_prices(days: Sequence[Day], offer: Offer) -> Floats:
    """The busiest days pay for the fleet, each up to the cost of hire."""
    even = even_terms(offer, len(days))
    needs = np.array([even.charge(day.best(even).mix) for day in days])
    busyness = needs / (_PEAK_WIDTH * needs.max() or 1.0)
    columns = (
        _shared(own, hire, busyness) for own, hire in zip(offer.own, offer.hire, strict=True)
    )
    return np.column_stack(list(columns))


def next_prices(
    days: Sequence[Day], offer: Offer, centre: Floats, radius: float, budget: Budget
) -> Floats:
    """The best for the known plans, within about `radius` times their size from the `centre`."""
    hire = np.array(offer.hire)
    capped = [kind.count is not None and kind.hire_cost is not None for kind in offer.types]
    step = radius * (
        centre + even_prices(offer, len(days)) + np.where(capped, _CAPPED_STEP * hire, 0)
    )
    room = np.minimum(step, hire - centre), np.minimum(step, centre)
    unit = float(np.mean([day.options[0].cost for day in days]) + centre.max()) or 1.0
    model = _dual_model(days, offer, centre, room, unit)
    if solve_model(model, budget).objective is None:
        return centre
    moves = [model.rise[index].value - model.fall[index].value for index in model.rise]
    prices: Floats = np.clip(centre + unit * np.reshape(moves, centre.shape), 0.0, hire)
    return prices


def _shared(cost: float, most: float, busyness: Floats) -> Floats:
    """Divide a cost among the days, the busiest first, so that none pays more than `most`."""
    order, shares = np.argsort(-busyness, kind="stable"), np.zeros(len(busyness))
    for place, day in enumerate(order):
        shares[day] = min(cost * softmax(busyness[order[place:]])[0], most)
        cost = max(cost - shares[day], 0.0)
    return shares


def _dual_model(
    days: Sequence[Day], offer: Offer, centre: Floats, room: tuple[Floats, Floats], unit: float
) -> Model:
    """`value[d]` is the cost of day d's cheapest option at its prices.

    A type's `rent` is the excess of its prices over the cost of owning. It is paid back for each
    vehicle that may be owned.
    """
    model, numbers = pyo.ConcreteModel("prices"), range(len(days))
    model.rise = pyo.Var(numbers, offer.kinds, bounds=lambda _, d, k: (0, room[0][d, k] / unit))
    model.fall = pyo.Var(numbers, offer.kinds, bounds=lambda _, d, k: (0, room[1][d, k] / unit))
    model.value = pyo.Var(numbers, bounds=(0, math.inf))
    model.rent = pyo.Var(offer.kinds, bounds=(0, math.inf))
    model.options, model.owning = pyo.ConstraintList(), pyo.ConstraintList()
    for d, day in enumerate(days):
        for mix, cost, _ in day.options:
            rise = weighted((count, model.rise[d, k]) for k, count in enumerate(mix))
            fall = weighted((count, model.fall[d, k]) for k, count in enumerate(mix))
            model.options.add(model.value[d] - rise + fall <= float(cost + centre[d] @ mix) / unit)
    for k in offer.kinds:
        moved = total(model.rise[:, k]) - total(model.fall[:, k])
        model.owning.add(moved - model.rent[k] <= float(offer.own[k] - centre[:, k].sum()) / unit)
    model.bound = pyo.Objective(
        expr=total(model.value.values())
        - weighted(zip(offer.most, model.rent.values(), strict=True))
        - _INERTIA * total([*model.rise.values(), *model.fall.values()]),
        sense=pyo.maximize,
    )
    return model
