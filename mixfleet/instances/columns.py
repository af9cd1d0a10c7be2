"""An instance's records as arrays, with every absent value spelt out, for solvers to read."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mixfleet.instances.fields import declared
from mixfleet.instances.loads import amounts
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.records import Customer, Depot, VehicleType

LOAD_TOLERANCE = 1e-12
"""A load may pass a capacity by this share of it, so that 0.1 + 0.2 fits into 0.3."""


class NodeColumns(NamedTuple):
    """One entry per node: the depot is node 0, then come the customers, then other depots.

    `demand` is of the first load. Several windows appear as the one that spans them all.
    """

    demand: Floats
    service: Floats
    earliest: Floats  # the window as given, hard or soft; 0 if it has no start
    latest: Floats  # infinite if it has no end
    hard_earliest: Floats  # the same with soft sides left open
    hard_latest: Floats
    early_penalty: Floats  # 0 on a hard side
    late_penalty: Floats


class FleetColumns(NamedTuple):
    """One entry per vehicle type."""

    count: Floats  # type: ignore[assignment]  # infinite if unlimited
    capacity: Floats
    max_load: Floats  # the capacity with its tolerance
    fixed_cost: Floats
    distance_cost: Floats
    time_cost: Floats
    max_duration: Floats  # infinite if unlimited


def node_columns(places: Sequence[Depot | Customer], loads: Sequence[str]) -> NodeColumns:
    stops = [_with_one_window(place) for place in places]
    computed = {
        "demand": column(amounts(stop.demand, loads)[0] for stop in stops),
        "hard_earliest": column(s.earliest if s.early_penalty is None else None for s in stops),
        "hard_latest": column(
            (s.latest if s.late_penalty is None else None for s in stops), math.inf
        ),
        "early_penalty": column(s.early_penalty if s.earliest else None for s in stops),
        "late_penalty": column(None if s.latest is None else s.late_penalty for s in stops),
    }
    return NodeColumns(**completed(computed, NodeColumns._fields, Customer, stops))


def _with_one_window(place: Depot | Customer) -> Customer:
    if isinstance(place, Depot):
        return Customer(place.id, earliest=place.earliest, latest=place.latest)
    if not place.windows:
        return place
    return replace(place, windows=(), earliest=place.windows[0][0], latest=place.windows[-1][1])


def fleet_columns(types: Sequence[VehicleType], loads: Sequence[str]) -> FleetColumns:
    capacities = [amounts(kind.capacity, loads, math.inf)[0] for kind in types]
    computed = {
        "capacity": column(capacities),
        "max_load": column(capacity * (1 + LOAD_TOLERANCE) for capacity in capacities),
    }
    return FleetColumns(**completed(computed, FleetColumns._fields, VehicleType, types))


def completed(
    computed: dict[str, Any], names: Sequence[str], kind: type, records: Sequence[object]
) -> dict[str, Any]:
    """A column for each name. One that is not among the `computed` is that field of the records."""
    return computed | {n: field_column(kind, records, n) for n in names if n not in computed}


def field_column(kind: type, records: Sequence[object], name: str) -> Floats:
    """Where a record has no value, a limit is infinite and anything else is 0."""
    absent = math.inf if declared(kind)[name].limit else 0.0
    return column((getattr(record, name) for record in records), absent)


def column(values: Iterable[float | None], absent: float = 0.0) -> Floats:
    return frozen(np.array([absent if value is None else value for value in values], np.float64))
