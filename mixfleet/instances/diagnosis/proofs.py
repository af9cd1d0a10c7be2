"""Causes that prove, each alone, that an instance has no feasible plan.

A detour can be quicker than the direct road, or the only way in, so a stop that cannot be served
on a trip of its own proves nothing yet. Times are bounded by quickest paths through other stops.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mixfleet.instances.features import PLAIN, supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import only_amount
from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Obstacle
from mixfleet.instances.wording import exact, moment, span, time_rounded_up

SUPPORTED = PLAIN
_FLOAT_ERROR = 1e-11  # relative; more than adding up the numbers in another order can change


def provable_obstacles(instance: Instance) -> list[Obstacle]:
    """Proofs of infeasibility, at most one per customer. Finding none proves nothing."""
    fleet = instance.fleet
    if not instance.customers or not supports(instance, SUPPORTED):
        return []
    if not fleet.count.any():
        cause = "the fleet has no vehicles: every count is 0"
        return [Obstacle(None, cause, "Raise a count, or leave it out for no limit.", proved=True)]
    oversized = instance.nodes.demand > fleet.max_load[fleet.count > 0].max()
    return [
        *_capacity_shortage(instance, instance.nodes.demand[~oversized]),
        *(_oversized_order(instance, node) for node in np.flatnonzero(oversized).tolist()),
        *_timing_obstacles(instance, ~oversized),
    ]


def _oversized_order(instance: Instance, node: int) -> Obstacle:
    available = (kind for kind in instance.vehicle_types if kind.count != 0)
    largest = max(available, key=lambda kind: only_amount(kind.capacity))
    return Obstacle(
        instance.ids[node],
        f"demand {exact(instance.nodes.demand[node])} is more than the largest vehicle carries "
        f"({largest.name}, {exact(only_amount(largest.capacity))})",
        "Split the order or add a larger vehicle type.",
        proved=True,
    )


def _capacity_shortage(instance: Instance, demands: Floats) -> Iterator[Obstacle]:
    """All orders must fit the whole fleet, and those too large for a type the larger types."""
    fleet = instance.fleet
    available = fleet.count > 0
    sizes = sorted(set(zip(fleet.max_load[available], fleet.capacity[available], strict=True)))
    for too_small, printed in [(0.0, 0.0), *sizes[:-1]]:
        able = available & (fleet.max_load > too_small)
        demand = float(demands[demands > too_small].sum())
        room = float(fleet.count[able] @ fleet.capacity[able])
        if demand > room * (1 + _FLOAT_ERROR):
            orders = f"the orders above {exact(printed)}" if too_small else "the orders"
            carriers = "the vehicles large enough for them carry"
            yield Obstacle(
                None,
                f"{orders} add up to {exact(demand)}, but "
                f"{carriers if too_small else 'the whole fleet carries'} {exact(room)}",
                f"Add {'such ' if too_small else ''}vehicles for at least "
                f"{exact(float(f'{demand - room:.9g}'))} more, or drop orders.",
                proved=True,
            )
            return


class _QuickestPaths:
    """Lower bounds on travel to and from each node. Each is computed only if a proof needs it."""

    def __init__(self, instance: Instance) -> None:
        self._nodes, self._durations = instance.nodes, instance.durations
        self._always_open = np.zeros(len(instance.ids))

    @cached_property
    def start(self) -> Floats:
        """The earliest start of service, with waiting for windows on the way."""
        return self._dijkstra(self._durations, self._nodes.hard_earliest)

    @cached_property
    def outward(self) -> Floats:
        if not self._nodes.hard_earliest.any():
            return self.start
        return self._dijkstra(self._durations, self._always_open)

    @cached_property
    def homeward(self) -> Floats:
        return self._dijkstra(self._durations.T, self._always_open)

    def _dijkstra(self, durations: Floats, opens: Floats) -> Floats:
        settled = np.full(len(opens), np.inf)
        pending = settled.copy()
        floor = opens.copy()  # infinite once a node is settled, which keeps it out of `pending`
        node, time = 0, opens[0]
        while time < np.inf:
            settled[node], floor[node], pending[node] = time, np.inf, np.inf
            reached = durations[node] + (time + self._nodes.service[node])
            np.minimum(pending, np.maximum(reached, floor, out=reached), out=pending)
            node = int(pending.argmin())
            time = pending[node]
        return settled


def _timing_obstacles(instance: Instance, carried: np.ndarray) -> Iterator[Obstacle]:
    nodes, fleet = instance.nodes, instance.fleet
    longest = np.zeros(len(instance.ids))  # the duration limit of the best vehicle for each order
    for kind in np.flatnonzero(fleet.count):
        fits = nodes.demand <= fleet.max_load[kind]
        longest[fits] = np.maximum(longest[fits], fleet.max_duration[kind])

    there, back = instance.durations[0], instance.durations[:, 0]
    start = np.maximum(nodes.hard_earliest[0] + there, nodes.hard_earliest)
    fine_alone = (
        (there + back < np.inf)
        & (start <= nodes.hard_latest)
        & (start + nodes.service + back <= nodes.hard_latest[0])
        & (there + nodes.service + back <= longest)
    )
    paths = _QuickestPaths(instance)
    for node in np.flatnonzero(carried & ~fine_alone).tolist():
        if found := _timing_cause(instance, paths, node, longest[node]):
            yield Obstacle(instance.ids[node], *found, proved=True)


def _timing_cause(
    instance: Instance, paths: _QuickestPaths, node: int, longest: float
) -> tuple[str, str] | None:
    def passes(time: float, limit: float) -> bool:
        return time > limit * (1 + _FLOAT_ERROR) + 2 * instance.time_tolerance

    def at(time: float) -> str:
        return moment(instance, time, precise=True)

    start, service = float(paths.start[node]), float(instance.nodes.service[node])
    latest, closing = instance.nodes.hard_latest[[node, 0]]
    if start == math.inf:
        return "no allowed road leads to it from the depot", "Fill in its column of the matrix."
    if passes(start, latest):
        first = at(time_rounded_up(instance, start))
        return (
            f"its window ends at {at(latest)}, but a vehicle needs until {first} to get there",
            f"End the window at {first} or later, or give it a late penalty.",
        )
    if min(closing, longest) == math.inf and instance.durations[node, 0] < math.inf:
        return None
    home = float(paths.homeward[node])
    if home == math.inf:
        return "no allowed road leads from it to the depot", "Fill in its row of the matrix."
    if passes(start + service + home, closing):
        first = at(time_rounded_up(instance, start + service + home))
        return (
            f"the depot closes at {at(closing)}, but a vehicle that serves it needs until {first} "
            "to get back",
            f"Close the depot at {first} or later, or drop the stop.",
        )
    if longest < math.inf and passes(trip := float(paths.outward[node]) + service + home, longest):
        least = span(instance, time_rounded_up(instance, trip), precise=True)
        return (
            f"the quickest round trip takes {least}, but no vehicle that can carry it may be out "
            f"for more than {span(instance, longest, precise=True)}",
            f"Raise max_duration to {least} or more, or drop the stop.",
        )
    return None
