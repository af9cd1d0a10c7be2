"""A table of best-known costs. Only the standings read it, and never a solver."""

import csv
import io
import math
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mixfleet.formats.files import read_text
from mixfleet.hybrid.campaign.trials import Case
from mixfleet.instances.errors import InputError, located, quoted


class Target(NamedTuple):
    cost: float
    vehicles: int | None = None


class _Row(NamedTuple):
    path: tuple[str, ...]
    objective: str
    rounding: str
    target: Target


class BestKnown:
    """A CSV file with the columns file and cost, and perhaps objective, rounding and vehicles."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows = []
        reader = csv.DictReader(io.StringIO(read_text(path)), restval="", skipinitialspace=True)
        try:
            if not {"file", "cost"} <= set(reader.fieldnames or ()):
                raise InputError(f"{path}: the headings lack 'file' or 'cost'. Add both columns.")
            for cells in reader:
                with located(f"{path}, row {reader.line_num}"):
                    self._rows += [_row(cells)] if cells["cost"] else []
        except csv.Error as error:
            raise InputError(f"{path}: this is not a CSV table ({error}). Give one.") from None

    def target(self, case: Case) -> Target | None:
        """From the row whose path ends most like the case's. A reshaped instance has none."""
        path = case.path.absolute().parts
        matches = [
            (_common_ending(row.path, path), row.target)
            for row in self._rows
            if row.objective == case.objective and row.rounding in ("", case.rounding)
        ]
        longest = max((length for length, _ in matches), default=0)
        if case.reshaped or not longest:
            return None
        targets = {target for length, target in matches if length == longest}
        if len(targets) > 1:
            raise InputError(
                f"{self._path}: several rows fit {case.path}, and they differ. "
                "Keep one, or give each its folder."
            )
        return targets.pop()


def _row(cells: dict[str, str]) -> _Row:
    vehicles = int(_positive(cells, "vehicles")) if cells.get("vehicles") else None
    return _Row(
        PurePosixPath(cells["file"].replace("\\", "/")).parts,
        cells.get("objective") or "cost",
        cells.get("rounding", ""),
        Target(_positive(cells, "cost"), vehicles),
    )


def _positive(cells: dict[str, str], column: str) -> float:
    try:
        number = float(cells[column])
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"{column} is {quoted(cells[column])}. Give a positive number.")
    return number


def _common_ending(first: tuple[str, ...], second: tuple[str, ...]) -> int:
    same = [a == b for a, b in zip(reversed(first), reversed(second), strict=False)]
    return [*same, False].index(False)
