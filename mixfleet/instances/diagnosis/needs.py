"""What the required stops ask of the fleet, whatever the routes are."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import amounts
from mixfleet.instances.matrices import Floats
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.wording import goods

RULE_SUPPORTED = PLAIN | {
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.SHIFTS, Feature.SEVERAL_LOADS, Feature.SKILLS),
    Feature.PINS,
    *(Feature.OPTIONAL_STOPS, Feature.PRIORITIES, Feature.DISTANCE_LIMITS, Feature.STOP_LIMITS),
    *(Feature.DRIVING_COSTS, Feature.DRIVING_LIMITS, Feature.PROFILES, Feature.PICKUPS),
    *(Feature.BACKHAULS, Feature.SHIPMENTS, Feature.SEVERAL_WINDOWS, Feature.RELOADS),
    *(Feature.RELEASE_TIMES, Feature.BREAKS, Feature.RULES),
}
"""The proofs that rules conflict hold under these."""

SUPPORTED = RULE_SUPPORTED | {
    *(Feature.OVERTIME, Feature.TASK_COSTS, Feature.COST_PROFILES, Feature.FEES),
    *(Feature.DUE_BREAKS, Feature.BREAK_WINDOWS, Feature.BREAK_LOADS, Feature.ALTERNATIVES),
    *(Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES),
    *(Feature.SETUPS, Feature.TYPE_TIMES),
}
"""The other proofs of infeasibility hold under these. With any other feature, nothing is proved."""

Mask = NDArray[np.bool_]
Order = tuple[int, ...]
"""A stop, or the two ends of a shipment in the order of their service."""


class Need(NamedTuple):
    """The vehicles' `room` must add up to `size`."""

    subject: str  # such as "the orders above 900"
    carriers: str | None  # the vehicles that have room for them; None for the whole fleet
    load: int | None  # None counts stops
    size: float
    room: Floats  # of one vehicle of each type, over all its trips


def order_of(instance: Instance, node: int) -> Order:
    nodes = instance.rich_nodes
    return tuple(filter(None, (nodes.collected_at.item(node), node, nodes.delivered_at.item(node))))


def required(instance: Instance) -> Mask:
    """The stops that every plan serves, which none with an alternative is."""
    nodes = instance.rich_nodes
    mask: Mask = (nodes.prize == np.inf) & (np.bincount(nodes.leader)[nodes.leader] == 1)
    mask[0] = mask[len(instance.customers) + 1 :] = False
    return mask


def least_aboard(instance: Instance) -> Floats:
    """By node and load, what is on board just before or just after the stop, at the least."""
    nodes = instance.rich_nodes
    before = nodes.delivery + np.maximum(-nodes.shipment, 0)
    return np.maximum(before, nodes.pickup + np.maximum(nodes.shipment, 0))


def can_load(instance: Instance) -> Mask:
    """By type and node, whether it starts loaded at the order's depot, or may call there."""
    fleet, source = instance.rich_fleet, instance.rich_nodes.source
    loads_at = np.zeros_like(fleet.skilled)
    loads_at[:, list(instance.depot_nodes)] = fleet.calls_at
    loaded = np.flatnonzero((fleet.starts_empty == 0) & (fleet.start != OPEN))
    loads_at[loaded, fleet.start[loaded]] = True
    return np.asarray((source < 0) | loads_at[:, source.clip(0)])


class Abilities:
    """By type and node: is it `skilled` for the stop's order, and also `able` to carry it?

    In between, it is `admitted` if it is skilled and can load the order where that is.
    """

    def __init__(self, instance: Instance) -> None:
        fleet, nodes = instance.rich_fleet, instance.rich_nodes
        partner = nodes.collected_at + nodes.delivered_at
        partner = np.where(partner > 0, partner, np.arange(len(partner)))
        aboard = least_aboard(instance)
        self.aboard = np.maximum(aboard, aboard[partner])
        self.available: Mask = instance.fleet.count > 0
        self.skilled: Mask = fleet.skilled & fleet.skilled[:, partner] & self.available[:, None]
        fits = np.array([(self.aboard <= most).all(axis=1) for most in fleet.max_loads])
        self.admitted: Mask = self.skilled & can_load(instance)
        self.able: Mask = self.admitted & fits


def needs(instance: Instance, abilities: Abilities) -> Iterator[Need]:
    """Of the required stops that some vehicle can serve. Shipments can share room in turn."""
    fleet, nodes, types = instance.rich_fleet, instance.rich_nodes, instance.vehicle_types
    counted = required(instance) & abilities.able.any(axis=0)
    skills = _skill_groups(instance, counted)
    trips = np.minimum(fleet.max_trips, fleet.max_stops)
    capacities = np.array([amounts(kind.capacity, instance.loads, np.inf) for kind in types])
    for load, capacity in enumerate(capacities.T):
        room = product(capacity, trips)
        for noun, sizes in (
            ("orders", nodes.delivery[:, load]),
            ("pickups", nodes.pickup[:, load]),
        ):
            if not (sizes := sizes * counted).any():
                continue
            yield Need(f"the {noun}", None, load, sizes.sum(), room)
            for small in np.unique(capacity[abilities.available])[:-1]:
                most = fleet.max_loads[capacity == small, load][0]
                subject = f"the {noun} above {goods(instance, small, load, precise=True)}"
                size, large = sizes[sizes > most].sum(), np.where(capacity > small, room, 0.0)
                yield Need(subject, "the vehicles large enough for them", load, size, large)
            for skill, (members, able) in skills.items():
                words = f"the {noun} that need {skill}", "the vehicles with that skill"
                yield Need(*words, load, sizes[members].sum(), np.where(able, room, 0.0))
    yield Need("the required stops", None, None, counted.sum(), fleet.max_stops)
    for skill, (members, able) in skills.items():
        words = f"the stops that need {skill}", "the vehicles with that skill"
        yield Need(*words, None, len(members), np.where(able, fleet.max_stops, 0.0))


def product(one: Floats, other: Floats) -> Floats:
    """In which nothing times no limit is nothing."""
    return np.multiply(one, other, where=(one > 0) & (other > 0), out=np.zeros(len(one)))


def _skill_groups(instance: Instance, counted: Mask) -> dict[str, tuple[list[int], Mask]]:
    """For each skill, the stops that need it and the types that have it."""
    members = defaultdict(list)
    for node in np.flatnonzero(counted).tolist():
        for skill in instance.customers[node - 1].skills:
            members[skill].append(node)
    owned = [set(kind.skills) for kind in instance.vehicle_types]
    return {skill: (m, np.array([skill in own for own in owned])) for skill, m in members.items()}
