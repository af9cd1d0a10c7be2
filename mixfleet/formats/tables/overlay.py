"""An instance from another format, with its fleet, matrices or rules replaced by those given."""

from dataclasses import replace

import numpy as np

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.calendar import WorkingDay
from mixfleet.formats.tables.entries import Spelling
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import units as working_units
from mixfleet.formats.tables.guessing import unread
from mixfleet.formats.tables.guessing.loads import pair_with_names
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.roads.estimates import (
    add_estimates,
    chosen_estimates,
    time_profiles,
)
from mixfleet.formats.tables.roads.given import read_roads
from mixfleet.formats.tables.roads.nodes import Places
from mixfleet.formats.tables.sources import Sources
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
from mixfleet.formats.tables.units import MINUTE
from mixfleet.instances.errors import InputError
from mixfleet.instances.loads import UNNAMED
from mixfleet.instances.rich_columns import load_names


def with_tables(draft: Draft, sources: Sources, findings: Findings) -> Draft:
    """The tables are converted to the units of the file. Rules are added to its own."""
    if sources.distances is not None or sources.detour is not None:
        draft.rounding = "none"
        draft.notes = [note for note in draft.notes if not _is_on_travel(note)]
    table, settings = None, {}
    if sources.fleet is not None:
        table = fleet_table(sources.grid(sources.fleet, "fleet"), sources.vocabulary("fleet"))
        sources.saw(table.titles.values())
        settings = read_settings(table, findings)
    if (unit := settings.pop("time_unit", None)) and unit.symbol != (
        draft.units.time or unit.symbol
    ):
        raise InputError(
            f"the fleet's time_unit is {unit.symbol}, but the instance's times are in "
            f"{draft.units.time}. State the unit in each heading instead."
        )
    roads = read_roads(sources, _places(draft), findings)
    scales = working_units.scales_on_top(draft, table, roads, sources, findings)
    fleet, speed, detour = Fleet(draft.vehicle_types, {}), None, None
    if table is not None:
        fleet, speed = _fleet(draft, table, scales, sources, findings)
        detour, notes = settings.pop("detour", None), list(filter(_is_on_travel, draft.notes))
        draft = replace(draft, vehicle_types=fleet.types, notes=notes, **settings)
        check_rounding(draft, table)
    findings.raise_faults()
    draft.rules = [*draft.rules, *given_rules(sources, fleet, scales, findings)]
    findings.raise_faults()
    roads.add_to(draft, {"distances": scales.distance, "durations": scales.time}, findings)
    speed, detour = chosen_estimates(draft, sources, scales, speed, detour, findings)
    if speed is not None or detour is not None:
        findings.notes += add_estimates(draft, speed, detour, scales.distance)
    elif draft.durations is None:
        time_profiles(draft, 60)
    return draft


def _is_on_travel(note: str) -> bool:
    """As opposed to a note on the fleet."""
    return note.startswith(("Distances", "Travel", "Times"))


def _places(draft: Draft) -> Places:
    located = draft.geographic and all(place.x is not None for place in draft.places)
    points = np.array([(place.x, place.y) for place in draft.places]) if located else None
    return Places([[place.id for place in draft.places]], range(len(draft.places)), points)


def _fleet(
    draft: Draft, table: Table, scales: Scales, sources: Sources, findings: Findings
) -> tuple[Fleet, float | None]:
    """Also the speed that the whole fleet shares, if any."""
    names = load_names([], draft.vehicle_types)
    loads = pair_with_names(names, draft.units.load, table, findings)
    entries = fleet_entries(table, scales, loads, findings)
    for entry in entries.values() if len(loads) == 1 and loads[0].name != UNNAMED else ():
        entry["capacity"] = entry["capacity"] and {loads[0].name: entry["capacity"]}
    skill_named = Spelling(skill for stop in draft.customers for skill in stop.skills)
    for entry in entries.values():
        entry["skills"] = list(map(skill_named, entry["skills"]))
    speed = shared_speed(table, entries, scales, findings)
    depots = [draft.depot, *draft.other_depots]
    hours = [(depot.earliest, depot.latest) for depot in depots]
    day = WorkingDay.of(hours, (entry["shift"] for entry in entries.values()), scales.calendar)
    day = day if scales.time == MINUTE else None
    profiles = [*draft.profiles, *sources.profiles]
    fleet = read_fleet(table, entries, day, [depot.id for depot in depots], profiles, findings)
    money = working_units.currency([table], findings)
    draft.units = draft.units._replace(money=money or draft.units.money)
    unread.report(table, findings)
    return fleet, speed
