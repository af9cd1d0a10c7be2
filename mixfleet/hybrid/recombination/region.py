"""A few neighbouring routes of a plan, as an instance of their own."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mixfleet.heuristics.search.mixes import mix_of
from mixfleet.instances.evaluation.costs import leaders, left_out, rule_terms, tour_usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour, is_call
from mixfleet.instances.rules import Rule

SIZE = 130  # customers
FEWEST_ROUTES = 3  # however long they are


class Region:
    """The routes nearest a customer, with a like share of the optional stops on no route.

    Args:
        busy: Customers that other regions have. Their routes are passed over.
        spare: By type, the unused vehicles that it may use too. By default, all.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Sequence[Tour],
        centre: int,
        busy: Collection[int] = (),
        spare: Floats | None = None,
    ) -> None:
        trips = instance.distances[centre] + instance.distances[:, centre]
        trips = np.minimum(trips, trips.max(where=trips < math.inf, initial=0.0))

        def remoteness(tour: Tour) -> tuple[bool, float]:
            each = trips[list(tour.customers)]
            return centre not in tour.nodes, each.min() + each.mean()

        ranked = sorted((t for t in plan if not any(n in busy for n in t.nodes)), key=remoteness)
        count = 1 + int(np.searchsorted(np.cumsum([len(tour.nodes) for tour in ranked]), SIZE))
        count = max(count, FEWEST_ROUTES)
        self._inside = ranked[:count]
        self._outside = [*ranked[count:], *sorted(set(plan).difference(ranked))]
        self.nodes = [node for tour in self._inside for node in tour.customers]
        self.nodes += _nearest_left_out(instance, plan, trips, len(self.nodes), busy)
        self.nodes = _with_whole_orders(instance, self.nodes)
        self.spare = unused_vehicles(instance, plan) if spare is None else spare
        driven = Counter(tour.kind for tour in self._inside)
        fleet = [
            kind if kind.count is None else replace(kind, count=driven[k] + int(self.spare[k]))
            for k, kind in enumerate(instance.vehicle_types)
        ]
        rules = _rules_left(instance, self._outside)
        self.instance = instance.restricted_to(self.nodes).replace(vehicle_types=fleet, rules=rules)

    @property
    def tours(self) -> list[Tour]:
        """Its routes, in its own numbers."""
        return _renumbered(self._inside, {node: own for own, node in enumerate(self.nodes, 1)})

    def put_back(self, tours: Sequence[Tour], latest: Sequence[Tour]) -> list[Tour]:
        """A whole plan with these routes, and with what other threads have changed elsewhere."""
        others = [tour for tour in latest if tour not in self._inside]
        if len(others) + len(self._inside) != len(latest):
            others = self._outside
        return [*others, *_renumbered(tours, dict(enumerate(self.nodes, 1)))]


def unused_vehicles(instance: Instance, plan: Sequence[Tour]) -> Floats:
    return instance.fleet.count - mix_of(instance, plan)


def _renumbered(tours: Iterable[Tour], numbers: Mapping[int, int]) -> list[Tour]:
    return [Tour(k, tuple(n if is_call(n) else numbers[n] for n in nodes)) for k, nodes in tours]


def _nearest_left_out(
    instance: Instance, plan: Sequence[Tour], trips: Floats, served: int, busy: Collection[int]
) -> list[int]:
    nodes = instance.rich_nodes
    absent = [
        n for n in left_out(instance, plan) if nodes.leader[n] == n and not nodes.collected_at[n]
    ]
    share = served / max(len(instance.customers) - len(absent), 1)
    nearest = sorted((node for node in absent if node not in busy), key=trips.item)
    return nearest[: max(math.ceil(share * len(absent)), SIZE - served)]


def _with_whole_orders(instance: Instance, chosen: list[int]) -> list[int]:
    """With their alternatives, and with the other ends of all those shipments."""
    nodes = instance.rich_nodes
    members = np.flatnonzero(np.isin(nodes.leader, leaders(instance, chosen))).tolist()
    receivers = nodes.delivered_at[members].tolist()
    return [node for node in dict.fromkeys([*chosen, *members, *receivers]) if node]


def _rules_left(instance: Instance, outside: Sequence[Tour]) -> list[Rule]:
    """The rules, with their limits less what the other routes use."""
    usages = [tour_usage(instance, tour) for tour in outside] if instance.rules else []
    used = {rule.name: sum(rule_terms(rule, outside, usages)) for rule in instance.rule_sums}

    def less(limit: float | None, row: Rule) -> float | None:
        return None if limit is None else limit - used[row.rule]

    return [
        replace(row, at_least=less(row.at_least, row), at_most=less(row.at_most, row))
        for row in instance.rules
    ]
