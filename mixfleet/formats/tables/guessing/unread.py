"""Say how a sheet's columns were taken, and doubt each unread one unless it is harmless."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from mixfleet.formats.tables.cells import folded, is_yes, key, spreadsheet_fault, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.descriptions import WITHDRAWN, is_descriptive
from mixfleet.formats.tables.guessing.headings import NAMING_FIELDS, Tier
from mixfleet.formats.tables.guessing.mapping import option, value_option
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
from mixfleet.formats.tables.guessing.skills import skill_named
from mixfleet.formats.tables.guessing.stops import DEPOT_WORDS
from mixfleet.formats.tables.guessing.tasks import PICKUPS
from mixfleet.formats.tables.strict.stops import POSITIONS
from mixfleet.formats.tables.strict.table import numbered
from mixfleet.formats.tables.times import date_of
from mixfleet.formats.tables.units import stated
from mixfleet.instances.errors import quoted
from mixfleet.instances.fields import Dimension
from mixfleet.instances.wording import counted, is_ignored

_MOST_DOUBTED = 200  # columns
_NAMED = 5  # rows or values in a message
_REMARKS = {  # in brackets, these state no unit
    *("hh", "mm", "ss", "hhmm", "h", "24", "am", "pm", "local", "time", "clock", "optional"),
    *("required", "each", "total", "max", "avg", "average", "approx", "net", "gross", "uhr", "/"),
    *("yyyy", "dd", "utc", "gmt", "from", "to", "date"),
}
_PLACE = r"\b(lat|latitude|lon|lng|long|longitude|x|y|coordinates|address|postcode|location)\b"
_WEEKDAY = re.compile(r"\b(day|weekday|tag|wochentag|jour|dia|dag|giorno)\b")
_OPTIONAL = re.compile(r"\b(optional|skip\w*)\b")
_MANDATORY = re.compile(r"\b(must (deliver|serve|go|do)|mandatory|pflicht|obligat\w+)\b")
_NO_LOAD = {"capacity", "max", "spaces", "slots", "number", "no", "of", "deliver"}
_ENOUGH_ROWS = 8  # for it to be no accident that two columns go together
# These choose the advice alone. Whether a column is doubted does not depend on them.
_ADVICE = {
    "stops": {
        rf"\b(pick ?up|collection|origin|from)\b.*{_PLACE}": (
            "To collect the goods there first, give its coordinates in the columns pickup_lat and "
            "pickup_lon, or give it a row and name that in the column pickup_from."
        ),
        r"\b(driver|assigned|pinned|fahrer|chauffeur)\b|^(vehicle|truck|fahrzeug)( id| reg)?$": (
            "To pin a stop to a vehicle, give both a skill that no other vehicle has."
        ),
    },
    "fleet": {
        _PLACE: "To start and end there, give its position in the columns lat and lon, or x and y.",
        r"return|one way|open (route|end)": "To end at the last stop, put none in a column end.",
        r"cost|kost|cout|toll|maut|wage": "If it is paid, add it to the cost that it belongs to.",
    },
}


def report(sheet: Sheet, findings: Findings, depots: Collection[str] = ()) -> None:
    """`depots` has their ids, for finding the columns that name them."""
    findings.notes += sheet.grid.notes
    findings.warn(*sheet.grid.warnings)
    _report_rows(sheet, findings)
    guessed = (item for item in sheet.columns.items() if item[1].tier != Tier.OWN)
    if taken := [f"{quoted(column.title)} as {name}" for name, column in guessed]:
        findings.note(f"{sheet.place}: read {', '.join(taken)}.")
    for column in filter(lambda column: _has_unknown_unit(sheet, column), sheet.columns.values()):
        findings.warn(
            f"{sheet.place}: {quoted(column.label)} in the heading {quoted(column.title)} "
            "is no known unit, so the cells are taken as they are. If it changes their meaning, "
            "convert them. If not, take it out of the heading."
        )
    if names := [quoted(t) for t, c in sheet.others().items() if c.position not in sheet.consulted]:
        findings.note(f"{sheet.place}: columns ignored in planning: {', '.join(names)}.")
    doubts = _Doubts(sheet, depots)
    for column in sheet.unexplained()[:_MOST_DOUBTED]:
        if doubt := doubts.about(column):
            findings.warn(
                f"{sheet.place}: the {is_ignored('column', column.title)}{doubt} "
                f"If it does not matter, add {option('ignore', column.title)}."
            )


def _report_rows(sheet: Sheet, findings: Findings) -> None:
    if sheet.totals:
        findings.note(f"{sheet.totals}: totals are ignored.")
    out_of_sight = sheet.grid.hidden()
    if hidden := [str(row.number) for row in sheet.lines if row.number in out_of_sight]:
        findings.warn(
            f"{sheet.place} has {counted(len(hidden), 'hidden row')} ({_some(hidden)}), and hidden "
            "rows are planned like the rest. To leave them out, delete them or copy the visible "
            "rows to a new sheet."
        )


def _some(texts: Sequence[str]) -> str:
    return ", ".join(texts[:_NAMED]) + ", ..." * (len(texts) > _NAMED)


def _has_unknown_unit(sheet: Sheet, column: Candidate) -> bool:
    field = sheet.vocabulary.fields[column.field]
    measured = field.shape not in (shapes.text, shapes.angle, shapes.position) and not field.load
    measured &= sheet.dimensions[column.field] not in (Dimension.FLAG, Dimension.NAME)
    if not measured or column.field in ("x", "y"):
        return False
    return stated(column.label) is None and not _REMARKS.issuperset(words(column.label))


class _Doubts:
    """Why each unread column of a sheet may matter, as the end of a sentence, with the remedy."""

    def __init__(self, sheet: Sheet, depots: Collection[str]) -> None:
        self.sheet, self.role = sheet, sheet.vocabulary.role
        self.depots, self.ids = set(map(folded, depots)), set(sheet.texts("id"))
        self.rivals = {c.position: c for found in sheet.rivals.values() for c in found}
        rows = range(len(sheet))
        self.rows = [
            row for row in rows if self.role != "stops" or not is_yes(sheet.cell(row, "depot"))
        ]
        taken = (sheet.columns[name].number for name in sheet.names("skills"))
        self.skill_numbers = count(max(taken, default=0) + 1)  # so that all remedies go together

    def about(self, column: Candidate) -> str | None:
        column = self.rivals.get(column.position, column)
        cells = [cell for row in self.rows if (cell := column.cells[row]) is not None]
        cells = [cell for cell in cells or column.filled if not spreadsheet_fault(cell)]
        if not cells:
            return None
        if self._names_depots(column, cells):
            remedy = (
                f"If each order is loaded there, add {_read_as('from_depot', column)}."
                if self.role == "stops"
                else f"If it is the base, add {_read_as('fleet.depot', column)}, or start or end."
            )
            return f", though it names depots. {remedy}" * (len(self.depots) > 1)
        if self._is_spare(column) or is_descriptive(column.title, cells, self.ids):
            return None
        advice = _ADVICE.get(self.role, {})
        for pattern in (pattern for pattern in advice if re.search(pattern, _heading(column))):
            return f", though it holds {_values(cells)}. {advice[pattern]}"
        return self._by_meaning(column, cells) or self._by_contents(column, cells)

    def _names_depots(self, column: Candidate, cells: list[Any]) -> bool:
        """A depot may be called after its town, so a column of towns is no evidence."""
        named = all({name, f"depot {name}"} & self.depots for name in map(folded, _codes(cells)))
        towns = re.search(r"city|town|\bort\b|ville", _heading(column))
        numbers = shapes.mostly(shapes.number, cells) and DEPOT_WORDS.isdisjoint(
            words(column.title)
        )
        return named and not towns and not numbers and column.field not in ("name", "driver")

    def _is_spare(self, column: Candidate) -> bool:
        """Whether it is one more name, or says no more than the columns that are read."""
        sheet, positions = self.sheet, [name for names in POSITIONS for name in names]
        if column.field in NAMING_FIELDS:
            return len(column.filled) < 2 or not all(map(shapes.flag, column.filled))
        if column.field in positions and column.field not in sheet:
            return bool(sheet.names(*positions))
        if column.field in ("demand", "pickup") and not any(map(sheet.value, column.filled)):
            return True
        read = [sheet.columns[name] for name in sheet.names(column.field)]
        if column.tier == Tier.OWN and not column.label and any(c.tier == Tier.GIVEN for c in read):
            return True
        twin = any(c.cells == column.cells and c.measure == column.measure for c in read)
        return twin or self._is_restated(column)

    def _is_restated(self, column: Candidate) -> bool:
        """Whether its codes go one to one with the skills, or with which stops have a prize."""
        codes = [key(column.cells[row]) for row in self.rows]
        read = [self.sheet.texts(name) for name in self.sheet.names("skills")]
        read.append([str(bool(prize)) for prize in self.sheet.texts("prize")])
        if len(codes) < max(_ENOUGH_ROWS, 3 * len(set(codes))):
            return False
        for texts in read:
            ours = [texts[row] for row in self.rows]
            if 1 < len(set(zip(codes, ours, strict=True))) == len(set(codes)) == len(set(ours)):
                return True
        return False

    def _by_meaning(self, column: Candidate, cells: list[Any]) -> str | None:
        """For a heading that is known, or nearly so."""
        vocabulary, first = self.sheet.vocabulary, quoted(cells[0])
        is_load = column.field and vocabulary.fields[column.field].load
        if column.field in NAMING_FIELDS or (is_load and not shapes.mostly(shapes.number, cells)):
            return None
        if is_load:
            other, load = "capacity" if self.role == "stops" else "demand", _load_name(column)
            return (
                f", as the other table has no {other} for it. To plan with it, give both one "
                f"name, as in 'demand ({load})' and 'capacity ({load})'."
            )
        if column.field and column.name in self.sheet:
            chosen = quoted(self.sheet.columns[column.name].title)
            return f" in favour of {chosen}. To change that, add {_read_as(column.name, column)}."
        if column.field:
            return (
                f", as {first} does not fit the rest of the tables. If it means {column.field}, "
                f"correct it, or add {_read_as(column.name, column)}."
            )
        meaning = vocabulary(column.title)
        if meaning and meaning.tier == Tier.OWN:
            return (
                f", as it holds text such as {first}. If it means {meaning.field}, say what each "
                f"value stands for, as in {value_option(column.title, cells[0], 'VALUE')}."
            )
        present = [chosen.field for chosen in self.sheet.columns.values()]
        meant = vocabulary.likely_meant(column.title, present)
        return meant and f". If it means {meant}, add {_read_as(meant, column)}."

    def _by_contents(self, column: Candidate, cells: list[Any]) -> str | None:
        codes, of_stops = _codes(cells), self.role == "stops"
        if withdrawn := [code for code in codes if WITHDRAWN.fullmatch(key(code))]:
            marks = [(code, "no" if code in withdrawn else "yes") for code in codes[:_NAMED]]
            each = " ".join(value_option(column.title, *mark) for mark in marks)
            other = f", or add {_read_as('in_service', column)} {each}" * (self.role == "fleet")
            return f", so rows with {quoted(withdrawn[0])} are planned too. Remove them{other}."
        if of_stops and (pickups := [code for code in codes if key(code) in PICKUPS]):
            return (
                f", so rows with {quoted(pickups[0])} are deliveries too. If goods are collected "
                f"there, add {_read_as('order_type', column)}."
            )
        days = _days(column, cells) if of_stops else 0
        if days > 1:
            return f", though it holds {days} different dates. All rows are planned as one day."
        if days and 2 * len(cells) > len(self.rows):
            return None
        what, remedy = self._reading(column, cells)
        return f", though it holds {what}. {remedy}"

    def _reading(self, column: Candidate, cells: list[Any]) -> tuple[str, str]:
        """What the cells hold, and how to have such a column read."""
        of_stops, ours = self.role == "stops", _read_as("OURS", column)
        if shapes.mostly(shapes.clock, cells) or shapes.mostly(shapes.clock_window, cells):
            timed = (
                "shift_start, shift_end or break_start"
                if self.role == "fleet"
                else "earliest, latest or window"
            )
            return "times", f"If it is a column such as {timed}, add {ours}."
        if self.role not in ("stops", "fleet"):
            return _values(cells), f"If it is one of our columns, add {ours}."
        if shapes.is_ticked(cells):
            return "yes or no", self._remedy_for_ticks(column, cells)
        if shapes.mostly(shapes.number, cells) and not text_of(cells[0])[0].isalpha():
            load = _read_as(
                f"{'demand' if of_stops else 'capacity'} ({_load_name(column)})", column
            )
            return "numbers", f"If it is a load, add {load}, and for another of our columns {ours}."
        if of_stops and self.ids.issuperset(_codes(cells)):
            linked = _read_as("pickup_from", column)
            return "other stops' ids", f"If the goods are collected at those, add {linked}."
        each = (value_option(column.title, code, "SKILL") for code in _codes(cells)[:_NAMED])
        return _values(cells), (
            f"If these decide which vehicle may serve a stop, add {self._as_skills(column)} "
            f"{' '.join(each)}, with each one's skill, or nothing, in place of SKILL."
        )

    def _remedy_for_ticks(self, column: Candidate, cells: list[Any]) -> str:
        optional, of_stops = bool(_OPTIONAL.search(_heading(column))), self.role == "stops"
        if of_stops and (optional or _MANDATORY.search(_heading(column))):
            costs = {code: "COST" * (is_yes(code) == optional) for code in _codes(cells)}
            each = " ".join(value_option(column.title, *pair) for pair in costs.items())
            prize = _read_as("prize", column)
            return f"To let stops be left out, add {prize} {each}, with the cost of skipping one."
        who, skill = "a stop needs" if of_stops else "a vehicle has", skill_named(column.title)
        return f"If yes means that {who} the skill {quoted(skill)}, add {self._as_skills(column)}."

    def _as_skills(self, column: Candidate) -> str:
        return _read_as(f"{self.role}.{numbered('skills', next(self.skill_numbers))}", column)


def _heading(column: Candidate) -> str:
    return " ".join(words(column.title))


def _codes(cells: list[Any]) -> list[str]:
    return list(dict.fromkeys(map(text_of, cells)))


def _values(cells: list[Any]) -> str:
    return _some(list(map(quoted, _codes(cells)[: _NAMED + 1])))


def _read_as(ours: str, column: Candidate) -> str:
    return option("column", f"{ours}={column.title}")


def _load_name(column: Candidate) -> str:
    named = " ".join(word for word in words(column.title) if word not in _NO_LOAD) or "goods"
    return column.label or (column.measure.unit.symbol if column.measure.unit else named)


def _days(column: Candidate, cells: list[Any]) -> int:
    """How many days the column names. Times on a single day count as none."""
    dates = [date_of(cell) or date_of(cell, day_first=False) for cell in cells]
    if not all(dates):
        weekdays = _WEEKDAY.fullmatch((words(column.title) or [""])[-1]) and "/" not in column.title
        plain = not any(shapes.number(cell) or shapes.flag(cell) for cell in cells)
        return len(set(map(key, cells))) if weekdays and plain else 0
    days = len({date.toordinal() for date in dates if date})
    timed = any(isinstance(date, datetime) and (date.hour or date.minute) for date in dates)
    return 0 if days == 1 and timed else days
