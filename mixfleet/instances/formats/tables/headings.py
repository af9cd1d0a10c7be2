"""What a column's heading means: its field under any usual name, and the unit that it states."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from mixfleet.instances.formats.tables.cells import text_of

_UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "kilometres": "km kilometre kilometres kilometer kilometers",
    "miles": "mi mile miles",
    "kilograms": "kg kgs kilograms",
    "tonnes": "t ton tons tonnes",
    "pounds": "lb lbs",
    "litres": "l litres liters",
    "cubic metres": "m3",
    "pallets": "pallets",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_FILLERS = {"in", "per", "eur", "usd", "gbp", "deg", "degrees"}


class Heading(NamedTuple):
    """`rank` is 0 for the field's own name, and grows along its list of other names."""

    field: str
    rank: int
    unit: str | None


class Vocabulary:
    """The fields of one kind of table, each with its other names."""

    def __init__(self, synonyms: Mapping[str, str]) -> None:
        self._names = {
            key(name): (field, rank)
            for field, others in synonyms.items()
            for rank, name in enumerate([field, *others.split()])
        }

    def __call__(self, cell: Any) -> Heading | None:
        if not isinstance(cell, str) or len(cell) > 100:
            return None
        words = _words(cell)
        unit = next((_UNIT_OF[word] for word in reversed(words[1:]) if word in _UNIT_OF), None)
        bare = words[:1] + [w for w in words[1:] if w not in _UNIT_OF and w not in _FILLERS]
        for name in (key(cell), "".join(bare), key(re.split(r"[(\[]", cell)[0])):
            if name in self._names:
                return Heading(*self._names[name], unit)
        return None

    def likely_meant(self, heading: str, present: Iterable[str]) -> str | None:
        """The absent field that an unknown heading resembles, or names among other words."""
        taken = {*present, "id", "name"}
        names = {name: field for name, (field, _) in self._names.items() if field not in taken}
        close = difflib.get_close_matches(key(heading)[:100], names, n=1, cutoff=0.8)
        own = [word for word in _words(heading) if len(word) > 5 and names.get(word) == word]
        return names[(close or own)[0]] if close or own else None


def key(cell: Any) -> str:
    """Text without its case, spacing and punctuation."""
    return "".join(_words(text_of(cell)))


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.casefold())


STOPS = Vocabulary(
    {
        "id": "stop_id customer_id location_id node_id cust_no customer_no customer_number "
        "order_id stop node name customer stop_name customer_name client location",
        "depot": "is_depot",
        "x": "x_coord x_coordinate coord_x easting",
        "y": "y_coord y_coordinate coord_y northing",
        "lat": "latitude",
        "lon": "longitude lng long",
        "demand": "demands quantity qty load weight volume amount units pallets parcels size "
        "order_size order_quantity",
        "service": "service_time service_duration duration stop_time unloading_time dwell_time",
        "earliest": "earliest_time earliest_start earliest_arrival ready ready_time open opens "
        "opening opening_time open_time window_start window_from window_open time_window_start "
        "tw_start tw_early tw_open start start_time from time_from not_before",
        "latest": "latest_time latest_start latest_arrival due due_time due_date deadline close "
        "closes closing closing_time close_time window_end window_to window_close "
        "time_window_end tw_end tw_late tw_close end end_time to time_to until not_after",
        "window": "time_window delivery_window time_slot opening_hours",
        "early_penalty": "penalty_early earliness_penalty early_cost",
        "late_penalty": "penalty_late lateness_penalty late_cost",
    }
)
FLEET = Vocabulary(
    {
        "name": "vehicle_type type vehicle_name type_name vehicle id vehicle_id kind model",
        "count": "number quantity qty available num_available vehicles number_of_vehicles "
        "num_vehicles vehicle_count",
        "capacity": "cap max_load payload vehicle_capacity load_capacity max_weight",
        "fixed_cost": "fixed fixed_costs cost_per_day daily_cost cost_per_vehicle vehicle_cost",
        "distance_cost": "cost_per_km km_cost per_km cost_km cost_per_kilometre cost_per_kilometer "
        "cost_per_mile cost_per_distance variable_cost unit_distance_cost",
        "time_cost": "cost_per_hour cost_hour cost_per_minute cost_per_min cost_per_time "
        "duration_cost unit_duration_cost",
        "max_duration": "maximum_duration max_time max_route_duration max_route_time max_hours "
        "max_shift shift shift_length shift_duration duration_limit",
        **dict.fromkeys(("objective", "rounding", "paid_service", "clock"), ""),
        "speed": "average_speed speed_km_h speed_kmh speed_kph",
        "detour": "detour_factor",
    }
)
