"""Subset-row cuts (Jepsen et al.) with the limited memory of Pecin et al."""

from collections.abc import Iterator

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.limits import Clock
from mixfleet.hybrid.bounding.master.lp import LpSolution
from mixfleet.hybrid.bounding.master.rows import Row, flags
from mixfleet.hybrid.bounding.network import Network

_VIOLATION = 0.03
_CUTS_PER_CUSTOMER = 4
_TRIPLES_PER_CENTRE = 30


def subset_cuts(
    network: Network, solution: LpSolution, most: int, full_memory: bool, clock: Clock
) -> list[Row]:
    """The most violated cuts, spread over the customers."""
    visits = solution.routes.visits(network.size)
    violated = dict(_violated_triples(visits, solution.values, clock))
    stops = np.split(solution.routes.batch.nodes, solution.routes.batch.starts[1:-1])
    crowding, cuts = np.zeros(network.size, int), list[Row]()
    for members in map(list, sorted(violated, key=lambda key: -violated[key])):
        if len(cuts) >= most:
            break
        if crowding[members].max() < _CUTS_PER_CUSTOMER:
            crowding[members] += 1
            inside, memory = flags(network.size, members), np.arange(network.size) > 0
            if not full_memory:
                paired = np.flatnonzero(visits[:, members].sum(axis=1) > 1)
                memory = _memory(inside, [stops[route] for route in paired])
            upper = len(members) // 2
            cuts.append(Row(inside, np.ones(network.kinds), upper=upper, memory=memory, cut=True))
    return cuts


def _violated_triples(
    visits: Array, values: Array, clock: Clock
) -> Iterator[tuple[tuple[int, ...], float]]:
    """A violated triple has a centre that shares routes with both of the others."""
    served = (visits > 0).astype(float)
    together = np.zeros((visits.shape[1],) * 2)
    for row, value in zip(served, values, strict=True):
        nodes = np.flatnonzero(row)
        together[nodes[:, None], nodes] += value
    for centre in range(1, visits.shape[1]):
        clock.check()
        shared = together[centre]
        others = np.flatnonzero((shared > 1e-6) & (shared < 1 - 1e-6))
        others = others[others != centre]
        through = np.flatnonzero(served[:, centre])
        block = served[through[:, None], others]
        all_three = np.einsum("ri,rj->ij", block * values[through, None], block)
        pairs = shared[others, None] + shared[others] + together[others[:, None], others]
        violation = np.triu(pairs - 2 * all_three - 1, 1).ravel()
        hits = np.flatnonzero(violation > _VIOLATION)
        for hit in hits[np.argsort(-violation[hits], kind="stable")[:_TRIPLES_PER_CENTRE]]:
            first, second = others[hit // len(others)], others[hit % len(others)]
            yield tuple(sorted((centre, int(first), int(second)))), float(violation[hit])


def _memory(members: Array, stops: list[Array]) -> Array:
    """The members, and the few other customers that these routes need to keep all their pairs."""
    memory = members.copy()
    for route in stops:
        places = np.flatnonzero(members[route]).tolist()
        spare = range(0, len(places), 2) if len(places) % 2 else [len(places)]
        choices = []
        for left_out in spare:
            ends = places[:left_out] + places[left_out + 1 :]
            spans = [route[a:b] for a, b in zip(ends[::2], ends[1::2], strict=True)]
            choices.append(np.concatenate(spans))
        memory[min(choices, key=lambda nodes: np.count_nonzero(~memory[nodes]))] = True
    return memory
