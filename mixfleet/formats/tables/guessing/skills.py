"""Restate the skills: guessed columns that no vehicle bears out, and columns of yes and no."""

import re
from dataclasses import replace

from mixfleet.formats.tables.cells import folded, is_yes, key, names_in
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
from mixfleet.formats.tables.strict.table import numbered

_NEEDS = {"required", "requires", "require", "req", "reqd", "needed", "needs", "need", "has", "is"}
_NEEDS |= {"with", "fitted", "equipped", "y", "n", "yes", "no", "erforderlich", "notig", "mit"}


def skill_named(title: str) -> str:
    """The skill in a heading such as "Tail lift required?"."""
    found = re.findall(r"[^\W_]+", title.lower())
    return " ".join(word for word in found if key(word) not in _NEEDS) or title


def match_skills(stops: Sheet, fleet: Sheet, findings: Findings) -> None:
    """A column of yes and no is a skill if the other table has it too, in either form."""
    sheets = stops, fleet
    for sheet in sheets:
        spell_out_ticks(sheet)
    ticked = [
        {skill_named(c.title): c for c in sheet.unexplained() if shapes.is_ticked(c.filled)}
        for sheet in sheets
    ]
    listed = [_skills(sheet, *sheet.names("skills")) for sheet in sheets]
    for sheet, own, others in zip(sheets, ticked, (1, 0), strict=True):
        spellings = {key(skill): skill for skill in (*ticked[1], *listed[others])}
        known = {key(skill) for skill in (*ticked[others], *listed[others])}
        for skill in (skill for skill in own if key(skill) in known):
            _add(sheet, own[skill], spellings[key(skill)])
    owned = _skills(fleet, *fleet.names("skills")) | ticked[1].keys()
    for name in stops.names("skills"):
        if stops.columns[name].tier == Tier.LIKELY and not owned & _skills(stops, name):
            del stops.columns[name]
    if stops.cells(*stops.names("skills")) and not fleet.names("skills"):
        findings.warn(
            f"{stops.place} asks for skills, but {fleet.place} has no column skills, so no vehicle "
            "can serve those stops. Add it, or leave the stops' column out with --column skills=."
        )


def spell_out_ticks(sheet: Sheet) -> None:
    """With ``--column skills=Fridge``, yes stands for the skill "fridge"."""
    for name in sheet.names("skills"):
        column = sheet.columns[name]
        if column.tier == Tier.GIVEN and shapes.is_ticked(column.filled):
            sheet.columns[name] = _spelt_out(column, skill_named(column.title))


def _skills(sheet: Sheet, *names: str) -> set[str]:
    return {folded(skill) for cell in sheet.cells(*names) for skill in names_in(cell)}


def _add(sheet: Sheet, column: Candidate, skill: str) -> None:
    number = max((sheet.columns[name].number for name in sheet.names("skills")), default=0) + 1
    column = replace(column, field="skills", number=number, tier=Tier.USUAL)
    sheet.columns[numbered("skills", number)] = _spelt_out(column, skill)


def _spelt_out(column: Candidate, skill: str) -> Candidate:
    return replace(column, cells=[skill if is_yes(cell) else None for cell in column.cells])
