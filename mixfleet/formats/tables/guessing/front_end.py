"""The steps that turn a user's sheets into tables in our own columns, and a list of doubts."""

from collections.abc import Collection, Sequence

from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import depots as depot_steps
from mixfleet.formats.tables.guessing import origins
from mixfleet.formats.tables.guessing.dispatch import match_pins, match_statuses
from mixfleet.formats.tables.guessing.fleet import choose_names, drop_labels
from mixfleet.formats.tables.guessing.loads import Pairing, pair_loads, pair_with_names
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.formats.tables.guessing.skills import match_skills, spell_out_ticks
from mixfleet.formats.tables.guessing.stops import choose_ids, drop_unfounded
from mixfleet.formats.tables.guessing.tasks import find_tasks, restate_tasks
from mixfleet.formats.tables.guessing.unread import report
from mixfleet.formats.tables.strict.stops import depot_rows
from mixfleet.instances.errors import InputError


def restate_day(
    stops: Sheet, fleet: Sheet, depots: Sheet | None, has_profiles: bool, findings: Findings
) -> list[Pairing]:
    """Changes the sheets, so that the stops include the depots. Returns their kinds of load."""
    places = [stops, depots] if depots else [stops]
    for sheet in places:
        drop_unfounded(sheet)
    names = (name for s in places for column in s.rivals.get("id", []) for name in column.texts)
    drop_labels(fleet, names, has_profiles)
    match_skills(stops, fleet, findings)
    loads = pair_loads(stops, fleet, findings)
    tasks = find_tasks(stops, findings)
    choose_ids(stops, set(tasks.origins.values()), findings)
    if depots:
        if "id" not in stops:
            stops.put("id", list(range(1, len(stops) + 1)))
        depot_steps.name_depots(depots, fleet, stops)
    depot_steps.mark_depots(stops, fleet, depots, findings)
    if depots:
        depot_steps.share_reload_times(depots, fleet, stops)
        _finish(depots, findings)
    restate_tasks(stops, tasks, findings)
    choose_names(fleet)
    match_pins(stops, fleet, findings)
    match_statuses(stops, findings)
    ids = stops.texts("id")
    own = [ids[row] for row in depot_rows(stops)]
    own += depots.texts("id") if depots else []
    origins.drop_unknown_sources(stops, own)
    origins.drop_unplaced_collections(stops)
    origins.drop_half_positions(fleet)
    for sheet in (stops, fleet):
        _finish(sheet, findings, own)
    origins.add_collections(stops, findings)
    if depots:
        depot_steps.add_depots(stops, depots, fleet, findings)
    depot_steps.report_depots(stops, fleet, findings)
    return loads


def restate_fleet(
    fleet: Sheet, loads: Sequence[str], unit: str, findings: Findings
) -> list[Pairing]:
    """For stops from another format, which have these loads."""
    pairings = pair_with_names(loads, unit, fleet)
    spell_out_ticks(fleet)
    choose_names(fleet)
    _finish(fleet, findings)
    return pairings


def restate_rules(rules: Sheet, findings: Findings) -> None:
    for name in ("rule", "quantity"):
        if name not in rules:
            raise InputError(rules.lacks(f"the rules have no column {name}", "Add it."))
    _finish(rules, findings)


def _finish(sheet: Sheet, findings: Findings, depots: Collection[str] = ()) -> None:
    sheet.finish(findings)
    report(sheet, findings, depots)
