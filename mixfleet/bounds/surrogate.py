"""A simpler instance in which every plan is feasible and no dearer, so that its bounds hold.

Pricing knows only the features in `support.FEATURES`. Each step here rewrites others into those.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import as_load
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.records import Break, Customer, Depot, VehicleType
from mixfleet.instances.rich_columns import NO_DEPOT, OPEN
from mixfleet.instances.roster import unused_name
from mixfleet.instances.rules import Rule
from mixfleet.instances.travel import Profile

_CALLS = {Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES}


class Surrogate(NamedTuple):
    instance: Instance
    offset: float  # what every plan costs more than it does here
    originals: Sequence[int]  # for the depot and each customer, its node in the true instance


def surrogate(instance: Instance) -> Surrogate:
    used = features(instance)
    stops, paid = _plain_stops(instance)
    simpler = instance.replace(
        depot=replace(instance.depot, site=None),
        other_depots=[replace(depot, site=None) for depot in instance.other_depots],
        customers=stops,
        vehicle_types=[_plain_type(instance, kind) for kind in instance.vehicle_types],
        rules=_rules_that_hold(instance),
        backhauls=instance.backhauls and Feature.ALTERNATIVES not in used,
    )
    if Feature.COST_PROFILES in used:
        simpler = _with_travel(simpler, _priced_travel(instance))
    if used & _CALLS:
        simpler = _without_calls(simpler)
    if Feature.ALTERNATIVES not in used:
        return Surrogate(simpler, paid, range(len(stops) + 1))
    merged = _without_groups(simpler)
    return merged._replace(offset=merged.offset + paid)


def _plain_stops(instance: Instance) -> tuple[list[Customer], float]:
    """Each takes its least time. Its least fee, or its prize if that is less, is always paid."""
    tasks, nodes, stops = instance.tasks, instance.rich_nodes, []
    able = instance.rich_fleet.skilled | ~instance.rich_fleet.skilled.any(axis=0)
    stays = tasks.service + tasks.setup * tasks.always_set_up(instance.travel)
    fees = tasks.fee + instance.rich_fleet.task_cost[:, None] * stays
    stay, fee = (each.min(axis=0, where=able, initial=math.inf) for each in (stays, fees))
    paid = np.minimum(fee, nodes.prize)
    for node, stop in enumerate(instance.customers, 1):
        partner = instance.places[nodes.delivered_at[node] + nodes.collected_at[node]]
        if stop.group is not None or getattr(partner, "group", None) is not None:
            paid[node] = 0.0
        prize = None if stop.prize is None else max(stop.prize - paid.item(node), 0.0)
        nothing: dict[str, Any] = dict.fromkeys(("service_by_type", "setup_by_type", "fee_by_type"))
        nothing |= {"setup": 0.0, "site": None, "fee": 0.0}
        stops.append(replace(stop, service=stay.item(node), prize=prize, **nothing))
    return stops, math.fsum(paid[1 : len(stops) + 1])


def _plain_type(instance: Instance, kind: VehicleType) -> VehicleType:
    """Without overtime, and with each break that is always due in the span of its windows."""
    breaks = [
        Break(pause.duration, pause.all_windows[0][0], pause.all_windows[-1][1])
        for pause in kind.breaks
        if pause.after is None
    ]
    fixed = kind.fixed_cost + kind.task_cost * sum(pause.duration for pause in breaks)
    kind = replace(kind, breaks=tuple(breaks), fixed_cost=fixed, task_cost=0.0)
    kind = replace(kind, overtime_after=None, overtime_cost=0.0)
    if kind.cost_profile is not None:
        kind = replace(kind, cost_profile=None, max_distance=None)
    shortened = features(instance) & {Feature.SETUPS, Feature.TYPE_TIMES, Feature.ALTERNATIVES}
    if shortened and not instance.paid_service:  # unpaid service could turn into paid waiting
        kind = replace(kind, time_cost=0.0, driving_cost=kind.driving_cost + kind.time_cost)
    return kind


def _rules_that_hold(instance: Instance) -> list[Rule]:
    """Routes are shorter and cheaper here, so only limits on vehicles and from above carry over."""
    kept = []
    for rule in instance.rule_sums:
        rows = [row for row in instance.rules if row.rule == rule.name]
        priced = Feature.COST_PROFILES in features(instance) and rule.weights[:, 1].any()
        if not rule.weights[:, 1:].any():
            kept += rows
        elif (rule.weights[:, 1:] >= 0).all() and rule.at_most < math.inf and not priced:
            kept += [replace(row, at_least=None) for row in rows]
    return kept


def _priced_travel(instance: Instance) -> list[Profile]:
    """With the tariffs in place of the distances."""
    made: dict[tuple[int, int], Profile] = {}
    pairs = list(zip(instance.travel, instance.tariffs, strict=True))
    for own, tariff in pairs:
        made.setdefault((id(own), id(tariff)), Profile(tariff, own.durations))
    return [made[id(own), id(tariff)] for own, tariff in pairs]


def _with_travel(
    instance: Instance,
    travel: Sequence[Profile],
    change: Callable[[Floats, bool], Floats] = lambda matrix, timed: matrix,
    **changes: Any,
) -> Instance:
    """Each type drives by its own of these matrices, once they are changed."""
    distinct = {id(own): own for own in travel}
    profiles = {
        str(key): (frozen(change(own.distances, False)), frozen(change(own.durations, True)))
        for key, own in distinct.items()
    }
    types = zip(changes.pop("vehicle_types", instance.vehicle_types), travel, strict=True)
    fleet = [replace(kind, profile=str(id(own)), speed=None) for kind, own in types]
    distances, durations = next(iter(profiles.values()))
    return instance.replace(
        vehicle_types=fleet, distances=distances, durations=durations, profiles=profiles, **changes
    )


class _Ends(NamedTuple):
    """What decides a vehicle type's legs from and to its depots."""

    start: int
    end: int
    calls: tuple[int, ...]
    reload_time: float  # what of it can count as driving, without being paid or limited as such
    starts_empty: bool
    ends_empty: bool

    def depots(self, instance: Instance, number: int) -> Iterator[Depot]:
        """In place of its start, of the depots that it may call at, and of its end."""
        nodes, taken = instance.nodes, set(instance.ids)
        for role, own in ("start", [self.start]), ("base", self.calls), ("end", [self.end]):
            opens = min(0.0 if node == OPEN else nodes.earliest.item(node) for node in own)
            closes = max(math.inf if node == OPEN else nodes.latest.item(node) for node in own)
            place, name = instance.places[max(own[0], 0)], unused_name(f"{role} {number}", taken)
            yield Depot(name, x=place.x, y=place.y, earliest=opens, latest=closes)

    def legs(self, instance: Instance, matrix: Floats, timed: bool) -> tuple[Floats, ...]:
        """The least from the start, from a call, to a call and to the end, for each node."""
        source, calls = instance.rich_nodes.source, np.array(self.calls)
        start = np.zeros(len(matrix)) if self.start == OPEN else matrix[self.start]
        end = np.zeros(len(matrix)) if self.end == OPEN else matrix[:, self.end]
        onward = np.where((source < 0) | (source == calls[:, None]), matrix[calls], math.inf)
        at_hand = (source < 0) | (source == self.start)
        first = np.where(source == NO_DEPOT if self.starts_empty else at_hand, start, math.inf)
        stay, last = self.reload_time * timed, end
        if self.starts_empty or (source >= 0).any():
            first = np.minimum(first, (start[calls, None] + stay + onward).min(axis=0))
        if self.ends_empty:
            direct = np.where(instance.rich_nodes.pickup.any(axis=1), math.inf, end)
            last = np.minimum(direct, (matrix[:, calls] + stay + end[calls]).min(axis=1))
        return first, onward.min(axis=0), matrix[:, calls].min(axis=1), last


def _without_calls(instance: Instance) -> Instance:
    """A first or last call becomes a part of that leg, and a reload is at the best depot for each.

    An order's depot becomes a skill of the types that can load there.
    """
    fleet, nodes, size = instance.rich_fleet, np.array(instance.depot_nodes), len(instance.ids)
    ends = [
        _Ends(
            fleet.start.item(k),
            fleet.end.item(k),
            tuple(nodes[fleet.calls_at[k]].tolist()),
            0.0 if kind.driving_cost or kind.max_driving is not None else kind.reload_time,
            kind.starts_empty,
            kind.ends_empty,
        )
        for k, kind in enumerate(instance.vehicle_types)
    ]
    added = {own: list(own.depots(instance, n)) for n, own in enumerate(dict.fromkeys(ends))}

    def widened(matrix: Floats, timed: bool) -> Floats:
        wide = np.pad(matrix, (0, 3 * len(added)), constant_values=math.inf)
        for start, own in zip(range(size, len(wide), 3), added, strict=True):
            legs = own.legs(instance, matrix, timed)
            wide[start, :size], wide[start + 1, :size] = legs[:2]
            wide[:size, start + 1], wide[:size, start + 2] = legs[2:]
        return wide

    types = []
    for kind, own in zip(instance.vehicle_types, ends, strict=True):
        start, base, end = (depot.id for depot in added[own])
        loads_at = [*own.calls, *[own.start] * (own.start != OPEN and not own.starts_empty)]
        skills = (*kind.skills, *(_loading_at(instance.ids[node]) for node in loads_at))
        kind = replace(kind, start=start, depot=base, end=end, skills=skills, reload_at=())
        types.append(replace(kind, starts_empty=False, ends_empty=False))
    calls_first = fleet.starts_empty.any() or Feature.SOURCES in features(instance)
    stops = []
    for stop in instance.customers:
        skills = (*stop.skills, *map(_loading_at, filter(None, [stop.from_depot])))
        release = None if calls_first else stop.release  # the drive to that call may come before it
        stops.append(replace(stop, skills=skills, from_depot=None, release=release))
    depots = [*instance.other_depots, *(depot for own in added.values() for depot in own)]
    changes: dict[str, Any] = {"customers": stops, "vehicle_types": types, "other_depots": depots}
    return _with_travel(instance, instance.travel, widened, **changes)


def _loading_at(depot: str) -> str:
    return f"loading at {depot}"


def _without_groups(instance: Instance) -> Surrogate:
    """A group is one stop, as near and as easy as any of its members.

    With a shipment among them, they are all optional instead.
    """
    nodes, size = instance.rich_nodes, len(instance.customers) + 1
    members: dict[int, list[int]] = {}
    for node in range(1, size):
        members.setdefault(nodes.leader.item(node), []).append(node)
    stops = {node: replace(stop, group=None) for node, stop in enumerate(instance.customers, 1)}
    merged, offset = [], 0.0
    for leader, group in members.items():
        ends = [*group, *filter(None, nodes.delivered_at[group].tolist())]
        if all(instance.customers[node - 1].group is None for node in ends):
            continue
        if len(ends) > len(group):
            stops |= {node: replace(stops[node], prize=stops[node].prize or 0.0) for node in ends}
            continue
        stops[leader] = _easiest(instance, [stops.pop(node) for node in group], group)
        offset += nodes.forgone[group].min()
        merged.append(group)
    originals = [0, *sorted(stops)]
    kept = [*originals, *range(size, len(instance.ids))]

    def narrowed(matrix: Floats, timed: bool) -> Floats:
        least = matrix.copy()
        for group in merged:
            least[group[0]] = least[group].min(axis=0)
            least[:, group[0]] = least[:, group].min(axis=1)
        return least[np.ix_(kept, kept)]

    customers = [stops[node] for node in originals[1:]]
    simpler = _with_travel(instance, instance.travel, narrowed, customers=customers)
    return Surrogate(simpler, float(offset), originals)


def _easiest(instance: Instance, stops: Sequence[Customer], group: list[int]) -> Customer:
    nodes, rich = instance.nodes, instance.rich_nodes
    return Customer(
        stops[0].id,
        as_load(rich.delivery[group].min(axis=0).tolist(), instance.loads),
        x=stops[0].x,
        y=stops[0].y,
        service=nodes.service[group].min(),
        earliest=nodes.hard_earliest[group].min(),
        latest=nodes.hard_latest[group].max(),
        skills=tuple(set.intersection(*(set(stop.skills) for stop in stops))),
        prize=max(math.inf if stop.prize is None else stop.prize for stop in stops),
        pickup=as_load(rich.pickup[group].min(axis=0).tolist(), instance.loads),
    )
