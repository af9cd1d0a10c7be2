"""Put the stops, the fleet, the matrices and the rules together, or on top of another format."""

from dataclasses import replace
from typing import Any

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables import working_units
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid
from mixfleet.formats.tables.guessing import front_end
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.formats.tables.guessing.sheet_roles import Sheets
from mixfleet.formats.tables.plausibility.figures import (
    cost_doubts,
    load_doubts,
    range_doubts,
    time_doubts,
)
from mixfleet.formats.tables.plausibility.places import group_doubts, place_doubts
from mixfleet.formats.tables.plausibility.travel import speed_doubts, travel_doubts
from mixfleet.formats.tables.plausibility.vehicles import vehicle_doubts
from mixfleet.formats.tables.roads.estimates import add_estimates, chosen_estimates, time_profiles
from mixfleet.formats.tables.roads.given import Roads, read_roads
from mixfleet.formats.tables.roads.nodes import Places
from mixfleet.formats.tables.roads.routed import add_routed
from mixfleet.formats.tables.sources import (
    Sources,
    check_siblings,
    profile_files,
    with_profiles,
    with_sheets,
)
from mixfleet.formats.tables.strict import stops as stop_rows
from mixfleet.formats.tables.strict.fleet import Fleet, Known, name_types, read_fleet, read_settings
from mixfleet.formats.tables.strict.rules import read_rules
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.strict.table import Spelling, Table
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Units
from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.rich_columns import load_names
from mixfleet.instances.roster import Roster
from mixfleet.instances.rules import Rule
from mixfleet.instances.shorthands import with_own_depots
from mixfleet.instances.wording import IN_MILES


def draft_from_workbook(data: bytes, path: str, sources: Sources, findings: Findings) -> Draft:
    sheets = Sheets(data, path, sources.ignore)
    stops = sheets.find("stops", sources.vocabulary("stops")) or sheets.first()
    return draft_from_tables(stops, with_sheets(sources, sheets, findings), findings, sheets)


def draft_from_tables(
    grid: Grid, sources: Sources, findings: Findings, sheets: Sheets | None = None
) -> Draft:
    stops = sources.sheet(grid, "stops")
    check_siblings(grid, sources, findings)
    table = sources.sheet(sources.fleet, "fleet")
    depots = None if sources.depots is None else sources.sheet(sources.depots, "depots")
    sources = with_profiles(sources, table, sheets.of_profile if sheets else profile_files(grid))
    if not sources.has_matrix and sources.rules is None:
        sources.check_columns_found()  # before the errors that a mistyped heading would cause
    findings.warn(*sheets.doubts() if sheets else ())
    has_profiles = bool(sources.profiles or sources.routers)
    loads = front_end.restate_day(stops, table, depots, has_profiles, findings)
    if not sources.has_matrix and not stop_rows.has_coordinates(stops):
        remedy = "Add the columns x and y, or lat and lon, or give a matrix with --distances."
        findings.faults.append(stops.lacks("the stops have no coordinates", remedy))
    roads, settings = _roads(stops, sources, findings), read_settings(table, findings)
    scales = working_units.scales_of(stops, table, roads, sources, settings, findings)
    scales = replace(scales, loads=[pairing.load for pairing in loads])
    draft, fleet = _records(stops, table, scales, sources, findings)
    draft.clock = settings["clock"] = draft.clock or settings.get("clock", False)
    findings.warn(  # about the rows without faults, so that these need not be mended first
        *place_doubts(draft, stops, roads, findings.rows),
        *load_doubts(draft, stops, table, loads),
        *time_doubts(draft, stops, table, scales, findings.rows),
        *cost_doubts(draft, table, scales, findings.rows),
    )
    findings.raise_faults()
    if not (roads.main or roads.profiles):
        _add_own_places(draft, findings)
    speed, detour = _complete(draft, fleet, settings, roads, scales, sources, findings)
    working_units.choose_miles(draft, table, sources, settings.get("show_miles"), findings)
    miles = IN_MILES in findings.notes
    findings.notes[:0] = add_estimates(draft, speed, detour, scales.distance, miles)
    _check_rounding(draft, table)
    working_units.report(draft, scales, findings)
    findings.notes += sheets.notes() if sheets else []
    findings.warn(
        *travel_doubts(draft, roads, scales),
        *speed_doubts(draft, speed, scales),
        *range_doubts(draft, table, scales),
        *vehicle_doubts(draft, findings.rows),
        *group_doubts(draft, stops),
    )
    return draft


def _add_own_places(draft: Draft, findings: Findings) -> None:
    """Before the roads are estimated or asked for, so that those lead to them too."""
    stated = draft.vehicle_types
    draft.vehicle_types, added = with_own_depots(stated, draft.places)
    draft.other_depots += added
    for old, new in zip(stated, draft.vehicle_types, strict=True):
        findings.rows[new] = findings.rows[old]


def _roads(stops: Sheet, sources: Sources, findings: Findings) -> Roads:
    """Matrices come before the other cells, as the units that they state bear on those."""
    ids = stop_rows.node_ids(stops)
    if len(set(ids.values()) - {""}) < len(ids):
        return Roads()  # the faulty ids are reported with the other faults of their rows
    names = (column.texts for column in stops.rivals.get("id", []))  # orders may share these
    labels = [list(ids.values()), *([texts[row] or ids[row] for row in ids] for texts in names)]
    points = stop_rows.geographic_points(stops) if sources.has_matrix else None
    places = Places(labels, list(ids), None if points is None else points[list(ids)])
    roads = read_roads(sources, places, findings)
    if roads.profiles and not roads.main and not stop_rows.has_coordinates(stops):
        name, roads.main = next(iter(roads.profiles.items()))
        findings.note(f"Vehicles without a profile drive by the matrices of {name}.")
    return roads


def _records(
    stops: Table, table: Table, scales: Scales, sources: Sources, findings: Findings
) -> tuple[Draft, Fleet]:
    entries, ids = stop_rows.stop_entries(stops, scales, findings), stop_rows.node_ids(stops)
    hours = {
        ids[row]: entries.get(row, {}).get("windows") or [(0, None)]
        for row in stop_rows.depot_rows(stops)
    }
    known = Known(hours, Spelling(sources.profile_names), Spelling())
    fleet = read_fleet(table, scales, known, findings)
    name_types(stops, entries, fleet, findings)
    needed = not sources.has_matrix and stop_rows.has_coordinates(stops)
    vehicle_named = Spelling(Roster(fleet.types, fleet.out_of_service).known_names)
    for values in (values for values in entries.values() if "vehicle" in values):
        values["vehicle"] = vehicle_named(values["vehicle"])
    places = stop_rows.read_places(stops, entries, fleet.day, known.skills, needed, findings)
    units = Units(
        distance=scales.distance.symbol if scales.distance else "",
        load=next((load.unit.symbol for load in scales.loads if load.unit and not load.name), ""),
        time=scales.time.symbol if scales.time else "",
        money=working_units.currency([stops, table], findings),
    )
    depots = [place for place in places if isinstance(place, Depot)]
    if not (depots and fleet.types):
        findings.raise_faults()
    customers = [place for place in places if isinstance(place, Customer)]
    if table.cells("x", "y", "lat", "lon") and bool(
        table.cells("lat", "lon")
    ) != stop_rows.is_geographic(stops):
        findings.faults.append(
            f"{table.place} and {stops.place} have different kinds of coordinates. "
            "Give both x and y, or both lat and lon."
        )
    draft = Draft(depots[0], customers, fleet.types, other_depots=depots[1:], units=units)
    draft.out_of_service = list(fleet.out_of_service)
    draft.geographic, draft.clock = stop_rows.is_geographic(stops), scales.calendar.clock
    if fleet.day and fleet.day.is_night:
        findings.note(fleet.day.description())
    return draft, fleet


def _complete(
    draft: Draft,
    fleet: Fleet,
    settings: dict[str, Any],
    roads: Roads,
    scales: Scales,
    sources: Sources,
    findings: Findings,
) -> tuple[float | None, float | None]:
    """Adds the rules, the settings and the matrices. Returns the speed and detour for the rest."""
    draft.rules = [*draft.rules, *_rules(sources, fleet, scales, findings)]
    findings.raise_faults()
    vars(draft).update({name: settings[name] for name in settings.keys() & vars(draft).keys()})
    roads.add_to(draft, {"distances": scales.distance, "durations": scales.time}, findings)
    add_routed(draft, sources, scales, findings)
    return chosen_estimates(draft, sources, scales, fleet.speed, settings.get("detour"), findings)


def _rules(sources: Sources, fleet: Fleet, scales: Scales, findings: Findings) -> list[Rule]:
    """From `Rule` records or from a table."""
    given = [sources.rules] if isinstance(sources.rules, Rule) else sources.rules
    if given is None or (
        isinstance(given, list | tuple) and all(isinstance(r, Rule) for r in given)
    ):
        return list(given or ())
    table = sources.sheet(given, "rules")
    front_end.restate_rules(table, findings)
    return read_rules(table, fleet, scales, findings)


def _check_rounding(draft: Draft, fleet: Table) -> None:
    if draft.distances is not None and draft.rounding != "none" and fleet.cells("rounding"):
        raise InputError(
            f"{fleet.place}: the column rounding applies only to straight lines between x and y. "
            "Remove it, and use --rounding to round other distances."
        )


def with_tables(draft: Draft, sources: Sources, findings: Findings) -> Draft:
    """An instance from another format, with its fleet or matrices replaced by those given.

    The tables are converted to the units of the file. Rules are added to its own.
    """
    routed = sources.routers is not None and sources.routers(None) is not None
    if sources.depots is not None:
        raise InputError("--depots goes with a table of stops, and this file has its own depots.")
    if sources.distances is not None or sources.detour is not None or routed:
        draft.rounding = "none"
        draft.notes = [note for note in draft.notes if not _is_on_travel(note)]
    table, settings, loads = None, {}, []
    if sources.fleet is not None:
        table, names = sources.sheet(sources.fleet, "fleet"), load_names([], draft.vehicle_types)
        if "capacity" not in table.rivals and not any(
            s.demand or s.pickup for s in draft.customers
        ):
            names = ()
        loads = front_end.restate_fleet(table, names, draft.units.load, findings)
        settings = read_settings(table, findings)
    if (unit := settings.get("time_unit")) and draft.units.time not in ("", unit.symbol):
        raise InputError(
            f"the fleet's time_unit is {unit.symbol}, but the instance's times are in "
            f"{draft.units.time}. State the unit in each heading instead."
        )
    roads = read_roads(sources, _places(draft), findings)
    scales = working_units.scales_on_top(draft, table, roads, sources, findings)
    scales = replace(scales, loads=[pairing.load for pairing in loads])
    fleet = Fleet(draft.vehicle_types)
    if table is not None:
        fleet = _replace_fleet(draft, table, scales, sources, findings)
    findings.raise_faults()
    speed, detour = _complete(draft, fleet, settings, roads, scales, sources, findings)
    working_units.choose_miles(draft, table, sources, settings.get("show_miles"), findings)
    if table is not None:
        _check_rounding(draft, table)
    if speed is not None or detour is not None:
        findings.notes += add_estimates(
            draft, speed, detour, scales.distance, IN_MILES in findings.notes
        )
    elif draft.durations is None:
        time_profiles(draft, 60)
    findings.warn(*travel_doubts(draft, roads, scales))
    return draft


def _is_on_travel(note: str) -> bool:
    """As opposed to a note on the fleet."""
    return note.startswith(("Distances", "Travel", "Times"))


def _places(draft: Draft) -> Places:
    points = draft.points if draft.geographic else None
    return Places([[place.id for place in draft.places]], range(len(draft.places)), points)


def _replace_fleet(
    draft: Draft, table: Table, scales: Scales, sources: Sources, findings: Findings
) -> Fleet:
    known = Known(
        {
            depot.id: [(depot.earliest, depot.latest)]
            for depot in (draft.depot, *draft.other_depots)
        },
        Spelling([*draft.profiles, *sources.profile_names]),
        Spelling(skill for stop in draft.customers for skill in stop.skills),
    )
    fleet = read_fleet(table, scales, known, findings)
    money = working_units.currency([table], findings) or draft.units.money
    draft.vehicle_types, draft.units = fleet.types, draft.units._replace(money=money)
    draft.out_of_service = list(fleet.out_of_service)
    draft.notes = list(filter(_is_on_travel, draft.notes))
    return fleet
