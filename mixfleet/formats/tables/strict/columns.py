"""Our own columns: one for each field that a record declares, and a few that only tables have."""

from collections.abc import Mapping
from typing import Any

from mixfleet.instances.fields import Dimension, declared
from mixfleet.instances.records import Break, Customer, Depot, VehicleType
from mixfleet.instances.rules import Rule

_SPREAD = (Dimension.WINDOWS, Dimension.BREAKS, Dimension.EXTRA)  # each over several columns


def _declared(kind: type) -> dict[str, Dimension]:
    fields = declared(kind).values()
    return {field.heading: field.dimension for field in fields if field.dimension not in _SPREAD}


def arguments(kind: type, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a row under the names of their record's fields."""
    fields = declared(kind).values()
    return {f.name: entry[f.heading] for f in fields if entry.get(f.heading) is not None}


STOP_COLUMNS = {
    **_declared(Depot),
    **_declared(Customer),
    **dict.fromkeys(("lat", "lon"), Dimension.COORDINATE),
    **dict.fromkeys(("coordinates", "lon_lat"), Dimension.NAMES),
    "depot": Dimension.FLAG,
    "window": Dimension.WINDOWS,
}
COLLECTION_COLUMNS = {  # of an order's own collection point, and which column each is for that stop
    f"pickup_{name}": name
    for name in ("x", "y", "lat", "lon", "service", "earliest", "latest", "window")
}
STOP_COLUMNS |= {column: STOP_COLUMNS[name] for column, name in COLLECTION_COLUMNS.items()}
BREAK_FIELDS = {  # by column
    "break" if field.name == "duration" else f"break_{field.heading}": field
    for field in declared(Break).values()
    if field.dimension not in _SPREAD
}
SETTINGS = {  # of the whole problem, in the table of vehicles
    **dict.fromkeys(("objective", "rounding", "time_unit"), Dimension.NAME),
    **dict.fromkeys(("paid_service", "clock", "backhauls", "show_miles"), Dimension.FLAG),
    "detour": Dimension.NUMBER,
}
FLEET_COLUMNS = {
    **_declared(VehicleType),
    **{heading: field.dimension for heading, field in BREAK_FIELDS.items()},
    **dict.fromkeys(("plate", "driver"), Dimension.NAME),
    **dict.fromkeys(("shift_window", "break_window", "break_period"), Dimension.WINDOWS),
    **dict.fromkeys(("in_service", "return_to_depot"), Dimension.FLAG),
    **dict.fromkeys(("lat", "lon"), Dimension.COORDINATE),
    "break_max_load": Dimension.NAME,  # all loads in one cell
    "break_start": Dimension.START,
    "break_end": Dimension.DEADLINE,
    "speed": Dimension.SPEED,  # for each hour, where own_speed is for each unit of time
    "own_speed": Dimension.NUMBER,
    **SETTINGS,
}
RULE_COLUMNS = _declared(Rule)
BREAK_COLUMNS = [name for name in FLEET_COLUMNS if name.startswith("break")]
NUMBERED = {"earliest", "latest", "window", "skills", *BREAK_COLUMNS}
"""The columns that may come several times, as "earliest 2"."""
