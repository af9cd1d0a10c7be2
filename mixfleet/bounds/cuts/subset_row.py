"""Subset-row cuts (Jepsen et al.) on three or five customers, with edge memories (Pecin et al.)."""

from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.lp import LpSolution
from mixfleet.bounds.master.rows import FULL_MEMORY, Row, flags
from mixfleet.bounds.network import Network
from mixfleet.instances.plan import Tour

_VIOLATION = 0.03
_CUTS_PER_CUSTOMER = 4
_TRIPLES_PER_CENTRE, _FIVES_PER_CENTRE = 30, 3
_TRIPLES_EXTENDED = 2  # for each centre
_NEARLY = -0.2  # the violation from which a triple may be extended


def subset_cuts(
    network: Network, solution: LpSolution, most: int, full_memory: bool, clock: Clock, fives: bool
) -> list[Row]:
    """The most violated cuts, spread over the customers."""
    visits = solution.routes.visits(network.size)
    violated = dict(_violated_sets(visits, solution.values, fives, clock))
    tours = solution.routes.batch.tours()
    crowding, cuts = np.zeros(network.size, int), list[Row]()
    found = (members for members in violated if violated[members] > _VIOLATION)
    for members in map(list, sorted(found, key=lambda key: -violated[key] / len(key) ** 0.5)):
        if len(cuts) >= most:
            break
        if crowding[members].max() < _CUTS_PER_CUSTOMER:
            crowding[members] += 1
            inside, memory = flags(network.size, members), FULL_MEMORY
            if not full_memory:
                paired = np.flatnonzero(visits[:, members].sum(axis=1) > 1)
                memory = _memory(network, members, [tours[route] for route in paired])
            upper = len(members) // 2
            cuts.append(Row(inside, np.ones(network.kinds), upper=upper, memory=memory, cut=True))
    return cuts


def _violated_sets(
    visits: Array, values: Array, fives: bool, clock: Clock
) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each customer with two more, and with `fives` the best of those triples with two more."""
    served = (visits > 0).astype(float)
    together = served.T @ (served * values[:, None])
    for centre in range(1, visits.shape[1]):
        clock.check()
        triples = _extended((centre,), served, values, together, _TRIPLES_PER_CENTRE)
        yield from triples
        for triple, _ in triples[: fives * _TRIPLES_EXTENDED]:
            yield from _extended(triple, served, values, together, _FIVES_PER_CENTRE)


def _extended(
    members: tuple[int, ...], served: Array, values: Array, together: Array, most: int
) -> list[tuple[tuple[int, ...], float]]:
    """The best sets with two more members, and their violations.

    A route with an odd number of members gains a pair from either, and any other from both.
    """
    pairs, odd = np.divmod(served[:, members].sum(axis=1), 2)
    through = np.flatnonzero(odd)
    shared = values[through] @ served[through]
    shared[list(members)] = 0
    others = np.flatnonzero((shared > 1e-6) & (shared < 1 - 1e-6))
    block = served[through[:, None], others]
    gains = shared[others, None] + shared[others] + together[others[:, None], others]
    gains -= 2 * (block.T * values[through]) @ block
    violations = np.triu(gains, 1).ravel() + pairs @ values - len(members) // 2 - 1
    best = np.flatnonzero(violations > _NEARLY)
    best = best[np.argsort(-violations[best], kind="stable")[:most]]
    added = others[np.column_stack(np.divmod(best, max(len(others), 1)))].tolist()
    return [
        (tuple(sorted((*members, *pair))), violation)
        for pair, violation in zip(added, violations[best].tolist(), strict=True)
    ]


def _memory(network: Network, members: list[int], tours: list[Tour]) -> Array:
    """The edges between members, and the few others that these routes need to keep their pairs.

    Classes larger than a route's own do not get its edges, since they are the dearest to price.
    """
    largest = dict.fromkeys(permutations(members, 2), network.capacity.max())
    for kind, stops in tours:
        places = [place for place, node in enumerate(stops) if node in members]
        choices = []
        for left_out in range(0, len(places), 2) if len(places) % 2 else [len(places)]:
            ends = places[:left_out] + places[left_out + 1 :]
            spans = (stops[a : b + 1] for a, b in zip(ends[::2], ends[1::2], strict=True))
            choices.append({edge for span in spans for edge in pairwise(span)})
        for edge in min(choices, key=lambda edges: len(edges - largest.keys())):
            largest[edge] = largest[edge[::-1]] = max(largest.get(edge, 0), network.capacity[kind])
    kinds, chosen = np.nonzero(network.capacity[:, None] <= list(largest.values()))
    tails, heads = np.array(list(largest))[chosen].T
    return (kinds * network.size + tails) * network.size + heads
