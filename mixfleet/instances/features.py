"""Which parts of the general problem an instance uses.

Each method, bound and proof lists the features that it supports, and is given no others. A feature
that is added to `Feature` is therefore refused everywhere until its support is declared.
"""

from collections.abc import Collection

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.fields import Feature as Feature
from mixfleet.instances.fields import fields_of
from mixfleet.instances.instance import Instance
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.travel import distinct_matrices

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

CALLS = frozenset({Feature.RELOADS, Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES})
"""With any of these, a route may call at a depot on its way."""


def features(instance: Instance) -> frozenset[Feature]:
    known: frozenset[Feature] | None = vars(instance).get("_features")
    if known is None:  # kept like a cached property, since it reads the whole matrices
        present = _switched_on(instance) | _in_effect(instance)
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


def _switched_on(instance: Instance) -> dict[Feature, object]:
    """The feature of each field that some record sets."""
    return {
        field.feature: True
        for record in instance.records
        for field in fields_of(record)
        if field.feature and field.is_set(record)
    }


def _in_effect(instance: Instance) -> dict[Feature, object]:
    """The features that no one field decides. For example, a limit may be too high to matter."""
    nodes, rich, fleet = instance.nodes, instance.rich_nodes, instance.rich_fleet
    types, size = instance.vehicle_types, len(instance.customers)
    windows = (nodes.hard_earliest > 0) | (nodes.hard_latest < np.inf)
    return {
        Feature.MIXED_FLEET: len(types) > 1,
        Feature.LIMITED_FLEET: (instance.fleet.count < size).any(),
        Feature.HARD_WINDOWS: windows[1 : size + 1].any(),
        Feature.SOFT_WINDOWS: nodes.early_penalty.any() or nodes.late_penalty.any(),
        Feature.FORBIDDEN_ARCS: any(m.max() == np.inf for m in distinct_matrices(instance.travel)),
        Feature.FEWEST_VEHICLES: instance.objective == "vehicles",
        Feature.NO_COORDINATES: instance.coordinates is None,
        Feature.DEPOTS: instance.other_depots,
        Feature.OPEN_ROUTES: OPEN in fleet.start or OPEN in fleet.end,
        Feature.SHIFTS: any(kind.shift_start or kind.shift_end is not None for kind in types),
        Feature.SEVERAL_LOADS: len(instance.loads) > 1 or np.isinf(fleet.max_loads).any(),
        Feature.SKILLS: not fleet.skilled.all(),  # a pin bars types from a stop in the same way
        Feature.OPTIONAL_STOPS: (rich.prize < np.inf).any(),
        Feature.PRIORITIES: rich.priority.any(),
        Feature.STOP_LIMITS: (fleet.max_stops < size).any(),
        Feature.PICKUPS: rich.pickup.any(),
        Feature.BACKHAULS: instance.backhauls and rich.pickup.any(),
        Feature.RELEASE_TIMES: rich.release.any(),
        Feature.RULES: instance.rules,
        Feature.OVERTIME: fleet.overtime_cost.any(),
    }
