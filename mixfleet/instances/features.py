"""Which parts of the general problem an instance uses, so that a method can refuse by name."""

from enum import StrEnum

import numpy as np

from mixfleet.instances.instance import Instance


class Feature(StrEnum):
    MIXED_FLEET = "several vehicle types"
    LIMITED_FLEET = "limited vehicle counts"
    FIXED_COSTS = "fixed costs"
    TIME_COSTS = "time costs"
    HARD_WINDOWS = "hard time windows"
    SOFT_WINDOWS = "soft time windows"
    DEPOT_CLOSING = "a depot closing time"
    DURATION_LIMITS = "route duration limits"
    FORBIDDEN_ARCS = "forbidden arcs"
    FEWEST_VEHICLES = "the objective 'vehicles'"
    NO_COORDINATES = "stops without coordinates"


def features(instance: Instance) -> frozenset[Feature]:
    nodes, fleet = instance.nodes, instance.fleet
    windows = (nodes.hard_earliest[1:] > 0) | (nodes.hard_latest[1:] < np.inf)
    present = {
        Feature.MIXED_FLEET: len(instance.vehicle_types) > 1,
        Feature.LIMITED_FLEET: (fleet.count < len(instance.customers)).any(),
        Feature.FIXED_COSTS: fleet.fixed_cost.any(),
        Feature.TIME_COSTS: fleet.time_cost.any(),
        Feature.HARD_WINDOWS: windows.any(),
        Feature.SOFT_WINDOWS: nodes.early_penalty.any() or nodes.late_penalty.any(),
        Feature.DEPOT_CLOSING: instance.depot.latest is not None,
        Feature.DURATION_LIMITS: (fleet.max_duration < np.inf).any(),
        Feature.FORBIDDEN_ARCS: instance.distances.max() == np.inf,
        Feature.FEWEST_VEHICLES: instance.objective == "vehicles",
        Feature.NO_COORDINATES: instance.coordinates is None,
    }
    return frozenset(feature for feature, used in present.items() if used)
