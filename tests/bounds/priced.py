"""Tiny pricing problems under random duals of every kind of row, solved by trying all routes."""

from functools import cache
from itertools import pairwise

import numpy as np

from mixfleet.bounds.master.rows import FULL_MEMORY, Row, Rows, flags
from mixfleet.bounds.network import Network
from tests.rich import FEATURES, all_routes, rich_instance
from tests.tiny import tiny_instance

SIZE = 5
_RELAXED = ("pickups", "shipments", "reloads", "releases", "breaks", "rules")

UNTIMED = ("windows", "soft", "closing", "duration")


def limited_by_load(seed):
    return tiny_instance(seed, SIZE, never=UNTIMED)


def exactly_priced(seed):
    """In turn a plain instance, one with soft windows and a rich one."""
    if seed % 3 == 0:
        return tiny_instance(seed, SIZE, never=["soft"])
    if seed % 3 == 1:
        return tiny_instance(seed, SIZE, always=["soft"], never=["duration"])
    return rich_instance(seed, SIZE, never=[*_RELAXED, "soft"], chance=0.35)


def with_paid_waiting(seed):
    """Two in three have several orders at one address, and so legs shorter than any step."""
    always = ["windows", "closing", "time_cost", *["coincident"] * bool(seed % 3)]
    never = ["soft", *set(FEATURES) - {"several_windows", "shifts", "open", "speeds"}]
    return rich_instance(seed, SIZE, always=always, never=never)


def slow_coefficient(row, tour):
    if row.memory is None:
        entries = sum(row.members[b] and not row.members[a] for a, b in pairwise((0, *tour.nodes)))
        visits = 0 if row.visits is None else row.visits[tour.kind, list(tour.nodes)].sum()
        return entries * row.weights[tour.kind] + visits
    pairs = visits = 0
    for tail, head in pairwise((0, *tour.nodes)):
        edge = (tour.kind * len(row.members) + tail) * len(row.members) + head
        if len(row.memory) and edge not in row.memory:
            pairs, visits = pairs + visits // 2, 0
        visits += row.members[head]
    return pairs + visits // 2


def random_memory(network, rng):
    """Each class remembers about half of the edges."""
    arcs = rng.random((network.kinds, network.size, network.size)) < 0.3
    return np.flatnonzero(arcs | arcs.swapaxes(1, 2))


@cache
def pricing_problem(seed, subsets=True, instance=exactly_priced):
    """A network, rows, duals, and the cost and reduced cost of each feasible route."""
    network, rng = Network(instance(seed), magnitude=100), np.random.default_rng(seed)
    rows, prices, duals = [], rng.uniform(0, 25, SIZE), []
    for _ in range(3):
        members = flags(SIZE + 1, rng.choice(SIZE, 3, replace=False) + 1)
        memory = random_memory(network, rng) if rows or seed % 2 else FULL_MEMORY
        visits = rng.integers(2, size=(network.kinds, 1)) * members / 2 if not rows else None
        rows.append(
            Row(members, rng.integers(3, size=network.kinds) * 1.0, 1, 2, cut=True, visits=visits)
        )
        duals.append(rng.uniform(-5 * subsets, 5))
        if subsets:
            rows.append(Row(members, np.ones(network.kinds), upper=1, memory=memory, cut=True))
            duals.append(rng.uniform(-8, 0))
    priced = {}
    for tour, usage in all_routes(network.instance).items():
        credit = sum(y * slow_coefficient(row, tour) for y, row in zip(duals, rows, strict=True))
        cost = usage.cost / network.unit
        priced[tour] = cost, cost - credit - prices[np.array(tour.nodes) - 1].sum()
    return network, Rows(network, rows), np.append(prices, duals), priced


def least_by_type(network, priced):
    return [
        min([0, *(reduced for tour, (_, reduced) in priced.items() if tour.kind == kind)])
        for kind in range(network.kinds)
    ]
