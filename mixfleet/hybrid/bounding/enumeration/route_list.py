"""Once every route that could improve the plan is listed, pricing is a look through the list."""

import numpy as np

from mixfleet.hybrid.bounding.limits import check
from mixfleet.hybrid.bounding.master.coefficients import charge_routes
from mixfleet.hybrid.bounding.master.rows import Rows
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.pricing.pricer import Priced
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.instances.evaluation.costs import tour_cost

_COLUMNS_AT_ONCE = 150


def reduced_costs(routes: Routes, rows: Rows, duals: Array) -> Array:
    """The routes must be in order of type."""
    costs, charges = routes.costs.copy(), rows.charges(duals)
    ends = np.searchsorted(routes.kinds, np.arange(rows.weights.shape[1] + 1, dtype=np.int16))
    for kind in np.flatnonzero(np.diff(ends)).tolist():
        part = slice(ends[kind], ends[kind + 1])
        charge_routes(routes.stops[part], rows.credits(duals, kind), charges, costs[part])
    return costs


def price_route_list(routes: Routes, rows: Rows, duals: Array) -> Priced:
    reduced = reduced_costs(routes, rows, duals)
    negative = np.flatnonzero(reduced < 0)
    least = np.zeros(rows.weights.shape[1])
    np.minimum.at(least, routes.kinds[negative], reduced[negative])
    return Priced(routes[negative[np.argsort(reduced[negative])[:_COLUMNS_AT_ONCE]]], least)


def with_penalties(routes: Routes, cutoff: Cutoff) -> Routes:
    """The routes at their full cost, and only the cheapest order of each set of customers.

    The first in order wins a tie, so that all nodes of the tree that list both prefer the same.
    """
    network = cutoff.network
    best: dict[tuple[int, frozenset[int]], tuple[float, tuple[int, ...], int]] = {}
    for index, tour in enumerate(routes.tours()):
        check(cutoff.job.budget)
        entry = (tour_cost(network.instance, tour) / network.unit, tour.nodes, index)
        key = (tour.kind, frozenset(tour.nodes))
        best[key] = min(best.get(key, entry), entry)
    kept = sorted((index, cost) for cost, _, index in best.values() if cost < np.inf)
    chosen = routes[np.array([index for index, _ in kept], int)]
    return Routes(chosen.kinds, chosen.stops, np.array([cost for _, cost in kept], float))
