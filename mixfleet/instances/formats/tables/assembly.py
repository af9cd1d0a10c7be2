"""Put the stops, the fleet and the matrices together."""

import dataclasses
import os
from pathlib import Path
from typing import Any

from mixfleet.instances.errors import InputError
from mixfleet.instances.formats.draft import Draft
from mixfleet.instances.formats.tables import stops as stop_rows
from mixfleet.instances.formats.tables.fleet import fleet_table, read_fleet, read_settings
from mixfleet.instances.formats.tables.grid import Grid
from mixfleet.instances.formats.tables.headings import FLEET
from mixfleet.instances.formats.tables.sources import Sources, workbook_tables
from mixfleet.instances.formats.tables.table import Findings, Table
from mixfleet.instances.formats.tables.travel import add_estimates, add_matrices
from mixfleet.instances.formats.tables.units import (
    FLEET_TIMES,
    STOP_TIMES,
    TimeUnit,
    check_same_unit,
    time_unit,
)
from mixfleet.instances.records import Customer, Depot

_ROLES = ("fleet", "distances", "durations")


def sibling(path: Path, role: str) -> Path:
    """Where `write` puts the other tables of the stops in `path`."""
    return path.with_name(f"{path.stem}-{role}{path.suffix}")


def draft_from_workbook(data: bytes, path: str, sources: Sources) -> Draft:
    """Tables that are given apart take the place of the workbook's own sheets."""
    grids, notes = workbook_tables(data, path)
    own: dict[str, Any] = {r: grids.get(r) for r in _ROLES if getattr(sources, r) is None}
    draft = draft_from_tables(grids["stops"], dataclasses.replace(sources, **own))
    draft.notes += notes
    return draft


def draft_from_tables(grid: Grid, sources: Sources) -> Draft:
    findings = Findings()
    stops = stop_rows.stops_table(grid)
    _check_siblings(grid, sources, findings)
    fleet = fleet_table(sources.grid(sources.fleet, "fleet", FLEET))
    for table in (stops, fleet):
        table.report(findings)
    settings = read_settings(fleet, findings)
    sources = _with_estimates(sources, settings)
    geographic = stop_rows.is_geographic(stops)
    time = _time_unit(stops, fleet, sources, settings.get("clock", False))
    _check_units(stops, fleet, time, kilometres=geographic and sources.distances is None)

    no_matrix = sources.distances is None and sources.durations is None
    places = stop_rows.read_stops(stops, time, no_matrix, findings)
    types = read_fleet(fleet, time, findings)
    findings.raise_faults()
    depot = next(place for place in places if isinstance(place, Depot))
    customers = [place for place in places if isinstance(place, Customer)]
    draft = Draft(depot, customers, types, geographic=geographic, **settings)
    draft.clock = draft.clock or time.clock
    add_matrices(draft, sources, [place.id for place in places], findings)
    estimates = add_estimates(draft, sources.speed, sources.detour)
    _check_rounding(draft, fleet)
    _note_times(draft, time, findings)
    draft.notes = [*estimates, *findings.notes]
    return draft


def with_tables(draft: Draft, sources: Sources) -> Draft:
    """An instance from another format, with its fleet or matrices replaced by those given."""
    findings = Findings()
    if sources.distances is not None or sources.detour is not None:
        draft.rounding, draft.notes = (
            "none",
            [n for n in draft.notes if n not in _travel_notes(draft)],
        )
    if sources.fleet is not None:
        fleet = fleet_table(sources.grid(sources.fleet, "fleet", FLEET))
        fleet.report(findings)
        settings = read_settings(fleet, findings)
        sources = _with_estimates(sources, settings)
        time = TimeUnit(draft.clock or draft.geographic or sources.speed is not None, draft.clock)
        types = read_fleet(fleet, time, findings)
        draft = dataclasses.replace(
            draft, vehicle_types=types, notes=_travel_notes(draft), **settings
        )
        _check_rounding(draft, fleet)
    add_matrices(draft, sources, [place.id for place in draft.places], findings)
    if sources.speed is not None or sources.detour is not None:
        findings.notes += add_estimates(draft, sources.speed, sources.detour)
    draft.notes += findings.notes
    return draft


def _travel_notes(draft: Draft) -> list[str]:
    """The notes on distances and times, as opposed to those on the fleet."""
    return [note for note in draft.notes if note.startswith(("Distances", "Travel", "Times"))]


def _with_estimates(sources: Sources, settings: dict[str, Any]) -> Sources:
    """Move the fleet's speed and detour to the sources, unless an option or a matrix overrides."""
    for name, matrix in (("speed", sources.durations), ("detour", sources.distances)):
        value = settings.pop(name, None)
        if getattr(sources, name) is None and matrix is None:
            sources = dataclasses.replace(sources, **{name: value})
    return sources


def _check_siblings(grid: Grid, sources: Sources, findings: Findings) -> None:
    """Point to the files written with these stops, as leaving one out changes the problem."""
    beside = {role: sibling(Path(grid.place), role) for role in _ROLES if grid.delimiter}
    unused = {
        r: p for r, p in beside.items() if getattr(sources, r) is None and os.access(p, os.R_OK)
    }
    options = " ".join(f"--{role} {path}" for role, path in unused.items())
    if sources.fleet is None:
        remedy = options if "fleet" in unused else "a table with --fleet FILE"
        sheet = "" if grid.delimiter else ", or add a sheet called fleet"
        raise InputError(
            f"{grid.place}: these are stops, and the vehicles are missing. Give {remedy}{sheet}. "
            "Its columns are name, count, capacity, fixed_cost and distance_cost."
        )
    if unused:
        findings.warn(f"A matrix beside {grid.place} is not used. To use it, add {options}.")


def _time_unit(stops: Table, fleet: Table, sources: Sources, clock: bool) -> TimeUnit:
    has_speed = sources.speed is not None or stop_rows.is_geographic(stops)
    spans = stops.cells("service") + fleet.cells("max_duration")
    estimated = has_speed and sources.durations is None
    return time_unit(stop_rows.window_ends(stops), spans, clock or estimated)


def _check_units(stops: Table, fleet: Table, time: TimeUnit, kilometres: bool) -> None:
    check_same_unit([(stops, "demand"), (fleet, "capacity")])
    if not time.minutes:
        check_same_unit([(stops, n) for n in STOP_TIMES] + [(fleet, n) for n in FLEET_TIMES])
    if kilometres and "miles" in (fleet.unit("distance_cost"), fleet.unit("speed")):
        raise InputError(
            f"{fleet.place}: the fleet speaks of miles, but estimated distances are in "
            "kilometres. Give costs and speeds for kilometres, or a matrix with --distances."
        )


def _check_rounding(draft: Draft, fleet: Table) -> None:
    if draft.distances is not None and draft.rounding != "none" and fleet.cells("rounding"):
        raise InputError(
            f"{fleet.place}: the column rounding applies only to straight lines between x and y. "
            "Remove it, and use --rounding to round other distances."
        )


def _note_times(draft: Draft, time: TimeUnit, findings: Findings) -> None:
    if draft.clock:
        findings.notes.append(
            "Times are clock times. Service, travel and waiting are in minutes, "
            "and time costs and penalties are per minute."
        )
    if time.first_day:
        findings.notes.append(f"Times count from the start of {time.first_day.date()}.")
    ends = [place.latest for place in draft.places if place.latest is not None]
    if time.minutes and not draft.clock and ends and max(ends) <= 24:
        findings.warn(
            "The windows are plain numbers, which are read as minutes. "
            "If they are hours of the day, write them as 8:00."
        )
