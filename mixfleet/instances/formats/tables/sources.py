"""From a path, a workbook's sheet or a Python object to the grid for one of the four tables."""

import os
from dataclasses import dataclass
from typing import Any

from mixfleet.instances.errors import quoted
from mixfleet.instances.formats.files import decode, read_bytes
from mixfleet.instances.formats.tables.grid import (
    Grid,
    Recogniser,
    frame_grid,
    is_frame,
    records_grid,
    text_grid,
)
from mixfleet.instances.formats.tables.headings import FLEET, STOPS, key
from mixfleet.instances.formats.tables.workbooks import Workbook, is_workbook

_SHEET_NAMES = {
    "stops": ("stops", "customers", "orders", "deliveries", "locations"),
    "fleet": ("fleet", "vehicles", "vehicletypes", "trucks"),
    "distances": ("distances", "distance", "distancematrix", "distanceskm"),
    "durations": (
        "durations",
        "duration",
        "durationmatrix",
        "durationsmin",
        "traveltimes",
        "times",
    ),
}


@dataclass(frozen=True)
class Sources:
    """The tables beside the stops, and how to estimate the travel that they do not give."""

    fleet: Any = None
    distances: Any = None
    durations: Any = None
    speed: float | None = None
    detour: float | None = None
    encoding: str | None = None

    def grid(self, source: Any, role: str, known: Recogniser) -> Grid:
        if isinstance(source, Grid):
            return source
        if is_frame(source):
            return frame_grid(source, role, _index_holds_ids(source, role, known))
        if not isinstance(source, str | os.PathLike):
            return records_grid(source, role)
        data = read_bytes(source)
        if not is_workbook(data):
            return text_grid(decode(data, source, self.encoding), str(source), known)
        sheets = Workbook(data, str(source)).sheets
        return sheets[_titles(sheets).get(role) or next(iter(sheets))]


def _index_holds_ids(frame: Any, role: str, known: Recogniser) -> bool:
    unlabelled = frame.index.name is None and frame.index.dtype.kind == "i"
    if role in ("distances", "durations"):
        return (
            not unlabelled
            or len(frame.columns) != len(frame) + 1
            or known(frame.columns[0]) is not None
        )
    return frame.index.name is not None and frame.index.name not in frame.columns


def _titles(sheets: dict[str, Grid]) -> dict[str, str]:
    titles = {key(title): title for title in reversed(sheets)}
    return {
        role: titles[found[0]]
        for role, names in _SHEET_NAMES.items()
        if (found := [name for name in names if name in titles])
    }


def workbook_tables(data: bytes, path: str) -> tuple[dict[str, Grid], list[str]]:
    """The sheets by role, found by title or else by headings, and a note on the rest."""
    sheets = Workbook(data, path).sheets
    titles = _titles(sheets)
    for role, vocabulary, telling in (
        ("stops", STOPS, {"x", "lat", "demand"}),
        ("fleet", FLEET, {"capacity"}),
    ):
        for title in (t for t in sheets if role not in titles and t not in titles.values()):
            header = sheets[title].header(vocabulary)
            if header and telling & {m.field for m in map(vocabulary, header.cells) if m}:
                titles[role] = title
    titles.setdefault("stops", next(iter(sheets)))
    ignored = ", ".join(quoted(title) for title in sheets if title not in titles.values())
    notes = [f"{path}: sheets ignored: {ignored}."] * bool(ignored)
    return {role: sheets[title] for role, title in titles.items()}, notes
