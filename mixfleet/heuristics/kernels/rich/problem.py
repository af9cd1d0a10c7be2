"""A rich instance in the form that kernels read."""

from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Nodes, Records, fields_of, record_type
from mixfleet.heuristics.kernels.nearness import in_clusters, nearest_customers
from mixfleet.heuristics.kernels.problem import STOP as PLAIN_STOP
from mixfleet.heuristics.kernels.problem import (
    TIMED_FEATURES,
    least_penalty,
    pack_stops,
    reciprocal,
)
from mixfleet.heuristics.kernels.problem import VEHICLE as PLAIN_VEHICLE
from mixfleet.heuristics.kernels.rich.details import (
    DETAILS,
    PAUSE,
    Details,
    pack_details,
    stays_by_type,
)
from mixfleet.instances.diagnosis.needs import can_load
from mixfleet.instances.features import CALLS, Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.rules import QUANTITIES
from mixfleet.instances.travel import Profile
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline
from mixfleet.runtime.compilation.overloads import by_class

Rest = ParamSpec("Rest")
Output = TypeVar("Output")

STOP = record_type(
    release=float,  # of both its ends, at the stop that collects a shipment
    site=np.uint32,
    delivered_at=np.int32,
    collected_at=np.int32,
    first_window=np.int32,  # a row of `windows`
    windows=np.int32,
    **fields_of(PLAIN_STOP),  # `demand` is in typical orders, and the window spans all of them
)
WINDOW = record_type(service=float, earliest=float, latest=float)
VEHICLE = record_type(
    **dict.fromkeys(("start", "end", "depot", "profile", "breaks"), np.int64),
    base_row=np.int64,  # the row of `depots` whose site is `depot`
    ends_empty=bool,
    **dict.fromkeys(("driving_cost", "max_distance", "max_driving", "max_stops"), float),
    **dict.fromkeys(("max_trips", "reload_time"), float),
    break_time=float,  # of the breaks that every route takes
    **dict.fromkeys(("leaves_from", "leaves_by", "returns_from", "returns_by"), float),
    per_day=float,  # the reciprocal of the longest that it can work
    **fields_of(PLAIN_VEHICLE),  # `capacity` is in typical orders, of the load that fills it first
)
ORDER = record_type(
    delivery=float,  # on board from the start of the trip
    collected=float,  # taken on here; negative where a shipment is delivered
)
HOLD = record_type(
    capacity=float,
    per_capacity=float,
    per_typical=float,  # the reciprocal of a typical order of this load
)
DEPOT = record_type(site=np.int64, earliest=float, latest=float)

_TIMED = TIMED_FEATURES | {
    *(Feature.SHIFTS, Feature.RELEASE_TIMES, Feature.BREAKS),
    *(Feature.DRIVING_COSTS, Feature.DRIVING_LIMITS, Feature.OVERTIME),
}


class RichProblem(NamedTuple):
    """`stops` has a row for each customer, after one that stands for every depot.

    The matrices are by [profile, site, site]. The sites are the instance's nodes, and then an open
    end. Near nodes have near sites, so that what the search looks up stays in the CPU's cache. A
    forbidden arc, or one against the backhaul order, is infinitely long and takes no time.
    """

    distance: Floats
    distance_to: Floats  # transposed
    duration: Floats
    duration_to: Floats
    stops: Records
    fleet: Records
    neighbours: Nodes
    orders: Records  # [node, load]
    holds: Records  # [kind, load]
    skilled: NDArray[np.bool_]  # [kind, node]
    windows: Records
    breaks: Records  # [kind, break], each in the span of its windows
    depots: Records
    rules: Floats  # [rule, kind, quantity]
    time_tolerance: float
    least_penalty: float
    unpaid_share: float  # of the service time
    timed: bool
    soft: bool
    choices: bool  # whether a route has breaks to place, or windows to choose from
    releases: bool
    shipments: bool
    skills: bool
    forbids: bool  # whether any arc is forbidden
    reloads: bool
    load_varies: bool  # whether a stop's place in a route decides if it fits
    details: Any  # `Details` in a `DetailedProblem`, and otherwise None


class DetailedProblem(RichProblem):
    """One with any of the `DETAILS`. All rich kernels are compiled once more for this class."""

    __slots__ = ()
    details: Details


def detailed(
    otherwise: Callable[..., Any],
) -> Callable[
    [Callable[Concatenate[DetailedProblem, Rest], Output]],
    Callable[Concatenate[RichProblem, Rest], Output],
]:
    """The kernel is for a `DetailedProblem`. Any other compiles and runs `otherwise` instead."""
    return lambda kernel: by_class({DetailedProblem: kernel, RichProblem: otherwise})


@inline
def nothing(*_: Any) -> None:
    pass


@inline
def never(*_: Any) -> bool:
    return False


@inline
def zero(*_: Any) -> float:
    return 0.0


def pack_rich(instance: Instance, *, with_details: bool = False) -> RichProblem:
    """A `DetailedProblem` if the instance needs one, or if that is asked for."""
    used, served = features(instance), slice(len(instance.customers) + 1)
    profiles, roads, numbers = _profiles(instance)
    nodes = in_clusters(instance.distances, np.arange(len(instance.ids)))
    sites = np.append(nodes.argsort(), len(nodes))  # `OPEN` picks the last
    distance, duration = _matrices(instance, profiles, nodes)
    orders = _orders(instance, served)
    holds = _holds(instance, orders)
    stops = _stops(instance, orders, holds, served)
    stops["site"] = sites[served]
    stays, first_blocks = stays_by_type(instance)
    stops["service"] = stays[:, served].min(axis=0)
    fleet, details = _fleet(instance, numbers, holds, sites, first_blocks), None
    if used & DETAILS or with_details:
        mileage = (
            _matrices(instance, roads, nodes)[0] if Feature.COST_PROFILES in used else distance
        )
        block = int(stops["windows"].sum())
        details = pack_details(instance, fleet, mileage, nodes, first_blocks, block)
    skilled = _admitted(instance) if Feature.SOURCES in used else instance.rich_fleet.skilled
    timed = bool(used & _TIMED) or any(rule.quantity == "duration" for rule in instance.rules)
    return (RichProblem if details is None else DetailedProblem)(
        distance,
        _transposed(distance),
        duration,
        _transposed(duration),
        stops,
        fleet,
        _neighbours(instance, stops, served),
        orders,
        holds,
        skilled,
        _windows(instance, stops, stays[:, served]),
        _breaks(instance),
        _depots(instance, sites),
        np.array([rule.weights for rule in instance.rule_sums]).reshape(
            -1, len(instance.vehicle_types), len(QUANTITIES)
        ),
        time_tolerance=instance.time_tolerance / 2,
        least_penalty=least_penalty(instance),
        unpaid_share=float(not instance.paid_service),
        timed=timed,
        soft=Feature.SOFT_WINDOWS in used,
        choices=bool(used & {Feature.SEVERAL_WINDOWS, Feature.BREAKS}),
        releases=Feature.RELEASE_TIMES in used,
        shipments=Feature.SHIPMENTS in used,
        skills=not skilled.all(),
        forbids=bool(used & {Feature.FORBIDDEN_ARCS, Feature.BACKHAULS}),
        reloads=bool(used & CALLS),
        load_varies=bool(used & {Feature.PICKUPS, Feature.SHIPMENTS, *CALLS}),
        details=details,
    )


def _profiles(instance: Instance) -> tuple[list[Profile], list[Profile], list[int]]:
    """The distinct ones with tariffs for distances, the same as they are, and each type's."""
    keys = [tuple(map(id, pair)) for pair in zip(instance.travel, instance.tariffs, strict=True)]
    kinds = {key: kind for kind, key in enumerate(keys)}
    roads, priced = [instance.travel[kind] for kind in kinds.values()], []
    for own, tariff in zip(roads, (instance.tariffs[kind] for kind in kinds.values()), strict=True):
        if tariff is not own.distances:
            own = own._replace(distances=np.where(own.distances < np.inf, tariff, np.inf))
        priced.append(own)
    return priced, roads, list(map(list(kinds).index, keys))


def _admitted(instance: Instance) -> NDArray[np.bool_]:
    """Whether a type has a stop's skills, and can load its order."""
    return frozen(instance.rich_fleet.skilled & can_load(instance))


def _depots(instance: Instance, sites: Ints) -> Records:
    nodes, hours = list(instance.depot_nodes), instance.nodes
    rows = zip(sites[nodes], hours.hard_earliest[nodes], hours.hard_latest[nodes], strict=True)
    return np.array(list(rows), DEPOT)


def _matrices(instance: Instance, profiles: list[Profile], nodes: Ints) -> tuple[Floats, Floats]:
    def stacked(matrices: list[Floats]) -> Floats:
        stack = np.zeros((len(matrices), len(instance.ids) + 1, len(instance.ids) + 1))
        for layer, matrix in zip(stack, matrices, strict=True):
            for row, node in zip(layer, nodes, strict=False):
                row[:-1] = matrix[node, nodes]
        return stack

    used = features(instance)
    distance = duration = stacked([profile.distances for profile in profiles])
    forbids = used & {Feature.FORBIDDEN_ARCS, Feature.BACKHAULS}
    if forbids or any(profile.durations is not profile.distances for profile in profiles):
        duration = stacked([profile.durations for profile in profiles])
        duration[duration == np.inf] = 0.0
    if Feature.BACKHAULS in used:
        is_stop = np.append((nodes > 0) & (nodes <= len(instance.customers)), False)
        collects = np.append(instance.rich_nodes.pickup[nodes].any(axis=1), False)
        distance[:, np.outer(~is_stop, collects) | np.outer(collects, is_stop & ~collects)] = np.inf
    return frozen(distance), frozen(duration)


def _transposed(stack: Floats) -> Floats:
    flipped = stack.transpose(0, 2, 1)
    return stack if np.array_equal(stack, flipped) else frozen(flipped.copy())


def _orders(instance: Instance, served: slice) -> Records:
    nodes = instance.rich_nodes
    orders = np.zeros(nodes.delivery[served].shape, ORDER)
    orders["delivery"] = nodes.delivery[served]
    orders["collected"] = (nodes.pickup + nodes.shipment)[served]
    return orders


def _holds(instance: Instance, orders: Records) -> Records:
    capacity = instance.rich_fleet.max_loads
    typical = (orders["delivery"] + abs(orders["collected"])).mean(axis=0)
    holds = np.zeros(capacity.shape, HOLD)
    holds["capacity"], holds["per_capacity"] = capacity, reciprocal(capacity)
    holds["per_typical"] = reciprocal(typical)
    return holds


def _stops(instance: Instance, orders: Records, holds: Records, served: slice) -> Records:
    nodes, fleet = instance.rich_nodes, instance.rich_fleet
    plain, stops = pack_stops(instance)[served], np.zeros(len(orders), STOP)
    for name in fields_of(PLAIN_STOP):
        stops[name] = plain[name]
    for name in ("delivered_at", "collected_at"):
        stops[name] = getattr(nodes, name)[served]
    stops["release"] = np.maximum(nodes.release, nodes.release[nodes.delivered_at])[served]
    sizes = np.maximum(orders["delivery"], abs(orders["collected"])) * holds["per_typical"][0]
    stops["demand"] = sizes.max(axis=1)
    stops["remoteness"] = instance.distances[np.unique(fleet.base), served].min(axis=0)
    stops["windows"][1:] = [len(stop.windows) or 1 for stop in instance.customers]
    stops["first_window"] = stops["windows"].cumsum() - stops["windows"]
    return stops


def _windows(instance: Instance, stops: Records, stays: Floats) -> Records:
    rows = [
        (stop.service, *window)
        for customer, stop in zip(instance.customers, stops[1:], strict=True)
        for window in customer.windows or [(stop.earliest, stop.latest)]
    ]
    windows = np.tile(np.array(rows, WINDOW), len(stays))
    windows["service"] = np.repeat(stays, stops["windows"], axis=1).ravel()
    return windows


def _fleet(
    instance: Instance, profiles: list[int], holds: Records, sites: Ints, stays: Ints
) -> Records:
    types, rich = instance.vehicle_types, instance.rich_fleet
    fleet, columns = np.zeros(len(types), VEHICLE), instance.fleet._asdict() | rich._asdict()
    for name in columns.keys() & fields_of(VEHICLE).keys() - {"count"}:
        fleet[name] = columns[name]
    fleet["capacity"] = (holds["capacity"] * holds["per_typical"]).min(axis=1)
    fleet["per_capacity"], fleet["overload_base"] = reciprocal(fleet["capacity"]), 1.0
    day = np.minimum(fleet["max_duration"], fleet["returns_by"] - fleet["leaves_from"])
    fleet["per_day"] = reciprocal(day)
    fleet["count"] = np.minimum(instance.fleet.count, len(instance.customers))
    fleet["start"], fleet["end"], fleet["depot"] = sites[[rich.start, rich.end, rich.base]]
    fleet["base_row"], fleet["profile"] = (rich.base - len(instance.customers)).clip(0), profiles
    fleet["breaks"] = [len(kind.breaks) for kind in types]
    fleet["break_time"] = [
        sum(pause.duration for pause in kind.breaks if pause.after is None) for kind in types
    ]
    windows = ["leaves_from", "leaves_by", "returns_from", "returns_by"]
    timing = fleet[["start", "end", "depot", "profile", "reload_time", *windows]].tolist()
    fees = instance.tasks.fee if Feature.FEES in features(instance) else np.zeros((len(types), 0))
    keys = [
        (
            *times,
            kind.breaks,
            kind.reload_at,
            kind.starts_empty,
            kind.ends_empty,
            stay,
            kind.task_cost,
            fee.tobytes(),
        )
        for times, kind, stay, fee in zip(timing, types, stays, fees, strict=True)
    ]
    fleet["timetable"] = [keys.index(key) for key in keys]
    return fleet


def _breaks(instance: Instance) -> Records:
    types = instance.vehicle_types
    breaks = np.zeros((len(types), max(len(kind.breaks) for kind in types)), PAUSE)
    for row, kind in zip(breaks, types, strict=True):
        for number, pause in enumerate(kind.breaks):
            row[number] = pause.duration, pause.all_windows[0][0], pause.all_windows[-1][1]
    return breaks


def _neighbours(instance: Instance, stops: Records, served: slice) -> Nodes:
    def both_ways(matrix: Floats) -> tuple[Floats, Floats]:
        if Feature.FORBIDDEN_ARCS in features(instance):
            matrix = np.minimum(matrix, matrix.max(where=matrix < np.inf, initial=0.0))
        return matrix[served, served], matrix[served, served].T

    distances, durations = instance.travel[0]
    windows = features(instance) & {Feature.HARD_WINDOWS, Feature.SOFT_WINDOWS}
    return nearest_customers(stops, both_ways(distances), both_ways(durations) if windows else None)
