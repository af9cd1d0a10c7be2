"""An instance's records as arrays, with every absent value spelt out, for solvers to read."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Customer, Depot, VehicleType

LOAD_TOLERANCE = 1e-12
"""A load may pass a capacity by this share of it, so that 0.1 + 0.2 fits into 0.3."""


class NodeColumns(NamedTuple):
    """One entry per node: the depot is node 0, and the customers follow in order."""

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


def node_columns(depot: Depot, customers: Sequence[Customer]) -> NodeColumns:
    stops = [Customer(depot.id, earliest=depot.earliest, latest=depot.latest), *customers]
    return NodeColumns(
        demand=_column(stop.demand for stop in stops),
        service=_column(stop.service for stop in stops),
        earliest=_column(stop.earliest for stop in stops),
        latest=_column((stop.latest for stop in stops), math.inf),
        hard_earliest=_column(s.earliest if s.early_penalty is None else None for s in stops),
        hard_latest=_column(
            (s.latest if s.late_penalty is None else None for s in stops), math.inf
        ),
        early_penalty=_column(s.early_penalty if s.earliest else None for s in stops),
        late_penalty=_column(None if s.latest is None else s.late_penalty for s in stops),
    )


def fleet_columns(types: Sequence[VehicleType]) -> FleetColumns:
    return FleetColumns(
        count=_column((kind.count for kind in types), math.inf),
        capacity=_column(kind.capacity for kind in types),
        max_load=_column(kind.capacity * (1 + LOAD_TOLERANCE) for kind in types),
        fixed_cost=_column(kind.fixed_cost for kind in types),
        distance_cost=_column(kind.distance_cost for kind in types),
        time_cost=_column(kind.time_cost for kind in types),
        max_duration=_column((kind.max_duration for kind in types), math.inf),
    )


def _column(values: Iterable[float | None], absent: float = 0.0) -> Floats:
    column = np.array([absent if value is None else value for value in values], dtype=np.float64)
    column.flags.writeable = False
    return column
