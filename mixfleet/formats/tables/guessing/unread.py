"""Say how a table's columns were taken, and warn of an ignored one that looks like a constraint."""

from datetime import datetime
from itertools import islice
from typing import Any

from mixfleet.formats.tables.cells import key, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import EXTRA, NAMING_FIELDS, Tier
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
from mixfleet.formats.tables.times import date_of
from mixfleet.formats.tables.units import stated
from mixfleet.instances.errors import quoted
from mixfleet.instances.wording import counted

_MOST_CHECKED = 200  # ignored columns
_LONGEST_STATUS = 20  # characters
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
_OF_STOPS = {
    "vehicle",
    "driver",
    "truck",
    "assigned",
    "fahrzeug",
    "fahrer",
    "vehicule",
    "chauffeur",
}
_OF_FLEETS = {"hours", "duration", "lat", "latitude", "start", "end", "trips", "stops", "speed"}
_COSTS = ("cost", "kost", "cout", "cust", "toll", "maut", "wage")
_OTHER_TASKS = {"pickup", "collection", "collect", "return", "abholung", "collecte", "enlevement"}
_OTHER_TASKS |= {"ramasse", "recogida", "ophalen", "ritiro", "recolha", "coleta"}
_WITHDRAWN = {"cancelled", "canceled", "storniert", "annule", "annulee", "cancelado", "annullato"}
_WITHDRAWN |= {"geannuleerd", "inactive", "unavailable", "outofservice", "maintenance", "inrepair"}
_DAY_HEADINGS = {
    "day",
    "weekday",
    "deliveryday",
    "tag",
    "wochentag",
    "jour",
    "dia",
    "dag",
    "giorno",
}
_RECORDING = (
    *("creat", "updat", "modif", "ordered", "placed", "paid", "invoice", "timestamp", "actual"),
    *("last", "phone", "note", "comment", "erstell", "geander", "bestell", "cree", "aangemaakt"),
    *("criad", "purchase", "registered", "insur", "inspect", "expir", "birth", "instruction"),
    *("signature", "centre", "center", "kostenstelle"),
)
_REMARKS = {  # in brackets, these state no unit
    *("hh", "mm", "ss", "hhmm", "h", "24", "am", "pm", "local", "time", "clock", "optional"),
    *("required", "each", "total", "max", "avg", "average", "approx", "net", "gross", "uhr", "/"),
}
_ORDER_RECORDS = (["order", "date"], ["order", "time"])
_REMEDY = "If it is a constraint, rename it or name its meaning with --column OURS=THEIRS."


def report(table: Sheet, findings: Findings) -> None:
    findings.notes += table.grid.notes
    for warning in table.grid.warnings:
        findings.warn(warning)
    _report_rows(table, findings)
    taken = [
        f"{quoted(column.title)} as {name}"
        for name, column in table.columns.items()
        if column.tier != Tier.OWN
    ]
    if taken:
        findings.note(f"{table.place}: read {', '.join(taken)}.")
    for column in filter(lambda column: _has_unknown_unit(table, column), table.columns.values()):
        findings.warn(
            f"{table.place}: {quoted(column.label)} in the heading {quoted(column.title)} "
            "is no known unit, so the numbers are taken as they are. If it is one, convert them."
        )
    if others := table.others():
        names = ", ".join(map(quoted, others))
        findings.note(f"{table.place}: columns ignored in planning: {names}.")
    for title, column in islice(others.items(), _MOST_CHECKED):
        if doubt := _doubt(table, column):
            findings.warn(f"{table.place}: the column {quoted(title)} is ignored{doubt}")


def _report_rows(table: Sheet, findings: Findings) -> None:
    if table.totals:
        findings.note(f"{table.totals}: totals are ignored.")
    out_of_sight = table.grid.hidden()
    if hidden := [str(row.number) for row in table.lines if row.number in out_of_sight]:
        numbers = ", ".join(hidden[:_ROWS_NAMED]) + ", ..." * (len(hidden) > _ROWS_NAMED)
        findings.warn(
            f"{table.place} has {counted(len(hidden), 'hidden row')} ({numbers}), and hidden rows "
            "are planned like the rest. To leave them out, delete them or copy the visible rows "
            "to a new sheet."
        )


def _has_unknown_unit(table: Sheet, column: Candidate) -> bool:
    field, label = table.vocabulary.fields[column.field], column.label
    measured = field.shape in (shapes.number, shapes.span) and not field.load
    if not measured or column.field in ("x", "y"):
        return False
    return stated(label) is None and not _REMARKS.issuperset(words(label))


def _doubt(table: Sheet, column: Candidate) -> str | None:
    """Why an ignored column may matter, as the end of a sentence with the remedy."""
    title, cells = column.title, column.filled
    rival = next(
        (c for found in table.rivals.values() for c in found if c.position == column.position), None
    )
    if not cells or title.startswith(EXTRA) or (rival and _is_settled(table, rival)):
        return None
    if rival and rival.name in table:
        chosen = table.columns[rival.name]
        return f" in favour of {quoted(chosen.title)}. To change that, use --column OURS=THEIRS."
    if rival and not table.vocabulary.fields[rival.field].load:
        return (
            f", as {quoted(cells[0])} does not fit the rest of the tables. If it means "
            f"{rival.field}, correct it, or say so with --column OURS=THEIRS."
        )
    meaning = table.vocabulary(title)
    if meaning and not rival and meaning.tier == Tier.OWN and meaning.field not in NAMING_FIELDS:
        return (
            f", as it holds text such as {quoted(cells[0])}. If it means {meaning.field}, write "
            "it as docs/tables.md shows."
        )
    present = [column.field for column in table.columns.values()]
    if not rival and (meant := table.vocabulary.likely_meant(title, present)):
        return f". If it means {meant}, rename it."
    tokens = words(title)
    if tokens in _ORDER_RECORDS or any(word.startswith(_RECORDING) for word in tokens):
        return None
    is_fleet = "capacity" in table.vocabulary.fields
    return _cell_doubt(title, cells, is_fleet) or _heading_doubt(tokens, cells, is_fleet)


def _is_settled(table: Sheet, rival: Candidate) -> bool:
    """Names are harmless, and the pairing of loads speaks for itself."""
    field, chosen = rival.field, table.columns.get(rival.name)
    if table.vocabulary.fields[field].load:
        return rival.tier != Tier.WEAK or not rival.label
    if field in (*NAMING_FIELDS, "coordinates", "lon_lat", "lat", "lon", "x", "y"):
        return True
    return chosen is not None and chosen.cells == rival.cells


def _cell_doubt(title: str, cells: list[Any], is_fleet: bool) -> str | None:
    kinds = {key(text): text for text in set(map(text_of, cells)) if len(text) < _LONGEST_STATUS}
    if marked := sorted(kinds.keys() & _WITHDRAWN):
        return f", so rows with {quoted(kinds[marked[0]])} are planned too. Remove them."
    if not is_fleet and (marked := sorted(kinds.keys() & _OTHER_TASKS)):
        return (
            f", so rows with {quoted(kinds[marked[0]])} are deliveries too. Put what is collected "
            "in a column called pickup."
        )
    dates = [date_of(cell) or date_of(cell, day_first=False) for cell in cells]
    days = {date.toordinal() for date in dates if date} if all(dates) else set()
    count = len(kinds) if key(title) in _DAY_HEADINGS and not days else len(days)
    if count > 1 and not is_fleet:
        return f", though it holds {count} different dates. All rows are planned as one day."
    if days and not any(isinstance(d, datetime) and (d.hour or d.minute) for d in dates):
        return None
    if shapes.mostly(shapes.clock, cells) or shapes.mostly(shapes.clock_window, cells):
        return f", though it holds times. {_REMEDY}"
    return None


def _heading_doubt(tokens: list[str], cells: list[Any], is_fleet: bool) -> str | None:
    limiting = _LIMITING_WORDS | (_OF_FLEETS if is_fleet else _OF_STOPS)
    if limiting.intersection(tokens) or any(word.startswith(_LIMITING) for word in tokens):
        return f", though it looks like a limit. {_REMEDY}"
    if (
        is_fleet
        and any(word.startswith(_COSTS) for word in tokens)
        and shapes.mostly(shapes.number, cells)
    ):
        return ", though it looks like a cost. Add it to the cost that it belongs to."
    return None
