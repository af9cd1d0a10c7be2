"""What a VRPLIB file cannot hold, and what it or its other readers would lose."""

import warnings

import numpy as np

from mixfleet.formats.numbering import depots_first
from mixfleet.instances.errors import InputError, InputWarning
from mixfleet.instances.features import PLAIN, Feature, features, is_rich
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import UNNAMED
from mixfleet.instances.rich_columns import OPEN

_SUPPORTED = PLAIN - {Feature.SOFT_WINDOWS, Feature.FORBIDDEN_ARCS} | {
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.SEVERAL_LOADS, Feature.SKILLS),
    *(Feature.OPTIONAL_STOPS, Feature.DISTANCE_LIMITS, Feature.PICKUPS, Feature.BACKHAULS),
    *(Feature.SHIPMENTS, Feature.RELOADS, Feature.RELEASE_TIMES),
}
_TIMED = {
    *(Feature.TIME_COSTS, Feature.HARD_WINDOWS, Feature.DEPOT_CLOSING, Feature.DURATION_LIMITS),
    Feature.RELEASE_TIMES,
}


def check_fit(instance: Instance) -> None:
    unfit = dict.fromkeys(map(str, sorted(features(instance) - _SUPPORTED)), True)
    for what, found in (_unfit_stops(instance) | _unfit_fleet(instance)).items():
        if found:
            unfit[what] = True
    if unfit:
        raise InputError(f"VRPLIB cannot hold {' or '.join(unfit)}. Write .json or .xlsx.")


def _unfit_stops(instance: Instance) -> dict[str, object]:
    nodes, rich, used = instance.nodes, instance.rich_nodes, features(instance)
    paired = np.count_nonzero(rich.collected_at + rich.delivered_at)
    others = paired < len(instance.customers) or rich.delivery.any() or rich.pickup.any()
    soft = (nodes.earliest != nodes.hard_earliest) | (nodes.latest != nodes.hard_latest)
    return {
        str(Feature.SOFT_WINDOWS): soft.any(),  # even at a penalty of 0
        "travel times that differ from the distances": used & _TIMED and _has_own_times(instance),
        "an optional stop with a prize of 0": (rich.prize == 0).any(),
        "shipments together with other orders": paired and others,
        "shipments with several loads": paired and len(instance.loads) > 1,
    }


def _unfit_fleet(instance: Instance) -> dict[str, object]:
    fleet, used = instance.rich_fleet, features(instance)
    all_open = (fleet.end == OPEN).all()
    return {
        "open starts": OPEN in fleet.start,
        "routes that end elsewhere than they start": not all_open
        and (fleet.start != fleet.end).any(),
        "open routes together with backhauls": all_open and Feature.BACKHAULS in used,
        "a fleet without vehicles": not instance.fleet.count.any() and is_rich(instance),
        "reload times": fleet.reload_time[fleet.max_trips > 1].any(),
    }


def _has_own_times(instance: Instance) -> bool:
    return not np.array_equal(instance.distances, instance.durations)


def warn_of_losses(instance: Instance) -> None:
    if lost := [what for what, found in _losses(instance).items() if found]:
        _warn(f"VRPLIB does not keep the {', '.join(lost)}. To keep everything, write .json.")
    rates = instance.fleet.distance_cost
    if (rates != np.floor(rates)).any():
        _warn(
            "the file holds distance costs with decimals, which other readers such as PyVRP's "
            "truncate to whole numbers. For them, multiply all costs by a power of ten first."
        )
    if instance.fleet.time_cost.any():
        _warn("the file holds time costs, which other readers such as PyVRP's ignore.")


def _losses(instance: Instance) -> dict[str, object]:
    types, loads = instance.vehicle_types, instance.loads
    ids = [instance.ids[node] for node in depots_first(instance)]
    return {
        "ids": ids != _numbers(0, len(ids)),
        "vehicle type names": [kind.name for kind in types] != _numbers(1, len(types)),
        "vehicle names": any(not name.isdecimal() for kind in types for name in kind.vehicles),
        "names of loads": loads != (UNNAMED,) and list(loads) != _numbers(1, len(loads)),
        "names of skills": any(
            not skill.startswith(("type ", "no type"))
            for stop in instance.customers
            for skill in stop.skills
        ),
        "costs of owning and hiring": any(k.own_cost or k.hire_cost is not None for k in types),
        "extra columns": any(customer.extra for customer in instance.customers),
        "travel times, on which nothing here depends": _has_own_times(instance),
    }


def _numbers(first: int, count: int) -> list[str]:
    return [str(number) for number in range(first, first + count)]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=6)  # the caller of `write`
