"""An instance as a VRPLIB file, in the dialect that PyVRP and the vrplib package read."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mixfleet.formats.benchmarks.vrplib_fit import check_fit, warn_of_losses
from mixfleet.formats.benchmarks.vrplib_fleets import NODE_LISTS, VEHICLE_KEYWORDS
from mixfleet.formats.benchmarks.vrplib_nodes import TASKS
from mixfleet.formats.draft import has_straight_lines
from mixfleet.formats.numbering import depots_first, vehicle_kinds
from mixfleet.formats.sheets import number_text
from mixfleet.instances.errors import InputError
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_NUMBER, MAX_VEHICLES
from mixfleet.instances.loads import amounts
from mixfleet.instances.matrices import Floats

Rows = list[list[float]]

_DEFAULTS = {"fixed_cost": 0, "distance_cost": 1, "time_cost": 0}  # and no limit for the others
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


def instance_to_vrplib(instance: Instance) -> str:
    check_fit(instance)
    warn_of_losses(instance)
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
        lines += [section, *_numbered(table)]
    depots = map(str, range(1, len(instance.depots) + 1))
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _type(instance: Instance, has_windows: bool) -> str:
    plain = "VRP" if has_windows else "CVRP"
    kind = next((name for used, name in _TYPES.items() if used in features(instance)), plain)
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
        "PRIZE_SECTION": _if_any(np.nan_to_num(rich.prize[:, None], posinf=0)),
        TASKS: _shipments(instance, windows) if paired else None,
    }
    order = depots_first(instance)
    return {section: rows[order].tolist() for section, rows in sections.items() if rows is not None}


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
        if field == "capacity" or (field == "max_reloads" and trips.max() == 1):
            continue
        own = trips - 1 if field == "max_reloads" else [getattr(kind, field) for kind in types]
        column = [MAX_NUMBER if value is None else min(value, MAX_NUMBER) for value in own]
        if set(column) != {_DEFAULTS.get(field, MAX_NUMBER)}:
            values[keyword] = [[float(value)] for value in column]
    return values


def _node_lists(instance: Instance) -> dict[str, Rows]:
    fleet, used, numbers = instance.rich_fleet, features(instance), _node_numbers(instance)
    lists = {}
    if Feature.DEPOTS in used:
        lists["home"] = numbers[fleet.start, None].tolist()
    if Feature.RELOADS in used:
        lists["reloads_at"] = numbers[fleet.base, None].tolist()
    if Feature.SKILLS in used:
        stops = slice(1, len(instance.customers) + 1)
        lists["allowed"] = [numbers[stops][able[stops]].tolist() for able in fleet.skilled]
    return {NODE_LISTS[field]: rows for field, rows in lists.items()}


def _numbered(rows: Iterable[list[float]]) -> Iterator[str]:
    return (_numbers([number, *row]) for number, row in enumerate(rows, 1))


def _numbers(values: list[float]) -> str:
    return " ".join(map(number_text, values))
