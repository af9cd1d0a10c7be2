"""A result as records, one for each step and one for each vehicle, and as a workbook of them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mixfleet.formats.sheets import Column, Handout, Quantity, Rows, sheet_title
from mixfleet.instances.features import CALLS, Feature, features
from mixfleet.instances.loads import Load, amounts
from mixfleet.instances.records import Customer
from mixfleet.instances.result import Result
from mixfleet.instances.wording import clock_time, decimals, shown_distance
from mixfleet.report import changes, facts
from mixfleet.report.driver_sheets import DriverSheet, Line, driver_sheet
from mixfleet.report.itineraries import (
    Entry,
    Itinerary,
    collected,
    itineraries,
    shipment_target,
    window_used,
)
from mixfleet.report.notation import Notation, joined

Record = dict[str, Any]
Columns = Mapping[str, str]
"""Headings in order, each with its unit or an empty text."""
_DRIVERS_COLUMNS = {
    "order": Column("No.", 5),
    "place": Column("Place", 26),
    "address": Column("Address", 32),
    "reference": Column("Id", 12),
    "arrival": Column("Arrive", 8),
    "start": Column("Start", 8),
    "departure": Column("Leave", 8),
    "window": Column("Window", 14),
    "leg": Column("Leg", 13),
    "task": Column("To do", 30),
    "aboard": Column("On board", 16),
    "notes": Column("Notes", 44),
    "link": Column("Map", 21),
}
_TIMES = ("arrival", "start", "departure", "window")


def rounded(value: float) -> float:
    return round(value, decimals(value) + 1)


class RouteSheet:
    """A column for a feature is there only if the instance has that feature.

    If `labelled`, the type of a named vehicle is "Van", and not "Van (V1 and 1 more)".
    """

    def __init__(self, result: Result, *, labelled: bool = False) -> None:
        self.days, self._labelled = itineraries(result), labelled
        self._result, self._instance = result, result.instance
        self._show, self._features = Notation(result.instance), features(result.instance)
        named = any(kind.vehicles for kind in result.instance.vehicle_types)
        self._names = [
            *["vehicle_name"] * (named or any(day.name for day in self.days)),
            *["driver"] * any(day.driver for day in self.days),
        ]
        own = self.own_columns = self._own_stop_columns()
        taken = {heading.lower() for heading in own} | {"kind"}
        self._extra_headings = {
            heading: f"{heading} (input)" if heading.lower() in taken else heading
            for place in result.instance.places
            for heading, _ in place.extra
        }
        self.stop_columns: Columns = own | dict.fromkeys(self._extra_headings.values(), "")
        self.vehicle_columns: Columns = self._vehicle_columns()

    def stop_records(self) -> Iterator[Record]:
        """Each route from its start to its end, then the unserved and the skipped stops."""
        blank, marks = dict.fromkeys(self.stop_columns), changes.by_stop(self._result)
        for node, record in self._steps_and_omissions():
            record["change"] = marks.get(record.get("stop", ""))
            record["replanned"] = self._time(self._result.now)
            own = blank | {heading: record.get(heading) for heading in self.own_columns}
            extra = () if node is None else self._instance.places[node].extra
            yield own | {self._extra_headings[heading]: text for heading, text in extra}

    def vehicle_records(self) -> Iterator[Record]:
        for day in self.days:
            route = day.route
            record = {
                **self._vehicle(day),
                "start_depot": day.entries[0].step.place,
                "end_depot": day.entries[-1].step.place,
                "trips": len(route.trips),
                "stops": len(route.visits),
                **self._amounts("load", route.load),
                "distance": rounded(route.distance),
                "miles": self._shown(route.distance),
                "departure": self._time(route.departure),
                "return": self._time(route.finish),
                "duration": rounded(route.duration),
                "driving": rounded(day.driving),
                "shift_start": self._time(day.vehicle.shift_start),
                "shift_end": self._time(day.vehicle.shift_end),
                **{f"{part}_cost": rounded(cost) for part, cost in route.parts._asdict().items()},
                "cost": rounded(route.cost),
            }
            yield {heading: record[heading] for heading in self.vehicle_columns}

    def _own_stop_columns(self) -> dict[str, str]:
        units, time, moment = self._instance.units, self._show.time_unit, self._show.moment_unit
        collects = self._has(Feature.PICKUPS, Feature.SHIPMENTS)
        return {
            **_bare("vehicle", "vehicle_type", *self._names, "order", "stop"),
            **_bare(*["step"] * self._has(*CALLS, Feature.BREAKS)),
            **_bare(*["trip"] * self._has(Feature.RELOADS)),
            **{"arrival": moment, "wait": time},
            **dict.fromkeys(["start", "departure", "earliest", "latest"], moment),
            **_bare(*["windows"] * self._has(Feature.SEVERAL_WINDOWS)),
            **dict.fromkeys(["release"] * self._has(Feature.RELEASE_TIMES), moment),
            **{"earliness": time, "lateness": time},
            **self._load_columns("demand"),
            **(self._load_columns("pickup") if collects else {}),
            **_bare(*["pickup_from", "pickup_for"] * self._has(Feature.SHIPMENTS)),
            **self._load_columns("load"),
            **({"prize": units.money} if self._has(Feature.OPTIONAL_STOPS) else {}),
            **_bare(*["priority"] * self._has(Feature.PRIORITIES)),
            **_bare(*["status"] * any(stop.status for stop in self._instance.customers), "problem"),
            **_bare(*["change"] * changes.is_replanned(self._result)),
            **dict.fromkeys(["replanned"] * (self._result.now is not None), moment),
            "leg_distance": units.distance,
            **self._miles_column("leg_miles"),
            **self._load_columns("on_board"),
        }

    def _vehicle_columns(self) -> Columns:
        units, time, moment = self._instance.units, self._show.time_unit, self._show.moment_unit
        costs = "fixed_cost", "distance_cost", "time_cost", "penalty_cost", "cost"
        return {
            **_bare("vehicle", "vehicle_type", *self._names),
            **_bare(*["start_depot", "end_depot"] * self._has(Feature.DEPOTS, Feature.OPEN_ROUTES)),
            **_bare(*["trips"] * self._has(Feature.RELOADS), "stops"),
            **self._load_columns("load"),
            "distance": units.distance,
            **self._miles_column("miles"),
            **{"departure": moment, "return": moment},
            **{"duration": time, "driving": time},
            **dict.fromkeys(["shift_start", "shift_end"] * self._has(Feature.SHIFTS), moment),
            **dict.fromkeys(costs, units.money),
        }

    def _steps_and_omissions(self) -> Iterator[tuple[int | None, Record]]:
        for day in self.days:
            for entry in day.entries:
                if entry.place or entry.step.kind == "break":
                    yield entry.node, self._vehicle(day) | self._step(entry)
        result = self._result
        nodes = {name: node for node, name in enumerate(self._instance.ids)}
        reasons = {each.stop: f": {each.text}" for each in facts.troubles(result)[::-1]}
        problems = {name: "unserved" + reasons.get(name, "") for name in result.unserved}
        for name, problem in (problems | dict.fromkeys(result.skipped, "skipped")).items():
            yield nodes[name], self._given(nodes[name], None) | {"problem": problem}

    def _vehicle(self, day: Itinerary) -> Record:
        plain = self._labelled and self._instance.roster.is_listed(day.name)
        kind = day.kind if plain else day.vehicle.name
        names = {"vehicle_name": day.name, "driver": day.driver}
        return {"vehicle": day.number, "vehicle_type": kind, **names}

    def _step(self, entry: Entry) -> Record:
        step, node, _, visit, order, trip = entry
        # A reload sorts between two stops, which keep the numbers that the map gives them.
        orders = {"start": 0, "stop": order, "reload": order + 0.5, "end": order + 1}
        record: Record = {"order": orders.get(step.kind), "step": step.kind, "trip": trip}
        times = {"arrival": step.arrival, "start": step.start, "departure": step.finish}
        absent = {
            "start": ("arrival", "start"),
            "break": ("arrival",),
            "end": ("start", "departure"),
        }
        for name in times.keys() - absent.get(step.kind, ()):
            record[name] = self._time(times[name])
        if node is not None:
            record |= self._given(node, step.start) | self._amounts("on_board", step.aboard)
        if node is not None and step.kind != "start":
            record["leg_distance"] = rounded(step.distance)
            record["leg_miles"] = self._shown(step.distance)
        if visit:
            spans = {"wait": visit.wait, "earliness": visit.early, "lateness": visit.late}
            record |= {name: rounded(span) for name, span in spans.items()}
            record |= self._amounts("load", visit.load)
        return record

    def _given(self, node: int, start: float | None) -> Record:
        """What the instance says about a place."""
        place = self._instance.places[node]
        opens, closes = map(self._time, window_used(place, start))
        record = {"stop": place.id, "earliest": opens, "latest": closes}
        if not isinstance(place, Customer):
            return record
        target = shipment_target(self._instance, node)
        demand = amounts(place.demand, self._instance.loads)
        return record | {
            "windows": self._show.windows(place),
            "release": self._time(place.release),
            **dict(zip(self._load_columns("demand"), demand, strict=True)),
            **self._amounts("pickup", collected(self._instance, node)),
            "pickup_from": place.pickup_from,
            "pickup_for": target and target.id,
            "prize": place.prize,
            "priority": place.priority,
            "status": place.status,
        }

    def _miles_column(self, heading: str) -> dict[str, str]:
        """Beside the distance in the instance's own unit, which programs read."""
        unit = shown_distance(self._instance)[1]
        return {} if unit == self._instance.units.distance else {heading: unit}

    def _shown(self, distance: float) -> float:
        return rounded(shown_distance(self._instance, distance)[0])

    def _has(self, *wanted: Feature) -> bool:
        return not self._features.isdisjoint(wanted)

    def _load_columns(self, heading: str) -> dict[str, str]:
        names = self._instance.loads
        if len(names) == 1:
            return {heading: self._show.load_units[0]}
        return _bare(*(f"{heading} ({name})" for name in names))

    def _amounts(self, heading: str, load: Load) -> Record:
        values = map(rounded, amounts(load, self._instance.loads))
        return dict(zip(self._load_columns(heading), values, strict=True))

    def _time(self, time: float | None) -> str | float | None:
        if time is None:
            return None
        return clock_time(time) if self._instance.clock else rounded(time)


def _bare(*headings: str) -> dict[str, str]:
    return dict.fromkeys(headings, "")


def stop_rows(result: Result) -> list[list[Any]]:
    sheet = RouteSheet(result)
    headings, rows = list(sheet.stop_columns), [list(r.values()) for r in sheet.stop_records()]
    if result.unchecked:  # a CSV file has no summary that could say so
        return [[*headings, "check"], *([*row, "unchecked"] for row in rows)]
    return [headings, *rows]


def workbook(result: Result) -> dict[str, Rows | Handout]:
    instance, sheet = result.instance, RouteSheet(result, labelled=True)
    sheets: dict[str, Rows | Handout] = {
        "Routes": _rows(sheet.stop_columns, sheet.stop_records()),
        "Vehicles": _rows(sheet.vehicle_columns, sheet.vehicle_records()),
        "Summary": _summary(result),
    }
    if result.rules:
        sheets["Rules"] = _rules(result)
    timed = facts.has_times(instance)
    for day in sheet.days:
        handout = _handout(driver_sheet(instance, day, timed), timed)
        sheets[sheet_title(f"{day.number} {day.driver or day.name or day.label}")] = handout
    return sheets


def _rows(columns: Columns, records: Iterable[Record]) -> Iterator[list[Any]]:
    yield list(columns)
    for record in records:
        yield [_measured(record[heading], unit) for heading, unit in columns.items()]


def _measured(value: Any, unit: str) -> Any:
    return Quantity(value, unit) if unit and value is not None else value


def _summary(result: Result) -> Iterator[tuple[str, Any]]:
    instance, units = result.instance, result.instance.units
    yield "item", "value"
    yield "instance", instance.name
    yield "problem", facts.description(instance)
    yield from (("warning", warning) for warning in facts.warnings(result))
    yield "verdict", facts.verdict(result)
    yield "status", result.status
    yield "cost", _measured(result.cost, units.money)
    yield "lower_bound", _measured(result.lower_bound, units.money)
    yield "gap", result.gap
    yield from (("remark", remark) for remark in facts.remarks(result))
    yield from (("change", f"{who}: {what}") for who, what in changes.by_vehicle(result).items())
    if result.skipped:
        yield "prizes", _measured(result.prizes, units.money)
    yield "vehicles", len(result.routes)
    if instance.objective == "vehicles":
        yield "vehicles_bound", result.vehicles_bound
    distance = math.fsum(route.distance for route in result.routes)
    yield "distance", _measured(rounded(distance), units.distance)
    miles, unit = shown_distance(instance, distance)
    if unit != units.distance:
        yield "miles", Quantity(rounded(miles), unit)
    if facts.has_times(instance):
        time = math.fsum(route.duration for route in result.routes)
        if (minutes := Notation(instance).minutes(time)) is None:
            yield "driver_time", rounded(time)
        else:
            yield "driver_hours", Quantity(rounded(minutes / 60), "h")
    yield "run", facts.provenance(result)
    yield from (("note", note) for note in instance.notes)
    yield from (("trouble", each.subject + each.text) for each in facts.troubles(result))


def _rules(result: Result) -> Iterator[list[Any]]:
    yield ["rule", "at_least", "at_most", "total", "binds", "estimated_saving"]
    for use in result.rules:
        saving = _measured(use.saving and rounded(use.saving), result.instance.units.money)
        yield [use.rule, use.at_least, use.at_most, rounded(use.total), use.binds, saving]


def _handout(sheet: DriverSheet, timed: bool) -> Handout:
    """Without the columns that would be empty."""
    lines = list(map(_cells, sheet.lines))
    fields = [
        field
        for field in _DRIVERS_COLUMNS
        if any(line[field] for line in lines) and (timed or field not in _TIMES)
    ]
    return Handout(
        sheet.title,
        " · ".join(filter(None, [sheet.subtitle, sheet.day.news])),
        [_DRIVERS_COLUMNS[field] for field in fields],
        [[line[field] or None for field in fields] for line in lines],
        shaded={at for at, line in enumerate(sheet.lines) if line.kind != "stop"},
    )


def _cells(line: Line) -> Record:
    merged = {"window": joined([line.window, line.missed]), "notes": "; ".join(line.notes)}
    return line._asdict() | merged
