"""What a reader found, before the options are applied and any matrix is computed."""

from dataclasses import dataclass, field, replace

import numpy as np

from mixfleet.instances.instance import Instance, Objective
from mixfleet.instances.matrices import Floats, Rounding, euclidean, rounded
from mixfleet.instances.records import Customer, Depot, VehicleType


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

    @property
    def places(self) -> list[Depot | Customer]:
        return [self.depot, *self.customers]

    def with_rounding(self, rounding: Rounding) -> "Draft":
        """Given matrices are rounded now, and straight lines when they are computed."""
        distances, durations = (
            None if matrix is None else rounded(matrix, rounding)
            for matrix in (self.distances, self.durations)
        )
        return replace(self, distances=distances, durations=durations, rounding=rounding)

    def build(self) -> Instance:
        for matrix in (self.distances, self.durations):
            if matrix is not None:
                matrix.flags.writeable = False  # lets the instance share it
        return Instance(**vars(self))


def has_straight_lines(instance: Instance) -> bool:
    """Whether a reader can compute the distances again, so that a file need not hold them."""
    if instance.geographic or instance.coordinates is None:
        return False
    return np.array_equal(instance.distances, euclidean(instance.coordinates, instance.rounding))
