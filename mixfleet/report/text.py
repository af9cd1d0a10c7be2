"""A result for the terminal. The verdict comes last, where a long plan leaves it on the screen."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.cells import cell_len
from rich.text import Text

from mixfleet.instances.result import Result
from mixfleet.report import facts, tables, verdict
from mixfleet.report.itineraries import Itinerary, itineraries
from mixfleet.report.notation import fixed
from mixfleet.report.printable import printable
from mixfleet.report.tables import Table

_INDENT = " " * len("Route  ")
_MOST_LISTED = 25  # troubles, and skipped stops
_DOUBT_FIRST = "A warning above may explain what follows. Check the input first."
_DOUBT_LAST = "The result is for the input as it was read, about which there is a warning above."
VERDICT_STYLES = {"good": "bold green", "doubtful": "bold yellow", "bad": "bold red"}


def summary(result: Result, width: int = 100, *, warnings: bool = True) -> Text:
    """Styled text in which no name is read as markup.

    Leave out the `warnings` if they have been printed already.
    """
    days = itineraries(result)
    sections: list[Iterable[Text]] = [
        _heading(result),
        map(warning_line, facts.warnings(result) if warnings else ()),
        _routes(result, days, width),
        table_lines(tables.fleet_table(result, days)),
        table_lines(tables.rules_table(result)),
        table_lines(tables.skipped_table(result), _MOST_LISTED),
        _troubles(result),
        _outcome(result),
    ]
    return stacked(sections)


def stacked(sections: Iterable[Iterable[Text]]) -> Text:
    """With an empty line between those that have any lines."""
    blocks = [Text("\n").join(lines) for lines in sections]
    return Text("\n\n").join(block for block in blocks if block)


def table_lines(table: Table, most: int | None = None) -> Iterator[Text]:
    """Unlike Rich's tables, it cuts no figure."""
    if not table.rows:
        return
    header, *lines = _aligned([table.headings, *table.rows[:most]], table.names)
    yield Text(header, "bold")
    yield from map(Text, lines)
    yield from _more(len(table.rows) - len(lines))
    if table.note:
        yield plain_line(table.note, "dim")


def figure_lines(figures: Mapping[str, str], cost_parts: Mapping[str, float]) -> Iterator[Text]:
    parts = " + ".join(f"{fixed(value)} {name}" for name, value in cost_parts.items())
    for label, row in zip(figures, _aligned(list(figures.items()), names=1), strict=True):
        yield Text.assemble(row, (f"  = {parts}", "dim") if label == "Cost" and parts else "")


def warning_line(warning: str) -> Text:
    return Text.assemble(("Warning: ", "bold yellow"), printable(warning))


def plain_line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _heading(result: Result) -> Iterator[Text]:
    instance = result.instance
    name = plain_line(f"{instance.name}: " if instance.name else "", "bold")
    yield Text.assemble(name, facts.description(instance))
    yield from (plain_line(note, "dim") for note in instance.notes)


def _routes(result: Result, days: Sequence[Itinerary], width: int) -> Iterator[Text]:
    if not days:
        return
    header, *lines = table_lines(tables.routes_table(result, days))
    ends = {day.entries[at].node for day in days for at in (0, -1)}
    with_ends = bool(result.instance.other_depots) or None in ends
    yield header
    for line, day in zip(lines, days, strict=True):
        yield line
        names = list(_waypoints(day, with_ends))
        yield from (Text(_INDENT + part, "cyan") for part in _wrapped(names, width))


def _waypoints(day: Itinerary, with_ends: bool) -> Iterator[str]:
    """The stops' names, and in brackets what else the vehicle does."""
    for step in (entry.step for entry in day.entries):
        if step.kind == "stop":
            yield str(step.place)
        elif step.kind in ("reload", "break"):
            yield f"[{step.kind} at {step.place}]" if with_ends and step.place else f"[{step.kind}]"
        elif with_ends:
            yield f"[{step.place or f'open {step.kind}'}]"


def _wrapped(names: Sequence[str], width: int) -> Iterator[str]:
    """The names in order, on lines that break only between them."""
    line, *rest = map(printable, names)
    for name in rest:
        if cell_len(f"{_INDENT}{line} > {name} >") > width:
            yield f"{line} >"
            line = name
        else:
            line += f" > {name}"
    yield line


def _troubles(result: Result) -> Iterator[Text]:
    troubles = facts.troubles(result)
    if troubles and result.instance.warnings:
        yield plain_line(_DOUBT_FIRST, "bold yellow")
    for trouble in troubles[:_MOST_LISTED]:
        yield Text.assemble(
            ("- ", "red"), plain_line(trouble.subject, "bold"), plain_line(trouble.text)
        )
    yield from _more(len(troubles) - _MOST_LISTED)


def _more(hidden: int) -> Iterator[Text]:
    if hidden > 0:
        yield plain_line(
            f"... and {hidden:,} more. The .html, .xlsx and .json outputs list them all."
        )


def _outcome(result: Result) -> Iterator[Text]:
    yield from figure_lines(verdict.figures(result), facts.cost_parts(result))
    yield from map(plain_line, verdict.remarks(result))
    if provenance := facts.provenance(result):
        yield plain_line(provenance, "dim")
    if result.instance.warnings:
        yield plain_line(_DOUBT_LAST, "yellow")
    yield plain_line(verdict.verdict(result), VERDICT_STYLES[verdict.tone(result)])


def _aligned(rows: Sequence[Sequence[object]], names: int) -> list[str]:
    """Lines with the first `names` columns flush left, and the others flush right."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < names else space + cell

    return ["  ".join(map(padded, range(len(row)), row)) for row in cells]
