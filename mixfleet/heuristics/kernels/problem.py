"""An instance in the form that kernels read."""

from typing import NamedTuple, Protocol

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags, Nodes, Records, record_type
from mixfleet.heuristics.kernels.nearness import nearest_customers
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats, is_symmetric

STOP = record_type(
    demand=float,
    service=float,
    unpaid=float,  # the part of the service on which no time cost is paid
    earliest=float,  # the window, hard or soft
    latest=float,
    hard_earliest=float,
    hard_latest=float,
    early_penalty=float,
    late_penalty=float,
    remoteness=float,  # the distance from the depot
    key=np.uint64,  # random; the sum over a route identifies its set of customers
)
VEHICLE = record_type(
    count=np.int64,  # at most the number of customers
    timetable=np.int64,  # types with the same number drive any route at the same times
    capacity=float,  # with its tolerance
    per_capacity=float,  # its reciprocal
    fixed_cost=float,
    distance_cost=float,
    time_cost=float,
    max_duration=float,
    overload_base=float,  # the factor on the overload weight is this,
    overload_slope=float,  # and this for each unit of the route's running cost
)

TIMED_FEATURES = {
    Feature.TIME_COSTS,
    Feature.HARD_WINDOWS,
    Feature.SOFT_WINDOWS,
    Feature.DEPOT_CLOSING,
    Feature.DURATION_LIMITS,
}
_FORBIDDEN_LENGTH = 1.1  # times the longest allowed arc: last in any order by length, yet in scale


class Problem(NamedTuple):
    """Node 0 is the depot. All matrix entries are finite.

    A forbidden arc is marked in `forbidden`, and is a little longer than any allowed one.
    """

    distance: Floats
    distance_to: Floats  # the transpose, so that the arcs into a node are one row too
    duration: Floats
    duration_to: Floats
    forbidden: Flags  # [origin, target]; empty unless the problem `forbids`
    stops: Records
    fleet: Records
    neighbours: Nodes  # for each node the nearest customers; a customer's row starts with itself
    timed: bool  # whether time matters at all
    soft: bool
    forbids: bool  # whether any arc is forbidden
    time_tolerance: float
    least_penalty: float  # the lowest price of a time unit outside a soft window


class AnyProblem(Protocol):
    """What a plain and a rich problem share. Kernels on it are compiled for each."""

    @property
    def stops(self) -> Records: ...
    @property
    def fleet(self) -> Records: ...
    @property
    def neighbours(self) -> Nodes: ...
    @property
    def timed(self) -> bool: ...
    @property
    def forbids(self) -> bool: ...


def pack(instance: Instance) -> Problem:
    used = features(instance)
    stops = pack_stops(instance)
    distance, duration = instance.distances, instance.durations
    forbids = Feature.FORBIDDEN_ARCS in used
    forbidden = np.isinf(distance) if forbids else np.zeros((0, 0), np.bool_)
    if forbids:
        distance = _filled(distance, forbidden)
        duration = distance if duration is instance.distances else _filled(duration, forbidden)
    distance_to = _transposed(distance)
    duration_to = distance_to if duration is distance else _transposed(duration)
    windows = used & {Feature.HARD_WINDOWS, Feature.SOFT_WINDOWS}
    stops["remoteness"] = distance[0]
    return Problem(
        distance,
        distance_to,
        duration,
        duration_to,
        forbidden,
        stops,
        _fleet(instance),
        nearest_customers(
            stops, (distance, distance_to), (duration, duration_to) if windows else None
        ),
        timed=bool(used & TIMED_FEATURES),
        soft=Feature.SOFT_WINDOWS in used,
        forbids=forbids,
        time_tolerance=instance.time_tolerance / 2,  # so that the definition agrees with a "yes"
        least_penalty=least_penalty(instance),
    )


def with_lengths(problem: Problem, distance: Floats) -> Problem:
    return problem._replace(distance=_frozen(distance), distance_to=_transposed(distance))


def least_penalty(instance: Instance) -> float:
    penalties = np.concatenate([instance.nodes.early_penalty, instance.nodes.late_penalty])
    return float(min(penalties[penalties > 0], default=0.0))


def pack_stops(instance: Instance) -> Records:
    nodes = instance.nodes
    stops = np.zeros(len(nodes.demand), STOP)
    for name, column in nodes._asdict().items():
        stops[name] = column
    # A side whose penalty is zero constrains nothing.
    stops["earliest"] = np.where(nodes.early_penalty > 0, nodes.earliest, nodes.hard_earliest)
    stops["latest"] = np.where(nodes.late_penalty > 0, nodes.latest, nodes.hard_latest)
    stops["unpaid"] = 0.0 if instance.paid_service else nodes.service
    stops["key"] = np.random.default_rng(0).integers(2**64, size=len(stops), dtype=np.uint64)
    return stops


def _fleet(instance: Instance) -> Records:
    fleet = np.zeros(len(instance.vehicle_types), VEHICLE)
    for name in ("fixed_cost", "distance_cost", "time_cost", "max_duration"):
        fleet[name] = getattr(instance.fleet, name)
    fleet["count"] = np.minimum(instance.fleet.count, len(instance.customers))
    fleet["capacity"] = instance.fleet.max_load
    fleet["per_capacity"] = reciprocal(fleet["capacity"])
    fleet["overload_base"] = 1.0
    return fleet


def reciprocal(sizes: Floats) -> Floats:
    """1 where the size is 0."""
    return 1 / np.where(sizes > 0, sizes, 1.0)


def _filled(matrix: Floats, forbidden: Flags) -> Floats:
    longest = matrix.max(where=~forbidden, initial=0.0)
    return _frozen(np.where(forbidden, _FORBIDDEN_LENGTH * longest, matrix))


def _transposed(matrix: Floats) -> Floats:
    return matrix if is_symmetric(matrix) else _frozen(matrix.T.copy())


def _frozen(matrix: Floats) -> Floats:
    """Read-only like the instance's own matrices, or Numba would compile every kernel twice."""
    matrix.flags.writeable = False
    return matrix
