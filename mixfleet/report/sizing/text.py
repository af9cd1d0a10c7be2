"""A sizing for the terminal, with the verdict last."""

from collections.abc import Iterable, Iterator

from rich.text import Text

from mixfleet.instances.sizing import Sizing
from mixfleet.report.sizing import content
from mixfleet.report.text import (
    VERDICT_STYLES,
    figure_lines,
    plain_line,
    stacked,
    table_lines,
    warning_line,
)

_MOST_TROUBLES = 25


def summary(sizing: Sizing, *, warnings: bool = True) -> Text:
    """Leave out the `warnings` if they have been printed already."""
    sections: list[Iterable[Text]] = [
        [plain_line(content.description(sizing), "bold")],
        (plain_line(note, "dim") for note in content.notes(sizing)),
        map(warning_line, sizing.warnings if warnings else ()),
        table_lines(content.days_table(sizing)),
        table_lines(content.fleet_table(sizing)),
        table_lines(content.neighbours_table(sizing)),
        _troubles(sizing),
        _outcome(sizing),
    ]
    return stacked(sections)


def _troubles(sizing: Sizing) -> Iterator[Text]:
    troubles = content.troubles(sizing)
    for day, trouble in troubles[:_MOST_TROUBLES]:
        subject = plain_line(f"{day}: {trouble.subject}", "bold")
        yield Text.assemble(("- ", "red"), subject, plain_line(trouble.text))
    if (hidden := len(troubles) - _MOST_TROUBLES) > 0:
        yield plain_line(f"... and {hidden:,} more. The .html and .json outputs list them all.")


def _outcome(sizing: Sizing) -> Iterator[Text]:
    parts = {name: cost for name, cost in sizing.parts._asdict().items() if cost}
    yield from figure_lines(content.figures(sizing), parts)
    yield plain_line(content.provenance(sizing), "dim")
    yield plain_line(content.verdict(sizing), VERDICT_STYLES[content.tone(sizing)])
