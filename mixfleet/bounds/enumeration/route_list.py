"""Once every route that could improve the plan is listed, pricing is a look through the list."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.enumeration.enumerate import branch_marks
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.fleet_rows import rule_rows
from mixfleet.bounds.master.rows import Row, Rows, charge_routes
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.pricer import Priced
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.usage import DISTANCE, DRIVING, PENALTY, ROUTES, SERVICE, WAITING
from mixfleet.instances.evaluation.costs import usage
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch

_COLUMNS_AT_ONCE = 150


def reduced_costs(routes: Routes, rows: Rows, duals: Array) -> Array:
    """For many routes, which must be in order of class."""
    costs = np.empty(len(routes))
    ends = np.searchsorted(routes.kinds, np.arange(rows.network.kinds + 1)).tolist()
    for kind in np.flatnonzero(np.diff(ends)).tolist():
        prices, (first, last) = rows.prices(duals, kind), ends[kind : kind + 2]
        # The credits have what is used at the stops, the fixed cost and the idle time.
        used, rates = routes.usages[first:last], prices.rates
        costs[first:last] = used[:, DISTANCE : PENALTY + 1] @ rates[DISTANCE : PENALTY + 1]
        costs[first:last] -= rates[WAITING] * rows.network.idle[kind]
        charge_routes(
            routes.batch, (first, last), prices.credits(), rows.charges(duals, kind), costs
        )
    return costs


def price_route_list(routes: Routes, rows: Rows, duals: Array) -> Priced:
    reduced = reduced_costs(routes, rows, duals)
    negative = np.flatnonzero(reduced < 0)
    least = np.zeros((rows.network.kinds, rows.network.size))
    firsts = routes.batch.nodes[routes.batch.starts[negative]]
    np.minimum.at(least, (routes.kinds[negative], firsts), reduced[negative])
    return Priced(routes[negative[np.argsort(reduced[negative])[:_COLUMNS_AT_ONCE]]], least)


def evaluated(
    network: Network, tours: Iterable[Tour], clock: Clock, rows: Iterable[Row] = ()
) -> Routes:
    """The feasible routes with their true usages, without the orders that another one beats.

    The tours' kinds are classes of whole routes. The rows are those of the tree's node.
    """
    extensions = [Extension(network.instance, owner) for owner in network.owner.tolist()]
    sides = [network.objective, *(-row.weights for row in rule_rows(network))]
    by_class = np.array(sides).swapaxes(0, 1)
    orders, marks = defaultdict(list), branch_marks(rows, network.size)
    for tour in set(tours):
        clock.check()
        if (used := _true_usage(network, extensions[tour.kind], tour)) is not None:
            stops, merits = tour.customers, tuple((by_class[tour.kind] @ used).tolist())
            mark = stops if marks is None else (sum(marks[arc] for arc in pairwise((0, *stops))),)
            orders[tour.kind, tuple(sorted(stops)), mark].append((merits, tour, used))
    kept: list[tuple[tuple[float, ...], Tour, Array]] = []
    for key in sorted(orders):
        first = len(kept)
        for entry in sorted(orders[key], key=lambda each: each[:2]):
            if not any(all(map(float.__le__, rival[0], entry[0])) for rival in kept[first:]):
                kept.append(entry)
    batch = Batch.of([tour for _, tour, _ in kept], 0.0)
    usages = np.array([used for *_, used in kept]).reshape(len(kept), network.amounts.shape[1])
    return Routes(batch, usages, network.costs(batch.kinds, usages))


def _true_usage(network: Network, extension: Extension, tour: Tour) -> Array | None:
    closed = extension.along(tour.nodes)
    found = usage(network.instance, extension.kind, closed)
    if found.cost == math.inf:
        return None
    used = network.amounts[list(tour.nodes)].sum(axis=0)
    used[[ROUTES, DISTANCE, DRIVING]] = 1, closed.distance, closed.driving
    used[WAITING] = max(found.duration - closed.driving - used[SERVICE], 0.0)
    used[PENALTY] = found.cost - network.tariff[tour.kind] @ used
    return used
