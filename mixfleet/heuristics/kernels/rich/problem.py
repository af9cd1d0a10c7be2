"""A rich instance in the form that kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Nodes, Records, fields_of, record_type
from mixfleet.heuristics.kernels.nearness import nearest_customers
from mixfleet.heuristics.kernels.problem import STOP as PLAIN_STOP
from mixfleet.heuristics.kernels.problem import TIMED_FEATURES, least_penalty, pack_stops
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.priorities import losses
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.rules import QUANTITIES
from mixfleet.instances.travel import Profile, distinct_profiles

STOP = record_type(
    release=float,
    prize=float,  # infinite if required; a shipment's is all at the stop that collects it
    loss=float,  # ranks leaving a required stop out: by priority, then by number
    able=np.uint64,  # bit k % 64 is set if type k has the skills
    delivered_at=np.int32,
    collected_at=np.int32,
    first_window=np.int32,
    windows=np.int32,  # 0 unless it has several
    **fields_of(PLAIN_STOP),  # `demand` is in typical orders
)
VEHICLE = record_type(
    **dict.fromkeys(("count", "start", "end", "depot", "profile", "breaks"), np.int64),
    timetable=np.int64,  # types with the same number drive any route at the same times
    **dict.fromkeys(("fixed_cost", "distance_cost", "time_cost", "driving_cost"), float),
    **dict.fromkeys(("max_duration", "max_distance", "max_driving", "max_stops"), float),
    **dict.fromkeys(("max_trips", "reload_time", "break_time", "base_opens", "base_closes"), float),
    **dict.fromkeys(("leaves_from", "leaves_by", "returns_from", "returns_by"), float),
)
ORDER = record_type(
    delivery=float,
    change=float,  # of the load on board
    per_typical=float,  # the reciprocal of a typical order of this load
)
PAUSE = record_type(duration=float, earliest=float, latest=float)

_TIMED = TIMED_FEATURES | {
    *(Feature.SHIFTS, Feature.RELEASE_TIMES, Feature.BREAKS),
    *(Feature.DRIVING_COSTS, Feature.DRIVING_LIMITS),
}
_ORDERED = {Feature.HARD_WINDOWS, Feature.SOFT_WINDOWS, Feature.SHIPMENTS, Feature.BACKHAULS}


class RichProblem(NamedTuple):
    """`stops` has a row for each customer, after one that stands for every depot.

    The matrices are by [profile, site, site]. The sites are the instance's nodes, and then an open
    end. A forbidden arc, or one against the backhaul order, is infinitely long and takes no time.
    """

    distance: Floats
    distance_to: Floats  # transposed
    duration: Floats
    duration_to: Floats
    stops: Records
    fleet: Records
    neighbours: Nodes
    orders: Records  # [node, load]
    capacity: Floats  # [kind, load]
    skilled: NDArray[np.bool_]  # [kind, node]
    windows: Floats  # [window, opening or closing]
    breaks: Records  # [kind, break]
    rules: Floats  # [rule, kind, quantity]
    time_tolerance: float
    least_penalty: float
    unpaid_share: float  # of the service time
    ways: int  # how many timings are kept for each number of breaks; 0 if there is no choice
    timed: bool
    soft: bool
    releases: bool
    shipments: bool
    forbids: bool  # whether any arc is forbidden
    optional: bool  # whether any stop is
    reloads: bool
    refits: bool  # whether types share a timetable, so that a route often changes its vehicle
    reversible: bool  # whether a route is about as good backwards
    load_varies: bool  # whether a stop's place in a route decides if it fits


def pack_rich(instance: Instance) -> RichProblem:
    used, served = features(instance), slice(len(instance.customers) + 1)
    profiles = distinct_profiles(instance.travel)
    distance, duration = _matrices(instance, profiles)
    orders = _orders(instance, served)
    stops, fleet = _stops(instance, orders, served), _fleet(instance, profiles)
    timed = bool(used & _TIMED) or any(rule.quantity == "duration" for rule in instance.rules)
    return RichProblem(
        distance,
        _transposed(distance),
        duration,
        _transposed(duration),
        stops,
        fleet,
        _neighbours(instance, stops, served),
        orders,
        instance.rich_fleet.max_loads,
        instance.rich_fleet.skilled,
        np.array([w for stop in instance.customers for w in stop.windows], float).reshape(-1, 2),
        _breaks(instance),
        np.array([rule.weights for rule in instance.rule_sums]).reshape(
            -1, len(instance.vehicle_types), len(QUANTITIES)
        ),
        time_tolerance=instance.time_tolerance / 2,
        least_penalty=least_penalty(instance),
        unpaid_share=float(not instance.paid_service),
        ways=_ways(instance),
        timed=timed,
        soft=Feature.SOFT_WINDOWS in used,
        releases=Feature.RELEASE_TIMES in used,
        shipments=Feature.SHIPMENTS in used,
        forbids=bool(used & {Feature.FORBIDDEN_ARCS, Feature.BACKHAULS}),
        optional=Feature.OPTIONAL_STOPS in used,
        reloads=Feature.RELOADS in used,
        refits=len(set(fleet["timetable"])) < len(fleet),
        reversible=not used & _ORDERED,
        load_varies=bool(used & {Feature.PICKUPS, Feature.SHIPMENTS, Feature.RELOADS}),
    )


def _ways(instance: Instance) -> int:
    """The earliest timing keeps every window that any can. The shortest saves pay and overtime."""
    used = features(instance)
    if not used & {Feature.SEVERAL_WINDOWS, Feature.BREAKS}:
        return 0
    return 2 if used & {Feature.TIME_COSTS, Feature.DURATION_LIMITS, Feature.RULES} else 1


def _matrices(instance: Instance, profiles: list[Profile]) -> tuple[Floats, Floats]:
    def stacked(matrices: list[Floats]) -> Floats:
        stack = np.zeros((len(matrices), len(instance.ids) + 1, len(instance.ids) + 1))
        for layer, matrix in zip(stack, matrices, strict=True):
            layer[:-1, :-1] = matrix
        return stack

    used = features(instance)
    distance = duration = stacked([profile.distances for profile in profiles])
    forbids = used & {Feature.FORBIDDEN_ARCS, Feature.BACKHAULS}
    if forbids or any(profile.durations is not profile.distances for profile in profiles):
        duration = stacked([profile.durations for profile in profiles])
        duration[duration == np.inf] = 0.0
    if Feature.BACKHAULS in used:
        sites = np.arange(distance.shape[1])
        is_stop = (sites > 0) & (sites <= len(instance.customers))
        collects = np.append(instance.rich_nodes.pickup.any(axis=1), False)
        distance[:, np.outer(~is_stop, collects) | np.outer(collects, is_stop & ~collects)] = np.inf
    return frozen(distance), frozen(duration)


def _transposed(stack: Floats) -> Floats:
    flipped = stack.transpose(0, 2, 1)
    return stack if np.array_equal(stack, flipped) else frozen(flipped.copy())


def _orders(instance: Instance, served: slice) -> Records:
    nodes = instance.rich_nodes
    orders = np.zeros(nodes.delivery[served].shape, ORDER)
    orders["delivery"] = nodes.delivery[served]
    orders["change"] = (nodes.pickup + nodes.shipment - nodes.delivery)[served]
    typical = (nodes.delivery + nodes.pickup + abs(nodes.shipment))[served].mean(axis=0)
    orders["per_typical"] = 1 / np.where(typical > 0, typical, 1.0)
    return orders


def _stops(instance: Instance, orders: Records, served: slice) -> Records:
    nodes, fleet = instance.rich_nodes, instance.rich_fleet
    plain, stops = pack_stops(instance)[served], np.zeros(len(orders), STOP)
    for name in fields_of(PLAIN_STOP):
        stops[name] = plain[name]
    for name in ("release", "delivered_at", "collected_at"):
        stops[name] = getattr(nodes, name)[served]
    sizes = np.maximum(orders["delivery"], abs(orders["change"])) * orders["per_typical"]
    stops["demand"] = sizes.max(axis=1)
    stops["remoteness"] = instance.distances[np.unique(fleet.base), served].min(axis=0)
    for name, values in (("prize", nodes.prize[served]), ("loss", losses(instance)[served])):
        both = values + np.where(stops["delivered_at"], values[stops["delivered_at"]], 0.0)
        stops[name] = np.where(stops["collected_at"], 0.0, both)
    for kind, skilled in enumerate(fleet.skilled[:, served]):
        stops["able"] |= skilled.astype(np.uint64) << np.uint64(kind % 64)
    stops["windows"][1:] = [len(stop.windows) for stop in instance.customers]
    stops["first_window"] = stops["windows"].cumsum() - stops["windows"]
    return stops


def _fleet(instance: Instance, profiles: list[Profile]) -> Records:
    types, rich = instance.vehicle_types, instance.rich_fleet
    fleet, columns = np.zeros(len(types), VEHICLE), instance.fleet._asdict() | rich._asdict()
    for name in columns.keys() & fields_of(VEHICLE).keys() - {"count"}:
        fleet[name] = columns[name]
    fleet["count"] = np.minimum(instance.fleet.count, len(instance.customers))
    for end in ("start", "end"):
        fleet[end][fleet[end] == OPEN] = len(instance.ids)
    fleet["depot"] = rich.base
    fleet["base_opens"] = instance.nodes.hard_earliest[rich.base]
    fleet["base_closes"] = instance.nodes.hard_latest[rich.base]
    fleet["profile"] = [list(map(id, profiles)).index(id(own)) for own in instance.travel]
    fleet["breaks"] = [len(kind.breaks) for kind in types]
    fleet["break_time"] = [sum(pause.duration for pause in kind.breaks) for kind in types]
    windows = ["leaves_from", "leaves_by", "returns_from", "returns_by"]
    timing = fleet[["start", "end", "depot", "profile", "reload_time", *windows]].tolist()
    keys = [(*times, kind.breaks) for times, kind in zip(timing, types, strict=True)]
    fleet["timetable"] = [keys.index(key) for key in keys]
    return fleet


def _breaks(instance: Instance) -> Records:
    types = instance.vehicle_types
    breaks = np.zeros((len(types), max(len(kind.breaks) for kind in types)), PAUSE)
    for row, kind in zip(breaks, types, strict=True):
        for number, pause in enumerate(kind.breaks):
            latest = np.inf if pause.latest is None else pause.latest
            row[number] = pause.duration, pause.earliest, latest
    return breaks


def _neighbours(instance: Instance, stops: Records, served: slice) -> Nodes:
    def both_ways(matrix: Floats) -> tuple[Floats, Floats]:
        if Feature.FORBIDDEN_ARCS in features(instance):
            matrix = np.minimum(matrix, matrix.max(where=matrix < np.inf, initial=0.0))
        return matrix[served, served], matrix[served, served].T

    distances, durations = instance.travel[0]
    windows = features(instance) & {Feature.HARD_WINDOWS, Feature.SOFT_WINDOWS}
    return nearest_customers(stops, both_ways(distances), both_ways(durations) if windows else None)
