"""The steps that turn a user's sheets into tables in our own columns, and a list of doubts."""

from collections.abc import Iterable, Sequence

from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing.fleet import choose_names, drop_labels
from mixfleet.formats.tables.guessing.loads import Pairing, pair_loads, pair_with_names
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.formats.tables.guessing.stops import (
    choose_ids,
    drop_unfounded,
    mark_depots,
    match_skills,
)
from mixfleet.formats.tables.guessing.unread import report


def restate_day(
    stops: Sheet, fleet: Sheet, has_profiles: bool, findings: Findings
) -> list[Pairing]:
    """Changes both sheets, and returns their kinds of load."""
    drop_unfounded(stops)
    match_skills(stops, fleet, findings)
    names = (name for column in stops.rivals.get("id", []) for name in column.texts)
    drop_labels(fleet, names, has_profiles)
    loads = pair_loads(stops, fleet, findings)
    choose_ids(stops, findings)
    mark_depots(stops, fleet, findings)
    choose_names(fleet)
    _finish([stops, fleet], findings)
    return loads


def restate_fleet(
    fleet: Sheet, loads: Sequence[str], unit: str, findings: Findings
) -> list[Pairing]:
    """For stops from another format, which have these loads."""
    pairings = pair_with_names(loads, unit, fleet, findings)
    choose_names(fleet)
    _finish([fleet], findings)
    return pairings


def restate_rules(rules: Sheet, findings: Findings) -> None:
    for name in ("rule", "quantity"):
        if name not in rules:
            raise rules.lacks(f"the rules have no column {name}", "Add it.")
    _finish([rules], findings)


def _finish(sheets: Iterable[Sheet], findings: Findings) -> None:
    for sheet in sheets:
        sheet.finish(findings)
        report(sheet, findings)
