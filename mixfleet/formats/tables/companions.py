"""The tables that come with the stops without being named: other sheets, and files beside them."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid
from mixfleet.formats.tables.sheet_roles import Sheets
from mixfleet.formats.tables.sources import MATRICES, Sources, sibling
from mixfleet.formats.tables.table import Table
from mixfleet.instances.errors import InputError

ProfileFinder = Callable[[str, str], Any]
"""Gives the matrix for a role and a profile's name, or None."""

_ROLES = ("fleet", *MATRICES, "rules")


def with_sheets(sources: Sources, sheets: Sheets, findings: Findings) -> Sources:
    """Tables that are given apart take the place of the workbook's own sheets."""
    own: dict[str, Any] = {
        role: sheets.find(role, sources.vocabulary(role) if role == "fleet" else None)
        for role in _ROLES
        if getattr(sources, role) is None
    }
    if (rules := own.get("rules")) and not _holds_rules(rules, sources):
        del own["rules"]
        if next(rules.rows(), None):
            findings.warn(
                f"{rules.place} is ignored. If it holds rules over the fleet, give it the columns "
                "rule, quantity and at_least or at_most."
            )
    return replace(sources, **own)


def _holds_rules(grid: Grid, sources: Sources) -> bool:
    vocabulary = sources.vocabulary("rules")
    header = grid.header(vocabulary)
    fields = {m.field for m in map(vocabulary, header.cells) if m} if header else set()
    return bool(fields & {"quantity", "at_least", "at_most"})


def check_siblings(grid: Grid, sources: Sources, findings: Findings) -> None:
    """Point to the files written with these stops, as leaving one out changes the problem."""
    beside = {role: _beside(grid, role) for role in _ROLES if getattr(sources, role) is None}
    options = " ".join(f"--{role} {path}" for role, path in beside.items() if path)
    if sources.fleet is None:
        remedy = options if beside["fleet"] else "a table with --fleet FILE"
        sheet = "" if grid.delimiter else ", or add a sheet called fleet"
        raise InputError(
            f"{grid.place}: these are stops, and the vehicles are missing. Give {remedy}{sheet}. "
            "Its columns are name, count, capacity, fixed_cost and distance_cost."
        )
    if options:
        findings.warn(f"A table beside {grid.place} is not used. To use it, add {options}.")


def profile_files(grid: Grid) -> ProfileFinder:
    return lambda role, name: _beside(grid, f"{role}-{name}") if is_plain_name(name) else None


def is_plain_name(name: str) -> bool:
    """Whether it can be a part of a file's or a sheet's name."""
    return name == name.strip() and all(c.isalnum() or c in " _-." for c in name)


def _beside(grid: Grid, role: str) -> Path | None:
    path = sibling(Path(grid.place), role) if grid.delimiter else None
    return path if path and os.access(path, os.R_OK) else None


def with_profiles(sources: Sources, fleet: Table, find: ProfileFinder) -> Sources:
    """Look for the matrices of each profile that the fleet names and no option gives."""
    profiles = dict(sources.profiles)
    for name in dict.fromkeys(map(text_of, fleet.cells("profile"))):
        if name not in profiles:
            distances, durations = (find(role, name) for role in MATRICES)
            profiles |= {name: (distances, durations)} if distances or durations else {}
    return replace(sources, profiles=profiles)
