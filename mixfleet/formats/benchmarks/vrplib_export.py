"""An instance as a VRPLIB file, in the dialect that PyVRP and the vrplib package read.

An unlimited type among vehicles that are listed one by one gets as many as there are customers.
Ids, extra columns, the costs of owning and hiring, and all names are lost, with a warning, and so
are unused and repeated types. Whatever would change the problem is refused by name.
"""

import warnings
from typing import Any

import numpy as np

from mixfleet.formats.benchmarks.vrplib_fleets import NODE_LISTS, VEHICLE_KEYWORDS
from mixfleet.formats.benchmarks.vrplib_nodes import GROUPS, TASKS
from mixfleet.formats.draft import has_straight_lines
from mixfleet.formats.numbering import depots_first, vehicle_kinds
from mixfleet.formats.sheets import number_text
from mixfleet.instances.errors import InputError, InputWarning
from mixfleet.instances.features import PLAIN, Feature, features, is_rich
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_NUMBER, MAX_VEHICLES
from mixfleet.instances.loads import UNNAMED, amounts
from mixfleet.instances.matrices import Floats
from mixfleet.instances.rich_columns import OPEN

Rows = list[list[float]]

_DEFAULTS = {
    "fixed_cost": 0,
    "distance_cost": 1,
    "time_cost": 0,
    "overtime_cost": 0,
}  # else no limit
_TYPES = {  # the first that applies; only the first three tell a reader what no section does
    Feature.OPEN_ROUTES: "OVRP",
    Feature.BACKHAULS: "VRPB",
    Feature.SHIPMENTS: "PDP",
    Feature.DEPOTS: "MDVRP",
    Feature.RELOADS: "MTVRP",
    Feature.OPTIONAL_STOPS: "PCVRP",
    Feature.SKILLS: "SDVRP",
    Feature.PICKUPS: "VRPSPD",
    Feature.MIXED_FLEET: "HFVRP",
}
_SUPPORTED = PLAIN - {Feature.SOFT_WINDOWS, Feature.FORBIDDEN_ARCS} | {
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.SEVERAL_LOADS, Feature.SKILLS),
    *(Feature.OPTIONAL_STOPS, Feature.DISTANCE_LIMITS, Feature.PICKUPS, Feature.BACKHAULS),
    *(Feature.SHIPMENTS, Feature.RELOADS, Feature.RELEASE_TIMES),
    *(Feature.RELOAD_DEPOTS, Feature.OVERTIME, Feature.ALTERNATIVES),
}
_TIMED = {
    *(Feature.TIME_COSTS, Feature.HARD_WINDOWS, Feature.DEPOT_CLOSING, Feature.DURATION_LIMITS),
    *(Feature.RELEASE_TIMES, Feature.OVERTIME),
}


def instance_to_vrplib(instance: Instance) -> str:
    _check_fit(instance)
    _warn_of_losses(instance)
    straight, order = has_straight_lines(instance), depots_first(instance)
    fleet_keywords, fleet_sections = _fleet(instance)
    has_windows = bool(instance.nodes.earliest.any() or instance.nodes.latest.min() < np.inf)
    kind = _type(instance, has_windows)
    keywords = {
        "NAME": " ".join(instance.name.replace("//", "/").split()) or "instance",
        "TYPE": kind,
        "DIMENSION": len(instance.ids),
        **fleet_keywords,
        "EDGE_WEIGHT_TYPE": "EUC_2D" if straight else "EXPLICIT",
        **({} if straight else {"EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}),
        **_own_keywords(instance, kind),
    }
    lines = [f"{keyword}: {value}" for keyword, value in keywords.items()]
    if not straight:
        rows = (instance.distances[node, order].tolist() for node in order)
        lines += ["EDGE_WEIGHT_SECTION", *map(_numbers, rows)]
    for section, table in (_node_sections(instance, has_windows) | fleet_sections).items():
        lines += [section, *(_numbers([n, *row]) for n, row in enumerate(table, 1))]
    depots = map(str, range(1, len(instance.depots) + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _type(instance: Instance, has_windows: bool) -> str:
    plain = "VRP" if has_windows else "CVRP"
    present = features(instance) - (set() if _prizes(instance).any() else {Feature.OPTIONAL_STOPS})
    kind = next((name for used, name in _TYPES.items() if used in present), plain)
    return kind + "TW" * (has_windows and kind != "VRPB")  # PyVRP knows backhauls by that word


def _own_keywords(instance: Instance, kind: str) -> dict[str, str]:
    """What VRPLIB has no word for. Other programs ignore these lines."""
    optional = {
        "OBJECTIVE": instance.objective * (instance.objective == "vehicles" or kind == "PDPTW"),
        "PAID_SERVICE": "no" * (not instance.paid_service),
        "GEOGRAPHIC": "yes" * instance.geographic,
        "CLOCK": "yes" * instance.clock,
    }
    return {"ROUNDING": instance.rounding} | {key: text for key, text in optional.items() if text}


def _node_sections(instance: Instance, has_windows: bool) -> dict[str, Rows]:
    nodes, rich = instance.nodes, instance.rich_nodes
    windows = np.column_stack([nodes.earliest, np.minimum(nodes.latest, MAX_NUMBER)])
    paired = rich.collected_at.any()
    sections = {
        "NODE_COORD_SECTION": instance.coordinates,
        "DEMAND_SECTION": None if paired else rich.delivery,
        "BACKHAUL_SECTION": _if_any(rich.pickup),
        "SERVICE_TIME_SECTION": None if paired else _if_any(nodes.service[:, None]),
        "TIME_WINDOW_SECTION": windows if has_windows else None,
        "RELEASE_TIME_SECTION": _if_any(rich.release[:, None]),
        "PRIZE_SECTION": _if_any(_prizes(instance)[:, None]),
        TASKS: _shipments(instance, windows) if paired else None,
    }
    order = depots_first(instance)
    tables = {
        section: rows[order].tolist() for section, rows in sections.items() if rows is not None
    }
    return tables | ({GROUPS: groups} if (groups := _groups(instance)) else {})


def _prizes(instance: Instance) -> Floats:
    return np.where(_grouped(instance), 0.0, np.nan_to_num(instance.rich_nodes.prize, posinf=0))


def _grouped(instance: Instance) -> Any:
    return np.array([getattr(place, "group", None) is not None for place in instance.places])


def _groups(instance: Instance) -> Rows:
    groups: dict[str, list[float]] = {}
    for stop, number in zip(instance.customers, _node_numbers(instance)[1:], strict=False):
        if stop.group is not None:
            groups.setdefault(stop.group, []).append(int(number))
    return list(groups.values())


def _if_any(values: Floats) -> Floats | None:
    return values if values.any() else None


def _shipments(instance: Instance, windows: Floats) -> Floats:
    rich, numbers = instance.rich_nodes, _node_numbers(instance)
    ends = (np.where(other, numbers[other], 0) for other in (rich.collected_at, rich.delivered_at))
    return np.column_stack([rich.shipment + 0.0, windows, instance.nodes.service, *ends])


def _node_numbers(instance: Instance) -> Any:
    """By node, its number in the file."""
    return np.argsort(depots_first(instance)) + 1


def _fleet(instance: Instance) -> tuple[dict[str, Any], dict[str, Rows]]:
    """What one type has as a single number fits into a keyword. All else takes a row a vehicle."""
    types, values = instance.vehicle_types, _values_by_type(instance)
    counts = [max(len(instance.customers), 1) if t.count is None else t.count for t in types]
    listed = _node_lists(instance)
    if not any(counts):
        return {"VEHICLES": 0, **{key: _numbers(rows[0]) for key, rows in values.items()}}, {}
    single = {key: rows[0] for key, rows in values.items() if len(rows) == len(rows[0]) == 1}
    listed = {f"{key}_SECTION": rows for key, rows in values.items() if key not in single} | listed
    keywords = {key: _numbers(row) for key, row in single.items()}
    if not listed:
        return ({} if types[0].count is None else {"VEHICLES": counts[0]}) | keywords, {}
    if sum(counts) > MAX_VEHICLES:
        raise InputError(
            f"VRPLIB lists vehicles one by one, and {sum(counts):,} are past the limit of "
            f"{MAX_VEHICLES:,}. Lower the counts, or write .json."
        )
    kinds = vehicle_kinds(instance)
    if len(kinds) < sum(counts):
        kinds = np.repeat(range(len(types)), counts).tolist()
    sections = {section: [rows[kind] for kind in kinds] for section, rows in listed.items()}
    return {"VEHICLES": len(kinds)} | keywords, sections


def _values_by_type(instance: Instance) -> dict[str, Rows]:
    """The fleet's keywords that differ from their defaults, with each type's values."""
    types, trips = instance.vehicle_types, instance.rich_fleet.max_trips
    values = {"CAPACITY": [amounts(kind.capacity, instance.loads, MAX_NUMBER) for kind in types]}
    for field, keyword in VEHICLE_KEYWORDS.items():
        if field in ("capacity", "max_overtime") or (field == "max_reloads" and trips.max() == 1):
            continue
        own = trips - 1 if field == "max_reloads" else [getattr(kind, field) for kind in types]
        column = [MAX_NUMBER if value is None else min(value, MAX_NUMBER) for value in own]
        if set(column) != {_DEFAULTS.get(field, MAX_NUMBER)}:
            values[keyword] = [[float(value)] for value in column]
    if instance.rich_fleet.overtime_after.min() < np.inf:  # then a shift alone would be a limit
        longest = np.minimum(instance.fleet.max_duration, MAX_NUMBER)
        shifts = np.minimum(instance.rich_fleet.overtime_after, longest)
        overtime = np.where(longest < MAX_NUMBER, longest - shifts, MAX_NUMBER)
        values.pop(VEHICLE_KEYWORDS["max_duration"], None)
        values[VEHICLE_KEYWORDS["overtime_after"]] = shifts[:, None].tolist()
        values[VEHICLE_KEYWORDS["max_overtime"]] = overtime[:, None].tolist()
    return values


def _node_lists(instance: Instance) -> dict[str, Rows]:
    fleet, used, numbers = instance.rich_fleet, features(instance), _node_numbers(instance)
    lists = {}
    if Feature.DEPOTS in used:
        lists["home"] = numbers[fleet.start, None].tolist()
    if Feature.RELOADS in used:
        lists["reloads_at"] = [(np.flatnonzero(row) + 1).tolist() for row in fleet.calls_at]
    if Feature.SKILLS in used:
        stops = slice(1, len(instance.customers) + 1)
        lists["allowed"] = [numbers[stops][able[stops]].tolist() for able in fleet.skilled]
    return {NODE_LISTS[field]: rows for field, rows in lists.items()}


def _numbers(values: list[float]) -> str:
    return " ".join(map(number_text, values))


def _check_fit(instance: Instance) -> None:
    cases = _unfit_stops(instance) | _unfit_fleet(instance)
    found = [what for what, applies in cases.items() if applies]
    if unfit := dict.fromkeys([*map(str, sorted(features(instance) - _SUPPORTED)), *found]):
        raise InputError(f"VRPLIB cannot hold {' or '.join(unfit)}. Write .json or .xlsx.")


def _unfit_stops(instance: Instance) -> dict[str, object]:
    nodes, rich, used = instance.nodes, instance.rich_nodes, features(instance)
    paired = np.count_nonzero(rich.collected_at + rich.delivered_at)
    others = paired < len(instance.customers) or rich.delivery.any() or rich.pickup.any()
    soft = (nodes.earliest != nodes.hard_earliest) | (nodes.latest != nodes.hard_latest)
    return {
        str(Feature.SOFT_WINDOWS): soft.any(),  # even at a penalty of 0
        "travel times that differ from the distances": used & _TIMED and _has_own_times(instance),
        "an optional stop with a prize of 0": ((rich.prize == 0) & ~_grouped(instance)).any(),
        "a group with prizes": any(s.group and s.prize is not None for s in instance.customers),
        "shipments in a group": paired and Feature.ALTERNATIVES in used,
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


def _warn_of_losses(instance: Instance) -> None:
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
    if Feature.OVERTIME in features(instance):
        _warn("the file holds shifts and overtime, which other readers such as PyVRP's ignore.")


def _losses(instance: Instance) -> dict[str, object]:
    types, loads = instance.vehicle_types, instance.loads
    ids = [instance.ids[node] for node in depots_first(instance)]
    return {
        "ids": ids != _counted(0, len(ids)),
        "vehicle type names": [kind.name for kind in types] != _counted(1, len(types)),
        "vehicle names": any(not name.isdecimal() for kind in types for name in kind.vehicles),
        "names of loads": loads != (UNNAMED,) and list(loads) != _counted(1, len(loads)),
        "names of skills": any(
            not skill.startswith(("type ", "no type"))
            for stop in instance.customers
            for skill in stop.skills
        ),
        "costs of owning and hiring": any(k.own_cost or k.hire_cost is not None for k in types),
        "extra columns": any(customer.extra for customer in instance.customers),
        "travel times, on which nothing here depends": _has_own_times(instance),
    }


def _counted(first: int, count: int) -> list[str]:
    return [str(number) for number in range(first, first + count)]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=6)  # the caller of `write`
