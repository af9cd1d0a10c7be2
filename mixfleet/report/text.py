"""A result for the terminal. The verdict comes last, where a long plan leaves it on the screen."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.text import Text

from mixfleet.instances.loads import only_amount
from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount, moment
from mixfleet.report import facts
from mixfleet.report.printable import printable

_INDENT = " " * len("Route  ")
_TROUBLES_SHOWN = 25
_VERDICT_STYLES = {"good": "bold green", "doubtful": "bold yellow", "bad": "bold red"}


def summary(result: Result, width: int = 100) -> Text:
    """Styled text in which no name is read as markup."""
    sections = [_heading(result), _routes(result, width), _fleet(result), _troubles(result)]
    blocks = [Text("\n").join(lines) for lines in [*sections, _outcome(result)]]
    return Text("\n\n").join(block for block in blocks if block)


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _heading(result: Result) -> Iterator[Text]:
    instance = result.instance
    name = _line(f"{instance.name}: " if instance.name else "", "bold")
    yield Text.assemble(name, facts.description(instance))
    yield from (_line(note, "dim") for note in instance.notes)


def _routes(result: Result, width: int) -> Iterator[Text]:
    if not result.routes:
        return
    instance, uses = result.instance, facts.fleet_use(result)
    timed = facts.has_times(instance)
    rows = [["Route", "Vehicle", "Load", "Distance", *(["Leaves", "Back"] * timed), "Cost"]]
    for index, route in enumerate(result.routes):
        vehicle = facts.vehicle_label(route.vehicle_type)
        times = [moment(instance, time) for time in (route.departure, route.finish)] * timed
        load, distance = facts.load_and_capacity(route, uses), facts.fixed(route.distance)
        number, cost = str(result.number(index)), facts.fixed(route.cost)
        rows.append([number, vehicle, load, distance, *times, cost])
    header, *lines = _table(rows, names=2)
    yield header
    for line, route in zip(lines, result.routes, strict=True):
        yield line
        yield from (Text(_INDENT + part, "cyan") for part in _wrapped(route.customers, width))


def _wrapped(names: Sequence[str], width: int) -> Iterator[str]:
    """The stops in order, on lines that break only between names."""
    line, *rest = map(printable, names)
    for name in rest:
        if cell_len(f"{_INDENT}{line} > {name} >") > width:
            yield f"{line} >"
            line = name
        else:
            line += f" > {name}"
    yield line


def _fleet(result: Result) -> list[Text]:
    rows = [["Vehicle", "Used", "Capacity", "Filled", "Distance", "Cost"]]
    for name, use in facts.fleet_use(result).items():
        totals = [f"{use.fill:.0%}", *(facts.fixed(use.total(of)) for of in ("distance", "cost"))]
        shown = totals if use.routes else ["-"] * 3
        rows.append(
            [facts.vehicle_label(name), use.used, amount(only_amount(use.vehicle.capacity)), *shown]
        )
    return _table(rows, names=1) if result.routes else []


def _troubles(result: Result) -> Iterator[Text]:
    troubles = facts.troubles(result)
    for stop, cause, remedy in troubles[:_TROUBLES_SHOWN]:
        name = _line(f"{stop}: " if stop else "", "bold")
        yield Text.assemble(("- ", "red"), name, _line(f"{cause} {remedy}".rstrip()))
    if len(troubles) > _TROUBLES_SHOWN:
        hidden = len(troubles) - _TROUBLES_SHOWN
        yield _line(f"... and {hidden:,} more. The .html, .xlsx and .json outputs list them all.")


def _outcome(result: Result) -> Iterator[Text]:
    parts = " + ".join(f"{facts.fixed(v)} {name}" for name, v in facts.cost_parts(result).items())
    figures = facts.figures(result)
    rows = _table([[label, value] for label, value in figures.items()], names=1, header=False)
    for label, row in zip(figures, rows, strict=True):
        yield Text.assemble(row, (f"  = {parts}", "dim")) if label == "Cost" and parts else row
    if provenance := facts.provenance(result):
        yield _line(provenance, "dim")
    yield _line(facts.verdict(result), _VERDICT_STYLES[facts.tone(result)])


def _table(rows: Sequence[Sequence[str]], *, names: int, header: bool = True) -> list[Text]:
    """Lines with the first `names` columns flush left. Unlike Rich's tables, it cuts no figure."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < names else space + cell

    return [
        Text("  ".join(map(padded, range(len(row)), row)), "bold" if header and not number else "")
        for number, row in enumerate(cells)
    ]
