"""Say how a table's columns were taken, and warn of an ignored one that looks like a constraint."""

from datetime import datetime
from itertools import islice

from mixfleet.instances.errors import quoted
from mixfleet.instances.formats.tables import shapes
from mixfleet.instances.formats.tables.columns import NAMING_FIELDS, Column
from mixfleet.instances.formats.tables.findings import Findings
from mixfleet.instances.formats.tables.headings import Tier, trailing_measure
from mixfleet.instances.formats.tables.table import Table
from mixfleet.instances.formats.tables.times.dates import date_of
from mixfleet.instances.formats.tables.units import stated
from mixfleet.instances.formats.tables.words import words
from mixfleet.instances.wording import counted

_MOST_CHECKED = 200  # ignored columns
_ROWS_NAMED = 5

# Starts of words. A limit's heading has one of the first, and a mere record one of the second.
_LIMITING = (
    *("maxim", "minim", "limit", "restrict", "constraint", "require", "mandatory", "forbid"),
    *("allowed", "availab", "unavailab", "deadline", "window", "shift", "overtime", "capacit"),
    *("refrigerat", "chilled", "frozen", "hazmat", "hazard", "taillift", "liftgate", "optional"),
    *("hochst", "verfugbar", "zeitfenster", "kuhl", "gefahrgut", "disponib", "creneau"),
    *("obligat", "frigo", "ventana", "beschikbaar", "venster", "verplicht", "massim", "obbligat"),
    *("finestra", "janela", "obrigat", "cancel", "storn", "annul"),
)
_LIMITING_WORDS = {"max", "min", "must", "only", "adr", "fridge", "lift", "break", "breaks"}
_RECORDING = (
    *("creat", "updat", "modif", "ordered", "placed", "paid", "invoice", "timestamp", "actual"),
    *("last", "phone", "note", "comment", "erstell", "geander", "bestell", "cree", "aangemaakt"),
    *("criad", "purchase", "registered", "insur", "inspect", "expir", "birth"),
)
_REMARKS = {  # in brackets, these state no unit
    *("hh", "mm", "ss", "hhmm", "h", "24", "am", "pm", "local", "time", "clock", "optional"),
    *("required", "each", "total", "max", "avg", "average", "approx", "net", "gross", "uhr", "/"),
}
_ORDER_RECORDS = (["order", "date"], ["order", "time"])
_REMEDY = "If it is a constraint, rename it or name its meaning with --column OURS=THEIRS."


def report(table: Table, findings: Findings) -> None:
    findings.notes += table.grid.notes
    for warning in table.grid.warnings:
        findings.warn(warning)
    _report_rows(table, findings)
    taken = [
        f"{quoted(column.title)} as {name}"
        for name, column in sorted(table.columns.items(), key=lambda item: item[1].position)
        if column.heading.tier != Tier.OWN
    ]
    if taken:
        findings.note(f"{table.place}: read {', '.join(taken)}.")
    for column in filter(lambda column: _has_unknown_unit(table, column), table.columns.values()):
        findings.warn(
            f"{table.place}: {quoted(column.heading.label)} in the heading {quoted(column.title)} "
            "is no known unit, so the numbers are taken as they are. If it is one, convert them."
        )
    if others := table.others():
        names = ", ".join(map(quoted, others.values()))
        findings.note(f"{table.place}: columns ignored in planning: {names}.")
    for position, title in islice(others.items(), _MOST_CHECKED):
        if doubt := _doubt(table, position):
            findings.warn(f"{table.place}: the column {quoted(title)} is ignored{doubt}")


def _report_rows(table: Table, findings: Findings) -> None:
    if table.totals:
        findings.note(f"{table.place}, row {table.totals.number}: totals are ignored.")
    out_of_sight = table.grid.hidden()
    if hidden := [str(row.number) for row in table.rows if row.number in out_of_sight]:
        numbers = ", ".join(hidden[:_ROWS_NAMED]) + ", ..." * (len(hidden) > _ROWS_NAMED)
        findings.warn(
            f"{table.place} has {counted(len(hidden), 'hidden row')} ({numbers}), and hidden rows "
            "are planned like the rest. To leave them out, delete them or copy the visible rows "
            "to a new sheet."
        )


def _has_unknown_unit(table: Table, column: Column) -> bool:
    field, label = table.vocabulary.fields[column.heading.field], column.heading.label
    measured = field.shape in (shapes.number, shapes.span) and not field.load
    if not measured or column.heading.field in ("x", "y", "count", "priority"):
        return False
    return stated(label) is None and not _REMARKS.issuperset(words(label))


def _doubt(table: Table, position: int) -> str | None:
    """Why an ignored column may matter, as the end of a sentence with the remedy."""
    title, cells = table.titles[position], table.cells(position)
    rival = next(
        (c for found in table.rivals.values() for c in found if c.position == position), None
    )
    if not cells or title.startswith("extra ") or (rival and _is_settled(table, rival)):
        return None
    if rival and rival.heading.name in table:
        chosen = table.columns[rival.heading.name]
        return f" in favour of {quoted(chosen.title)}. To change that, use --column OURS=THEIRS."
    meaning = table.vocabulary(title)
    if meaning and not rival and meaning.tier == Tier.OWN and meaning.field not in NAMING_FIELDS:
        return (
            f", as it holds text such as {quoted(cells[0])}. If it means {meaning.field}, write "
            "it as docs/tables.md shows."
        )
    present = [column.heading.field for column in table.columns.values()]
    if not rival and (meant := table.vocabulary.likely_meant(title, present)):
        return f". If it means {meant}, rename it."
    return _constraint_doubt(table, title, cells)


def _is_settled(table: Table, rival: Column) -> bool:
    """Names are harmless, and the pairing of loads speaks for itself."""
    field, chosen = rival.heading.field, table.columns.get(rival.heading.name)
    if table.vocabulary.fields[field].load:
        return rival.heading.tier != Tier.WEAK or not rival.heading.label
    if field in (*NAMING_FIELDS, "coordinates", "lon_lat", "lat", "lon", "x", "y"):
        return True
    return chosen is not None and table.cells(chosen.position) == table.cells(rival.position)


def _constraint_doubt(table: Table, title: str, cells: list[object]) -> str | None:
    tokens = words(title)
    if tokens in _ORDER_RECORDS or any(word.startswith(_RECORDING) for word in tokens):
        return None
    days = [date_of(cell) or date_of(cell, day_first=False) for cell in cells]
    if all(days):
        count = len({day.toordinal() for day in days if day})
        if count > 1 and "demand" in table.vocabulary.fields:
            return f", though it holds {count} different dates. All rows are planned as one day."
        if not any(isinstance(day, datetime) and (day.hour or day.minute) for day in days):
            return None
    if shapes.mostly(shapes.clock, cells) or shapes.mostly(shapes.clock_window, cells):
        return f", though it holds times. {_REMEDY}"
    if _LIMITING_WORDS.intersection(tokens) or any(word.startswith(_LIMITING) for word in tokens):
        return f", though it looks like a limit. {_REMEDY}"
    measure = trailing_measure(title)
    if "capacity" in table.vocabulary.fields and measure.per and _is_cost(tokens, measure.money):
        return ", though it looks like a cost. Add it to the column that it belongs to."
    return None


def _is_cost(tokens: list[str], money: object) -> bool:
    return bool(money) or any(word.startswith(("cost", "kost", "cout", "cust")) for word in tokens)
