"""An instance as a VRPLIB file, in the dialect that PyVRP and the vrplib package read."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError, InputWarning
from mixfleet.instances.features import Feature, features
from mixfleet.instances.formats.draft import has_straight_lines
from mixfleet.instances.formats.sheets import number_text
from mixfleet.instances.formats.vrplib_fleets import VEHICLE_KEYWORDS
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_NUMBER, MAX_VEHICLES
from mixfleet.instances.records import VehicleType

_TIMED = {
    *(Feature.TIME_COSTS, Feature.HARD_WINDOWS, Feature.DEPOT_CLOSING, Feature.DURATION_LIMITS)
}
_DEFAULTS = {"fixed_cost": 0, "distance_cost": 1, "time_cost": 0, "max_duration": None}


def instance_to_vrplib(instance: Instance) -> str:
    _check_fit(instance)
    _warn_of_losses(instance)
    straight = has_straight_lines(instance)
    fleet_keywords, fleet_sections = _fleet(instance)
    has_windows = bool(instance.nodes.earliest.any() or instance.nodes.latest.min() < np.inf)
    mixed = len(instance.vehicle_types) > 1
    keywords = {
        "NAME": " ".join(instance.name.replace("//", "/").split()) or "instance",
        "TYPE": ("HFVRP" if mixed else "VRP" if has_windows else "CVRP") + "TW" * has_windows,
        "DIMENSION": len(instance.ids),
        **fleet_keywords,
        "EDGE_WEIGHT_TYPE": "EUC_2D" if straight else "EXPLICIT",
        **({} if straight else {"EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}),
        **_own_keywords(instance),
    }
    lines = [f"{keyword}: {value}" for keyword, value in keywords.items()]
    if not straight:
        lines += ["EDGE_WEIGHT_SECTION", *(_numbers(row.tolist()) for row in instance.distances)]
    for section, rows in (_node_sections(instance, has_windows) | fleet_sections).items():
        lines += [section, *_numbered(rows)]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


def _check_fit(instance: Instance) -> None:
    used = features(instance)
    unfit = [str(f) for f in (Feature.SOFT_WINDOWS, Feature.FORBIDDEN_ARCS) if f in used]
    if _has_free_sides(instance) and Feature.SOFT_WINDOWS not in used:
        unfit.append(str(Feature.SOFT_WINDOWS))
    if used & _TIMED and not np.array_equal(instance.distances, instance.durations):
        unfit.append("travel times that differ from the distances")
    if unfit:
        raise InputError(f"VRPLIB cannot hold {' or '.join(unfit)}. Write .json or .xlsx.")


def _has_free_sides(instance: Instance) -> bool:
    """Whether some side of a window is soft, even at a penalty of 0."""
    nodes = instance.nodes
    return bool(
        ((nodes.earliest != nodes.hard_earliest) | (nodes.latest != nodes.hard_latest)).any()
    )


def _warn_of_losses(instance: Instance) -> None:
    names = [kind.name for kind in instance.vehicle_types]
    losses = {
        "ids": list(instance.ids) != [str(node) for node in range(len(instance.ids))],
        "vehicle type names": names != [str(number + 1) for number in range(len(names))],
        "extra columns": any(customer.extra for customer in instance.customers),
        "travel times, on which nothing here depends": not np.array_equal(
            instance.distances, instance.durations
        ),
    }
    if lost := [what for what, found in losses.items() if found]:
        message = f"VRPLIB does not keep the {', '.join(lost)}. To keep everything, write .json."
        warnings.warn(message, InputWarning, stacklevel=4)


def _own_keywords(instance: Instance) -> dict[str, str]:
    """What VRPLIB has no word for. Other programs ignore these lines."""
    optional = {
        "OBJECTIVE": "vehicles" * (instance.objective == "vehicles"),
        "PAID_SERVICE": "no" * (not instance.paid_service),
        "GEOGRAPHIC": "yes" * instance.geographic,
        "CLOCK": "yes" * instance.clock,
    }
    return {"ROUNDING": instance.rounding} | {key: text for key, text in optional.items() if text}


def _node_sections(instance: Instance, has_windows: bool) -> dict[str, Any]:
    nodes = instance.nodes
    windows = np.column_stack([nodes.earliest, np.minimum(nodes.latest, MAX_NUMBER)])
    sections = {
        "NODE_COORD_SECTION": instance.coordinates,
        "DEMAND_SECTION": nodes.demand[:, None],
        "SERVICE_TIME_SECTION": nodes.service[:, None] if nodes.service.any() else None,
        "TIME_WINDOW_SECTION": windows if has_windows else None,
    }
    return {section: rows.tolist() for section, rows in sections.items() if rows is not None}


def _fleet(instance: Instance) -> tuple[dict[str, Any], dict[str, Any]]:
    """One type fits into keywords. A mixed fleet takes a row for each vehicle."""
    types = instance.vehicle_types
    used = {
        field: keyword
        for field, keyword in VEHICLE_KEYWORDS.items()
        if field == "capacity" or any(getattr(kind, field) != _DEFAULTS[field] for kind in types)
    }
    counts = [max(len(instance.customers), 1) if t.count is None else t.count for t in types]
    if len(types) == 1 or not any(counts):
        keywords = {key: number_text(_value(types[0], field)) for field, key in used.items()}
        return ({} if types[0].count is None else {"VEHICLES": counts[0]}) | keywords, {}
    if sum(counts) > MAX_VEHICLES:
        raise InputError(
            f"VRPLIB lists vehicles one by one, and {sum(counts):,} are past the limit of "
            f"{MAX_VEHICLES:,}. Lower the counts, or write .json."
        )
    vehicles = [kind for kind, count in zip(types, counts, strict=True) for _ in range(count)]
    return {"VEHICLES": len(vehicles)}, {
        f"{keyword}_SECTION": [[_value(vehicle, field)] for vehicle in vehicles]
        for field, keyword in used.items()
    }


def _value(kind: VehicleType, field: str) -> float:
    value = getattr(kind, field)
    return MAX_NUMBER if value is None else value


def _numbered(rows: Iterable[list[float]]) -> Iterator[str]:
    return (_numbers([number, *row]) for number, row in enumerate(rows, 1))


def _numbers(values: list[float]) -> str:
    return " ".join(map(number_text, values))
