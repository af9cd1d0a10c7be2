"""A table as a plan: a route sheet of ours, perhaps edited, or one that was typed by hand."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from mixfleet.formats.benchmarks.lines import NUMBER
from mixfleet.formats.numbering import numbered_plan
from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.grid import Grid, Row
from mixfleet.formats.tables.guessing.headings import Vocabulary
from mixfleet.formats.tables.guessing.vocabulary import FLEET, STOPS
from mixfleet.formats.tables.strict.table import Spelling
from mixfleet.formats.tables.times import clock_minutes
from mixfleet.instances.errors import InputError, InputWarning, quoted
from mixfleet.instances.features import CALLS, Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load, as_load
from mixfleet.instances.plan import Plan, Route, base_of
from mixfleet.instances.timetable import Entry, Kind, Timetable

COLUMNS = Vocabulary(
    {
        "vehicle": "route route_no route_number route_id tour run round truck van fahrzeug "
        "véhicule tournée vehículo ruta voertuig rit veicolo mezzo giro veículo rota",
        "vehicle_name": f"vehicle_id plate {FLEET.fields['plate'].likely}",
        "driver": FLEET.fields["driver"].likely,
        "vehicle_type": "",
        "order": "seq seq_no sequence sequence_no sequence_number drop drop_no drop_number "
        "drop_order stop_no stop_number stop_order stop_sequence position pos no nr rank "
        "reihenfolge folge ordre rang orden secuencia volgorde sequenza ordem sequência",
        "stop": f"id {STOPS.fields['id'].usual} {STOPS.fields['id'].likely}",
        "arrival": "eta arrival_time",
        **dict.fromkeys(("step", "trip", "start", "departure", "replanned"), ""),
    }
)
_OWNERS = ("vehicle", "vehicle_name", "driver")  # each can say whose a row is
_ROUNDING, _CLOCK_ROUNDING = 5e-4, 0.5  # of the times that we write


class _Line(NamedTuple):
    place: str
    number: int
    goods: Load | None
    vehicle: str = ""
    vehicle_name: str = ""
    driver: str = ""
    vehicle_type: str = ""
    order: str = ""
    stop: str = ""
    step: str = ""
    trip: str = ""
    arrival: str = ""
    start: str = ""
    departure: str = ""
    replanned: str = ""
    moved: bool = False


def is_table(grid: Grid) -> bool:
    header = grid.header(COLUMNS)
    return header is not None and len(header.cells) > 1


def read_route_sheet(grids: Sequence[Grid], instance: Instance) -> Plan:
    """The plan in the first of the grids that says of each stop whose it is."""
    for grid in grids:
        if header := grid.header(COLUMNS):
            columns = _columns(grid, header, instance)
            if "stop" in columns and (owners := [name for name in _OWNERS if name in columns]):
                return _Sheet(
                    list(_lines(grid, header, columns, instance)), owners, instance
                ).plan()
    raise InputError(
        f"{grids[0].place}: a route sheet needs the columns vehicle and stop, and may have order. "
        "Give one that solve wrote, rename your columns, or give a plan in .sol or JSON format."
    )


def _columns(grid: Grid, header: Row, instance: Instance) -> dict[str, int]:
    """The surest column of each name. Of equals the first: `order (input)` is the user's own."""
    found: dict[str, list[int]] = {}
    meanings = [(h.tier, at, h.field) for at, h in enumerate(map(COLUMNS, header.cells)) if h]
    for _, at, name in sorted(meanings):
        found.setdefault(name, []).append(at)
    columns = {name: positions[0] for name, positions in found.items()}
    rows, ids = [row.cells for row in grid.rows_below(header)], set(instance.ids)

    def texts(at: int) -> set[str]:
        return {text_of(cells[at]) for cells in rows if at < len(cells)} - {""}

    # Which column has the ids shows in its cells: "Stop" may count them, and "Order" name them.
    known = {at: len(texts(at) & ids) for at in found.get("stop", [])}
    if "order" in columns and not all(map(_is_number, texts(columns["order"]))):
        known[columns["order"]] = len(texts(columns["order"]) & ids)
    usual, best = columns.get("stop", -1), max(known, key=known.__getitem__, default=-1)
    if (
        known.get(best, 0) > 2 * known.get(usual, 0)
        or known.get(best, 0) > known.get(usual, 0) == 1
    ):
        columns = {name: at for name, at in columns.items() if at != best} | {"stop": best}
        if usual >= 0 and all(map(_is_number, texts(usual))) and COLUMNS(header.cells[usual]):
            counts = text_of(header.cells[usual]).lower() == "stop"
            columns = ({"order": usual} if counts else {}) | columns
    return columns


def _lines(grid: Grid, header: Row, columns: dict[str, int], instance: Instance) -> Iterator[_Line]:
    titles, loads = list(map(text_of, header.cells)), instance.loads
    wanted = ["demand"] if len(loads) == 1 else [f"demand ({name})" for name in loads]
    demands = [titles.index(title) for title in wanted if title in titles]
    spelt = {
        "stop": Spelling(instance.ids),
        **dict.fromkeys(_OWNERS, Spelling(instance.roster.known_names)),
    }
    for number, cells in grid.rows_below(header):
        texts = {name: text_of(cells[at]) for name, at in columns.items() if at < len(cells)}
        texts |= {name: spelt[name](texts[name]) for name in spelt.keys() & texts.keys()}
        sizes = [_quantity(cells[at]) for at in demands if at < len(cells)]
        stated = [size for size in sizes if size is not None]
        goods = as_load(stated, loads) if len(stated) == len(loads) else None
        yield _Line(f"{grid.place}, row {number}", number, goods, **texts)  # type: ignore[arg-type]


class _Sheet:
    """The first of the `owners` that is filled divides the rows into routes."""

    def __init__(self, lines: list[_Line], owners: Sequence[str], instance: Instance) -> None:
        self._lines, self._instance, self._roster = lines, instance, instance.roster
        self._depots = {depot.id for depot in instance.depots}
        filled = [name for name in owners if any(getattr(line, name) for line in lines)]
        self._owner, *self._others = filled or owners
        self._routes: dict[str, list[_Line]] = {}
        for line in lines:
            if key := getattr(line, self._owner):
                self._routes.setdefault(key, []).append(line)
        self._labels = {self._owner: {key: key for key in self._routes}}
        for column in self._others:
            self._labels[column] = self._usual_labels(column)
            self._settle(column)

    def plan(self) -> Plan:
        keys = [key for key, lines in self._routes.items() if any(map(self._is_stop, lines))]
        names = self._vehicles(keys)
        counted = (key for key in keys if names[key] != key and re.fullmatch("[0-9]{1,9}", key))
        numbers = dict.fromkeys(keys, 0) | {key: int(key) for key in counted}
        listed = [name for kind in self._instance.vehicle_types for name in kind.vehicles]
        ranks = {name: rank for rank, name in enumerate(listed)}
        keys.sort(key=lambda key: (numbers[key], ranks.get(key, len(ranks))))
        routes = [self._route(key, names[key]) for key in keys]
        times = (_quantity(line.replanned) for line in self._lines if line.replanned)
        return Plan(
            numbered_plan([numbers[key] for key in keys], routes).routes, now=next(times, None)
        )

    def _is_stop(self, line: _Line) -> bool:
        return _is_stop(line, self._depots)

    def _usual_labels(self, column: str) -> dict[str, str]:
        """What most stops of each route have in this column, with each label on one route."""
        votes = Counter[tuple[str, str]]()
        for key, lines in self._routes.items():
            for line in filter(lambda line: getattr(line, column), lines):
                votes[key, getattr(line, column)] += 4 if self._is_stop(line) else 1
        labels: dict[str, str] = {}
        for (key, label), _ in votes.most_common():
            if label not in labels.values():
                labels.setdefault(key, label)
        return {key: label for (key, label), _ in reversed(votes.most_common())} | labels

    def _settle(self, column: str) -> None:
        """Where this column gives a stop to another route, follow the cell that was edited."""
        labels = self._labels[column]
        keys = {label: key for key, label in labels.items()}
        for line in filter(self._is_stop, self._lines):
            key, label = getattr(line, self._owner), getattr(line, column)
            if not key and label in keys and not line.start:  # a new row
                self._routes[keys[label]].append(line._replace(moved=True))
            elif key and label and label != labels[key] and line in self._routes[key]:
                follows = self._was_relabelled(line, keys.get(label))
                target = keys.setdefault(label, f"{column} {label}") if follows else key
                labels.setdefault(target, label)
                rows = self._routes.setdefault(target, [])
                rows.insert(len(rows) if follows else rows.index(line), line._replace(moved=True))
                self._routes[key].remove(line)
                cells = f"{self._owner} {key} ({labels[key]})", f"{column} {label}"
                _warn(
                    f"{line.place}: {line.stop} has {cells[0]} but {cells[1]}. It goes by its "
                    f"{column if follows else self._owner}. Make the two cells agree."
                )

    def _was_relabelled(self, line: _Line, other: str | None) -> bool:
        """Whether the row still has its place on its route, and has left no gap on the other."""
        key = getattr(line, self._owner)
        rows = [each.number for each in self._lines if getattr(each, self._owner) == key]
        together = sum(rows[0] <= each.number <= rows[-1] for each in self._lines) == len(rows)
        return together and self._counts_up(key) and (other is None or self._counts_up(other))

    def _counts_up(self, key: str) -> bool:
        stops = (x for x in self._lines if getattr(x, self._owner) == key and self._is_stop(x))
        orders = [line.order for line in stops]
        return not any(orders) or orders == [str(n) for n in range(1, len(orders) + 1)]

    def _vehicles(self, keys: Sequence[str]) -> dict[str, str | None]:
        """A column `vehicle` may hold names, drivers, numbers, or labels of the user's own."""
        roster, names = self._roster, dict[str, str | None]()
        numbers = all(map(str.isdecimal, keys))
        typed = any(line.vehicle_type for line in self._lines)  # so `vehicle` is our own count
        for key in keys:
            own, name, driver = (self._labels.get(c, {}).get(key, "") for c in _OWNERS)
            if own.isdecimal() and ((numbers and typed) or not roster.is_listed(own)):
                own = ""
            if roster.is_listed(own) or roster.type_of(own):
                name = name or own
            driven = roster.driven_by(driver) or roster.driven_by(own)
            if name and driven and name not in driven:
                _warn(
                    f"{self._routes[key][0].place}: the driver {driver or own} has {driven[0]}, "
                    f"but the route has {name}, which counts. Make the two cells agree."
                )
            names[key] = name or next(iter(driven), own) or None
        listed = any(kind.vehicles for kind in self._instance.vehicle_types)
        strange = not any(roster.is_listed(name) or roster.type_of(name) for name in names.values())
        if listed and strange and any(names.values()) and "vehicle_name" not in self._labels:
            _warn(
                f"{self._lines[0].place}: none of the routes' names, such as "
                f"{quoted(keys[0])}, is a vehicle of the fleet, so they get its vehicles in order."
            )
            return dict.fromkeys(keys)
        return names

    def _route(self, key: str, vehicle: str | None) -> Route:
        lines, depots = self._routes[key], self._depots
        reloading = bool(CALLS & features(self._instance))
        # The rows at the depot say where the trips end. Only a sheet without any goes by `trip`.
        by_trip = reloading and not any(
            line.stop in depots or _is_reload(line, depots) for line in self._lines
        )
        visits = [x for x in lines if self._is_stop(x) or _is_reload(x, depots, unmarked=reloading)]
        route = Route.of_trips(self._type(visits, vehicle), _trips(visits, depots, by_trip))
        if not by_trip and (CALLS - {Feature.RELOADS}) & features(self._instance):
            route = self._with_calls(route.vehicle_type, visits)
        return route.changed(
            vehicle=vehicle,
            driver=self._labels.get("driver", {}).get(key),
            timetable=_timetable(lines, depots),
        )

    def _with_calls(self, vehicle_type: str, visits: list[_Line]) -> Route:
        """A first or last row without a `step` is no call if the vehicle starts or ends there."""
        instance, base = self._instance, base_of(self._instance, vehicle_type)
        if any(line.order for line in visits if self._is_stop(line)):
            visits = sorted(visits, key=_order)
        names, fleet = [kind.name for kind in instance.vehicle_types], instance.rich_fleet
        ids = [line.stop or base for line in visits]
        for end, nodes in ((0, fleet.start), (-1, fleet.end)):
            own = nodes.item(names.index(vehicle_type)) if vehicle_type in names else 0
            if not visits[end].step and own >= 0 and ids[end] == instance.ids[own]:
                del ids[end]
        return Route.of_visits(vehicle_type, ids, self._depots, base)

    def _type(self, lines: Sequence[_Line], vehicle: str | None) -> str:
        typed = [line for line in lines if line.vehicle_type and not line.moved]
        typed = list(filter(self._is_stop, typed)) or typed
        roster, types = self._roster, self._instance.vehicle_types
        if roster.is_listed(vehicle) or (roster.type_of(vehicle) and not typed):
            kind = roster.type_of(vehicle) or roster.idle[vehicle or ""]
            for line in typed:
                if (meant := roster.types_called(line.vehicle_type)) and roster.family(
                    kind
                ) not in map(roster.family, meant):
                    _warn(
                        f"{line.place}: the vehicle_type is {quoted(line.vehicle_type)}, but "
                        f"{vehicle} is a {roster.family(kind)}, which counts. To change the type, "
                        "change the vehicle's name."
                    )
                    break
            return kind.name
        for line in typed:
            if line.vehicle_type != typed[0].vehicle_type:
                raise InputError(
                    f"{line.place}: vehicle {getattr(line, self._owner)} has the type "
                    f"{quoted(line.vehicle_type)} here and {quoted(typed[0].vehicle_type)} above. "
                    "Give its rows one type, or leave the cell empty."
                )
        if typed:
            return typed[0].vehicle_type
        if len(set(map(roster.family, types))) == 1:
            return types[0].name
        if vehicle and all(kind.vehicles for kind in types):
            return f"of {vehicle}"  # which the check reports as a vehicle that is gone
        raise InputError(
            f"{lines[0].place}: vehicle {getattr(lines[0], self._owner)} has no vehicle_type. "
            "Give it one."
        )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def _is_stop(line: _Line, depots: Collection[str]) -> bool:
    return bool(line.stop) and line.stop not in depots


def _is_reload(line: _Line, depots: Collection[str], *, unmarked: bool = False) -> bool:
    """A depot's row with no `step` counts if `unmarked`. At a route's ends it changes nothing."""
    if line.step.lower() == "reload":
        return not _is_stop(line, depots)
    return unmarked and line.stop in depots and line.step.lower() not in ("start", "end")


def _trips(lines: list[_Line], depots: Collection[str], by_trip: bool) -> list[list[str]]:
    if by_trip and any(line.trip for line in lines):
        runs = groupby(sorted(lines, key=_trip), key=_trip)
        return [[line.stop for line in _ordered(list(run))] for _, run in runs]
    # Without any order at the stops, one that is left at a reload must not ask for it.
    numbered = any(line.order for line in lines if _is_stop(line, depots))
    parts = groupby(_ordered(lines) if numbered else lines, lambda x: _is_stop(x, depots))
    return [[line.stop for line in part] for serving, part in parts if serving]


def _ordered(lines: list[_Line]) -> list[_Line]:
    """By the column `order`, or as the rows come if it is empty throughout."""
    ordered = sorted(lines, key=_order) if any(line.order for line in lines) else lines
    if [x for x in ordered if not x.moved] != [x for x in lines if not x.moved]:
        _warn(
            f"{lines[0].place}: the rows of vehicle "
            f"{lines[0].vehicle or lines[0].vehicle_name or lines[0].driver} do not follow the "
            "column order, which was used. Empty that column to go by the rows."
        )
    return ordered


def _order(line: _Line) -> float:
    remedy = "Give the stop's place on its route, such as 3, or 3.5 to go between two others."
    return _number(line, "order", remedy)


def _trip(line: _Line) -> float:
    return _number(line, "trip", "Give the number of the stop's trip, such as 2.")


def _number(line: _Line, column: str, remedy: str) -> float:
    if not _is_number(text := getattr(line, column)):
        raise InputError(f"{line.place}: {column} is {quoted(text)}. {remedy}")
    return float(text.replace(",", "."))


def _is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text.replace(",", ".")))


def _quantity(cell: Any) -> float | None:
    text = text_of(cell)
    return float(text.replace(",", ".")) if _is_number(text) else clock_minutes(text)


def _timetable(lines: Sequence[_Line], depots: Collection[str]) -> Timetable | None:
    """None if a row has no time."""
    entries = []
    steps = [line for line in lines if line.stop or line.step.lower() == "break"]
    for index, line in enumerate(steps):
        arrival, start, finish = map(_quantity, (line.arrival, line.start, line.departure))
        kind: Kind = "stop" if _is_stop(line, depots) else "reload" if line.stop else "break"
        if kind == "reload" and line.step.lower() != "reload" and index in (0, len(steps) - 1):
            kind = "end" if index else "start"
        times = [time for time in (start, arrival, finish) if time is not None]
        if not times or (kind == "stop" and arrival is None):
            return None
        arrival = times[0] if arrival is None else arrival
        entries.append(Entry(kind, line.stop or None, arrival, times[0], finish, line.goods))
    on_clock = any(":" in line.arrival for line in steps)
    precision = _CLOCK_ROUNDING if on_clock else _ROUNDING
    return Timetable(tuple(entries), precision=precision)
