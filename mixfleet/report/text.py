"""A result for the terminal. The verdict comes last, where a long plan leaves it on the screen."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.cells import cell_len
from rich.text import Text

from mixfleet.instances.result import Result
from mixfleet.instances.sizing import Sizing
from mixfleet.report import changes, facts, tables
from mixfleet.report import sizing as content
from mixfleet.report.itineraries import Itinerary, itineraries
from mixfleet.report.notation import fixed
from mixfleet.report.printable import printable
from mixfleet.report.tables import Table

_INDENT = " " * len("Route  ")
_MOST_LISTED = 25  # troubles, and skipped stops
_FULL_OUTPUTS = ".html, .xlsx and .json"
_DOUBT_FIRST = "A warning above may explain what follows. Check the input first."
_DOUBT_LAST = "The result is for the input as it was read, about which there is a warning above."
_STYLES = {"good": "bold green", "doubtful": "bold yellow", "bad": "bold red"}


def summary(result: Result | Sizing, width: int = 100, *, warnings: bool = True) -> Text:
    """Styled text in which no name is read as markup.

    Leave out the `warnings` if they have been printed already.
    """
    if isinstance(result, Sizing):
        return _sizing_summary(result, warnings)
    days = itineraries(result)
    return _stacked(
        _heading(result),
        map(_warning_line, facts.warnings(result) if warnings else ()),
        _routes(result, days, width),
        _table_lines(tables.fleet_table(result, days)),
        _table_lines(tables.rules_table(result)),
        _table_lines(tables.skipped_table(result), _MOST_LISTED),
        _changes(result),
        _troubles(result),
        _outcome(result),
    )


def _sizing_summary(sizing: Sizing, warnings: bool) -> Text:
    outcome = [
        *_figure_lines(content.figures(sizing), content.cost_parts(sizing)),
        _line(content.provenance(sizing), "dim"),
        _line(content.verdict(sizing), _STYLES[content.tone(sizing)]),
    ]
    return _stacked(
        [_line(content.description(sizing), "bold")],
        (_line(note, "dim") for note in content.notes(sizing)),
        map(_warning_line, sizing.warnings if warnings else ()),
        _table_lines(content.days_table(sizing)),
        _table_lines(content.fleet_table(sizing)),
        _table_lines(content.neighbours_table(sizing)),
        _trouble_lines(content.troubles(sizing), ".html and .json"),
        outcome,
    )


def _stacked(*sections: Iterable[Text]) -> Text:
    """With an empty line between those that have any lines."""
    blocks = [Text("\n").join(lines) for lines in sections]
    return Text("\n\n").join(block for block in blocks if block)


def _table_lines(table: Table, most: int | None = None) -> Iterator[Text]:
    """Unlike Rich's tables, it cuts no figure."""
    if not table.rows:
        return
    header, *lines = _aligned([table.headings, *table.rows[:most]], table.names)
    yield Text(header, "bold")
    yield from map(Text, lines)
    yield from _more(len(table.rows) - len(lines))
    if table.note:
        yield _line(table.note, "dim")


def _figure_lines(figures: Mapping[str, str], cost_parts: Mapping[str, float]) -> Iterator[Text]:
    parts = " + ".join(f"{fixed(value)} {name}" for name, value in cost_parts.items())
    for label, row in zip(figures, _aligned(list(figures.items()), names=1), strict=True):
        yield Text.assemble(row, (f"  = {parts}", "dim") if label == "Cost" and parts else "")


def _warning_line(warning: str) -> Text:
    return Text.assemble(("Warning: ", "bold yellow"), printable(warning))


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _heading(result: Result) -> Iterator[Text]:
    instance = result.instance
    name = _line(f"{instance.name}: " if instance.name else "", "bold")
    yield Text.assemble(name, facts.description(instance))
    yield from (_line(note, "dim") for note in instance.notes)


def _routes(result: Result, days: Sequence[Itinerary], width: int) -> Iterator[Text]:
    if not days:
        return
    header, *lines = _table_lines(tables.routes_table(result, days))
    ends = {day.entries[at].node for day in days for at in (0, -1)}
    with_ends = bool(result.instance.other_depots) or None in ends
    yield header
    for line, day in zip(lines, days, strict=True):
        yield line
        names = list(_waypoints(day, with_ends)) or ["[no stop]"]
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


def _changes(result: Result) -> Iterator[Text]:
    if found := changes.by_vehicle(result):
        yield Text("Changes", "bold")
    for who, what in found.items():
        yield Text.assemble(_line(f"{who}: ", "bold"), _line(what))


def _troubles(result: Result) -> Iterator[Text]:
    troubles = facts.troubles(result)
    if troubles and result.instance.warnings:
        yield _line(_DOUBT_FIRST, "bold yellow")
    yield from _trouble_lines(troubles, _FULL_OUTPUTS)


def _trouble_lines(troubles: Sequence[facts.Trouble], outputs: str) -> Iterator[Text]:
    for each in troubles[:_MOST_LISTED]:
        yield Text.assemble(("- ", "red"), _line(each.subject, "bold"), _line(each.text))
    yield from _more(len(troubles) - _MOST_LISTED, outputs)


def _more(hidden: int, outputs: str = _FULL_OUTPUTS) -> Iterator[Text]:
    if hidden > 0:
        yield _line(f"... and {hidden:,} more. The {outputs} outputs list them all.")


def _outcome(result: Result) -> Iterator[Text]:
    yield from _figure_lines(facts.figures(result), facts.cost_parts(result))
    yield from map(_line, facts.remarks(result))
    if provenance := facts.provenance(result):
        yield _line(provenance, "dim")
    if result.instance.warnings:
        yield _line(_DOUBT_LAST, "yellow")
    yield _line(facts.verdict(result), _STYLES[facts.tone(result)])


def _aligned(rows: Sequence[Sequence[object]], names: int) -> list[str]:
    """Lines with the first `names` columns flush left, and the others flush right."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < names else space + cell

    return ["  ".join(map(padded, range(len(row)), row)) for row in cells]
