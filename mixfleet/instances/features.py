"""Which parts of the general problem an instance uses.

Each method, bound and proof lists the features that it supports, and is given no others. A feature
that is added here is therefore refused everywhere until its support is declared.
"""

from collections.abc import Collection
from enum import StrEnum

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.travel import distinct_matrices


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

    DEPOTS = "several depots"
    OPEN_ROUTES = "open routes"
    SHIFTS = "shifts"
    SEVERAL_LOADS = "several loads"
    SKILLS = "skills"
    OPTIONAL_STOPS = "optional stops"
    PRIORITIES = "priorities"
    DISTANCE_LIMITS = "route distance limits"
    STOP_LIMITS = "limits on the number of stops"
    DRIVING_COSTS = "driving time costs"
    DRIVING_LIMITS = "driving time limits"
    PROFILES = "speeds or profiles by vehicle type"
    PICKUPS = "pickups"
    BACKHAULS = "backhauls"
    SHIPMENTS = "shipments"
    SEVERAL_WINDOWS = "several windows for a stop"
    RELOADS = "reloads"
    RELEASE_TIMES = "release times"
    BREAKS = "breaks"
    RULES = "rules over the fleet"


PLAIN = frozenset(
    {
        Feature.MIXED_FLEET,
        Feature.LIMITED_FLEET,
        Feature.FIXED_COSTS,
        Feature.TIME_COSTS,
        Feature.HARD_WINDOWS,
        Feature.SOFT_WINDOWS,
        Feature.DEPOT_CLOSING,
        Feature.DURATION_LIMITS,
        Feature.FORBIDDEN_ARCS,
        Feature.FEWEST_VEHICLES,
        Feature.NO_COORDINATES,
    }
)
"""The plain problem: one depot, one load, one trip, and any vehicle may serve any stop.

`Instance.nodes`, `Instance.fleet` and the two main matrices describe it in full.
"""

RICH = frozenset(
    {
        Feature.DEPOTS,
        Feature.OPEN_ROUTES,
        Feature.SHIFTS,
        Feature.SEVERAL_LOADS,
        Feature.SKILLS,
        Feature.OPTIONAL_STOPS,
        Feature.PRIORITIES,
        Feature.DISTANCE_LIMITS,
        Feature.STOP_LIMITS,
        Feature.DRIVING_COSTS,
        Feature.DRIVING_LIMITS,
        Feature.PROFILES,
        Feature.PICKUPS,
        Feature.BACKHAULS,
        Feature.SHIPMENTS,
        Feature.SEVERAL_WINDOWS,
        Feature.RELOADS,
        Feature.RELEASE_TIMES,
        Feature.BREAKS,
        Feature.RULES,
    }
)


def features(instance: Instance) -> frozenset[Feature]:
    known: frozenset[Feature] | None = vars(instance).get("_features")
    if known is None:  # kept like a cached property, since it reads the whole matrices
        present = _plain_features(instance) | _rich_features(instance)
        known = vars(instance)["_features"] = frozenset(f for f, used in present.items() if used)
    return known


def is_rich(instance: Instance) -> bool:
    return not supports(instance, PLAIN)


def supports(instance: Instance, supported: Collection[Feature]) -> bool:
    return features(instance).issubset(supported)


def require(instance: Instance, supported: Collection[Feature], who: str, remedy: str) -> None:
    """Refuse, by name, each feature of the instance that `who` would have to ignore."""
    if lacking := sorted(features(instance).difference(supported)):
        raise InputError(
            f"{who} cannot handle {' or '.join(lacking)}, which this instance has. {remedy}"
        )


def _plain_features(instance: Instance) -> dict[Feature, object]:
    nodes, fleet, stops = instance.nodes, instance.fleet, slice(1, len(instance.customers) + 1)
    windows = (nodes.hard_earliest[stops] > 0) | (nodes.hard_latest[stops] < np.inf)
    return {
        Feature.MIXED_FLEET: len(instance.vehicle_types) > 1,
        Feature.LIMITED_FLEET: (fleet.count < len(instance.customers)).any(),
        Feature.FIXED_COSTS: fleet.fixed_cost.any(),
        Feature.TIME_COSTS: fleet.time_cost.any(),
        Feature.HARD_WINDOWS: windows.any(),
        Feature.SOFT_WINDOWS: nodes.early_penalty.any() or nodes.late_penalty.any(),
        Feature.DEPOT_CLOSING: any(depot.latest is not None for depot in instance.depots),
        Feature.DURATION_LIMITS: (fleet.max_duration < np.inf).any(),
        Feature.FORBIDDEN_ARCS: any(m.max() == np.inf for m in distinct_matrices(instance.travel)),
        Feature.FEWEST_VEHICLES: instance.objective == "vehicles",
        Feature.NO_COORDINATES: instance.coordinates is None,
    }


def _rich_features(instance: Instance) -> dict[Feature, object]:
    nodes, fleet, types = instance.rich_nodes, instance.rich_fleet, instance.vehicle_types
    return {
        Feature.DEPOTS: instance.other_depots,
        Feature.OPEN_ROUTES: OPEN in fleet.start or OPEN in fleet.end,
        Feature.SHIFTS: any(kind.shift_start or kind.shift_end is not None for kind in types),
        Feature.SEVERAL_LOADS: len(instance.loads) > 1 or np.isinf(fleet.max_loads).any(),
        Feature.SKILLS: not fleet.skilled.all(),
        Feature.OPTIONAL_STOPS: (nodes.prize < np.inf).any(),
        Feature.PRIORITIES: nodes.priority.any(),
        Feature.DISTANCE_LIMITS: (fleet.max_distance < np.inf).any(),
        Feature.STOP_LIMITS: (fleet.max_stops < len(instance.customers)).any(),
        Feature.DRIVING_COSTS: fleet.driving_cost.any(),
        Feature.DRIVING_LIMITS: (fleet.max_driving < np.inf).any(),
        Feature.PROFILES: any((kind.profile, kind.speed) != (None, None) for kind in types),
        Feature.PICKUPS: nodes.pickup.any(),
        Feature.BACKHAULS: instance.backhauls and nodes.pickup.any(),
        Feature.SHIPMENTS: nodes.collected_at.any(),
        Feature.SEVERAL_WINDOWS: any(stop.windows for stop in instance.customers),
        Feature.RELOADS: (fleet.max_trips > 1).any(),
        Feature.RELEASE_TIMES: nodes.release.any(),
        Feature.BREAKS: any(kind.breaks for kind in types),
        Feature.RULES: instance.rules,
    }
