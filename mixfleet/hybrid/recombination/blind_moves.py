"""Random moves that look at no cost, and so make routes that a search would never try."""

import random
from collections.abc import Sequence

import numpy as np

from mixfleet.instances.evaluation.calls import with_calls
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, is_call

_MEAN_RANK = 2.0  # by distance, of the stop on another route that a move pairs a stop with


def blind_move(instance: Instance, plan: Sequence[Tour], rng: random.Random) -> list[Tour]:
    """Routes that together replace one or two of the plan's. They may be infeasible."""
    places = {
        node: (tour, at) for tour in plan for at, node in enumerate(tour.nodes) if not is_call(node)
    }
    stop = rng.choice(list(places))
    one, at = places[stop]
    others = [node for node, (tour, _) in places.items() if tour is not one]
    moves = _alone(one, at, rng.randrange(len(instance.vehicle_types)))
    if others:
        ranked = np.argsort(instance.distances[stop, others], kind="stable")
        partner = others[ranked[int(rng.expovariate(1 / _MEAN_RANK)) % len(others)]]
        moves += 2 * _between(one, at, *places[partner])
    tours = (with_calls(instance, tour) for tour in rng.choice(moves))
    return [tour for tour in tours if tour.nodes]


def _alone(tour: Tour, at: int, other_kind: int) -> list[list[Tour]]:
    """Another vehicle; a split; a route of its own for the stop."""
    kind, nodes = tour
    return [
        [Tour(other_kind, nodes)],
        [Tour(kind, nodes[:at]), Tour(other_kind, nodes[at:])],
        [Tour(kind, nodes[:at] + nodes[at + 1 :]), Tour(other_kind, nodes[at : at + 1])],
    ]


def _between(one: Tour, i: int, other: Tour, j: int) -> list[list[Tour]]:
    """Relocation before and after the partner; a swap; 2-opt*."""
    a, b = one.nodes, other.nodes
    pairs = [
        (a[:i] + a[i + 1 :], (*b[:j], a[i], *b[j:])),
        (a[:i] + a[i + 1 :], (*b[: j + 1], a[i], *b[j + 1 :])),
        ((*a[:i], b[j], *a[i + 1 :]), (*b[:j], a[i], *b[j + 1 :])),
        (a[: i + 1] + b[j:], b[:j] + a[i + 1 :]),
    ]
    return [[Tour(one.kind, first), Tour(other.kind, second)] for first, second in pairs]
