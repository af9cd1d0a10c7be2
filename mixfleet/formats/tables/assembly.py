"""Put the stops, the fleet, the matrices and the rules together."""

from dataclasses import replace

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables import sources as companions
from mixfleet.formats.tables.calendar import WorkingDay
from mixfleet.formats.tables.entries import unify_skills
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid
from mixfleet.formats.tables.guesses import drop_unfounded
from mixfleet.formats.tables.guessing import units as working_units
from mixfleet.formats.tables.guessing import unread
from mixfleet.formats.tables.guessing.loads import LoadKind, pair_loads
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.guessing.sheet_roles import Sheets
from mixfleet.formats.tables.guessing.stops import Roster, roster_of
from mixfleet.formats.tables.plausibility.checks import check_plausibility
from mixfleet.formats.tables.roads.estimates import add_estimates, chosen_estimates
from mixfleet.formats.tables.roads.given import Roads, read_roads
from mixfleet.formats.tables.roads.nodes import Places
from mixfleet.formats.tables.sources import Sources
from mixfleet.formats.tables.strict import stops as stop_rows
from mixfleet.formats.tables.strict.fleet import (
    Fleet,
    check_rounding,
    fleet_entries,
    fleet_table,
    read_fleet,
    read_settings,
    shared_speed,
)
from mixfleet.formats.tables.strict.rules import given_rules
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.instances.instance import Units
from mixfleet.instances.records import Customer, Depot


def draft_from_workbook(data: bytes, path: str, sources: Sources, findings: Findings) -> Draft:
    sheets = Sheets(data, path)
    stops = sheets.find("stops", sources.vocabulary("stops")) or sheets.first()
    sources = companions.with_sheets(sources, sheets, findings)
    draft = draft_from_tables(stops, sources, findings, sheets.of_profile)
    findings.notes += sheets.notes()
    return draft


def draft_from_tables(
    grid: Grid, sources: Sources, findings: Findings, find: companions.ProfileFinder | None = None
) -> Draft:
    stops = stop_rows.stops_table(grid, sources.vocabulary("stops"))
    companions.check_siblings(grid, sources, findings)
    fleet = fleet_table(sources.grid(sources.fleet, "fleet"), sources.vocabulary("fleet"))
    sources = companions.with_profiles(sources, fleet, find or companions.profile_files(grid))
    sources.saw([*stops.titles.values(), *fleet.titles.values()])
    if not sources.has_matrix and sources.rules is None:
        sources.check_columns_found()  # before the errors that a mistyped heading would cause
    drop_unfounded(stops, fleet, bool(sources.profiles))
    loads = pair_loads(stops, fleet, findings)
    stop_rows.check_stop_columns(stops, fleet, not sources.has_matrix, findings)
    roster = roster_of(stops, fleet, findings)
    roads = _roads(roster, sources, findings)
    settings = read_settings(fleet, findings)
    scales = working_units.scales_of(stops, fleet, roads, sources, settings, findings)
    draft, vehicles, speed = _records(roster, fleet, loads, scales, sources, findings)
    draft.rules = given_rules(sources, vehicles, scales, findings)
    draft.units = Units(
        distance=scales.distance.symbol if scales.distance else "",
        load=loads[0].unit.symbol if len(loads) == 1 and loads[0].unit else "",
        time=scales.time.symbol if scales.time else "",
        money=working_units.currency([stops, fleet], findings),
    )
    findings.raise_faults()
    for table in (stops, fleet):
        unread.report(table, findings)

    detour, _ = settings.pop("detour", None), settings.pop("time_unit", None)
    settings["clock"] = draft.clock or settings.get("clock", False)
    draft = replace(draft, **settings)
    roads.add_to(draft, {"distances": scales.distance, "durations": scales.time}, findings)
    speed, detour = chosen_estimates(draft, sources, scales, speed, detour, findings)
    findings.notes[:0] = add_estimates(draft, speed, detour, scales.distance)
    check_rounding(draft, fleet)
    working_units.report(draft, scales, loads, findings)
    check_plausibility(draft, stops, fleet, loads, roads, scales, speed, findings)
    return draft


def _roads(roster: Roster, sources: Sources, findings: Findings) -> Roads:
    """Matrices come before the other cells, as the units that they state bear on those."""
    labels = list(roster.labels())
    if len(set(labels[0]) - {""}) < len(labels[0]):
        return Roads()  # the faulty ids are reported with the other faults of their rows
    position = {row.number: index for index, row in enumerate(roster.table.rows)}
    listed = [position[row.number] for row in roster.nodes]
    places = Places(
        labels, listed, stop_rows.geographic_points(roster) if sources.has_matrix else None
    )
    roads = read_roads(sources, places, findings)
    if roads.profiles and not roads.main and not stop_rows.has_coordinates(roster.table):
        name, roads.main = next(iter(roads.profiles.items()))
        findings.note(f"Vehicles without a profile drive by the matrices of {name}.")
    return roads


def _records(
    roster: Roster,
    fleet: Table,
    loads: list[LoadKind],
    scales: Scales,
    sources: Sources,
    findings: Findings,
) -> tuple[Draft, Fleet, float | None]:
    """Also the speed that the whole fleet shares, if any."""
    stops = stop_rows.stop_entries(roster.table, scales, loads, findings)
    entries = fleet_entries(fleet, scales, loads, findings)
    speed = shared_speed(fleet, entries, scales, findings)
    hours = [
        w for row in roster.depots for w in stops.get(row.number, {}).get("windows") or [(0, None)]
    ]
    day = WorkingDay.of(hours, (entry["shift"] for entry in entries.values()), scales.calendar)
    depot_ids = [roster.ids[row.number] for row in roster.depots]
    unify_skills([*entries.values(), *stops.values()])
    places = stop_rows.read_places(roster, stops, day, not sources.has_matrix, findings)
    vehicles = read_fleet(fleet, entries, day, depot_ids, sources.profiles, findings)
    findings.raise_faults()
    depot, *others = (place for place in places if isinstance(place, Depot))
    customers = [place for place in places if isinstance(place, Customer)]
    draft = Draft(depot, customers, vehicles.types, other_depots=others)
    draft.geographic, draft.clock = stop_rows.is_geographic(roster.table), scales.calendar.clock
    if day and day.is_night:
        findings.note(day.description())
    return draft, vehicles, speed
