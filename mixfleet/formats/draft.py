"""What a reader found, before the options are applied and any matrix is computed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from mixfleet.instances.instance import Instance, Objective, Units
from mixfleet.instances.matrices import Floats, Rounding, euclidean, rounded
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.rules import Rule
from mixfleet.instances.travel import ShapeSource


@dataclass
class Draft:
    """The arguments of an `Instance`."""

    depot: Depot
    customers: list[Customer]
    vehicle_types: list[VehicleType]
    distances: Floats | None = None
    durations: Floats | None = None
    objective: Objective = "cost"
    name: str = ""
    rounding: Rounding = "none"
    paid_service: bool = True
    geographic: bool = False
    clock: bool = False
    notes: list[str] = field(default_factory=list)
    other_depots: list[Depot] = field(default_factory=list)
    profiles: dict[str, tuple[Floats | None, Floats | None]] = field(default_factory=dict)
    backhauls: bool = False
    rules: list[Rule] = field(default_factory=list)
    units: Units = field(default_factory=Units)
    warnings: list[str] = field(default_factory=list)
    routers: Mapping[str | None, ShapeSource] = field(default_factory=dict)
    out_of_service: list[VehicleType] = field(default_factory=list)

    @property
    def places(self) -> list[Depot | Customer]:
        return [self.depot, *self.customers, *self.other_depots]

    @property
    def points(self) -> Floats:
        return np.array([(place.x, place.y) for place in self.places], float)

    def with_rounding(self, rounding: Rounding) -> "Draft":
        """Given matrices are rounded now, and straight lines when they are computed."""

        def both(*pair: Floats | None) -> tuple[Floats | None, Floats | None]:
            first, second = (None if m is None else rounded(m, rounding) for m in pair)
            return first, second

        distances, durations = both(self.distances, self.durations)
        profiles = {name: both(*pair) for name, pair in self.profiles.items()}
        return replace(
            self, distances=distances, durations=durations, profiles=profiles, rounding=rounding
        )

    def build(self) -> Instance:
        for matrix in chain((self.distances, self.durations), *self.profiles.values()):
            if matrix is not None:
                matrix.flags.writeable = False  # lets the instance share it
        return Instance(**vars(self))


def has_straight_lines(instance: Instance) -> bool:
    """Whether a reader can compute the distances again, so that a file need not hold them."""
    if instance.geographic or instance.coordinates is None:
        return False
    return np.array_equal(instance.distances, euclidean(instance.coordinates, instance.rounding))
