"""A campaign's table: each method's costs, and their gaps to the best known."""

import csv
import io
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from statistics import fmean
from typing import Any, NamedTuple

from rich import box
from rich.table import Table
from rich.text import Text

from mixfleet.formats.files import read_text
from mixfleet.hybrid.campaign.records import FORMAT, Record
from mixfleet.hybrid.campaign.trials import Case, Trial
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.report.printable import printable

_SETBACKS = ("no plan", "failed", "not run")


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


@dataclass(frozen=True)
class Cell:
    """One method's runs on one instance, with None for each that is still to come."""

    runs: list[Record | None]
    target: Target | None
    counts_vehicles: bool

    @property
    def setbacks(self) -> Counter[str]:
        return Counter(
            "not run" if run is None else "failed" if run.error else "no plan"
            for run in self.runs
            if run is None or run.cost is None
        )

    @property
    def cost(self) -> float | None:
        """The mean over the seeds, if each gave a plan."""
        return None if self.setbacks else fmean(run.cost or 0.0 for run in self.runs if run)

    @property
    def vehicles(self) -> float | None:
        return None if self.setbacks else fmean(run.vehicles for run in self.runs if run)

    @property
    def gap(self) -> float | None:
        """The share above the target. Where vehicles come first, only for as many as it has."""
        if self.cost is None or self.target is None:
            return None
        fleets = {run.vehicles for run in self.runs if run}
        if self.counts_vehicles and fleets != {self.target.vehicles}:
            return None
        return self.cost / self.target.cost - 1

    def __str__(self) -> str:
        if self.cost is None:
            return ", ".join(f"{what} {n}/{len(self.runs)}" for what, n in self.setbacks.items())
        fleet = f"{self.vehicles:.4g} / " if self.counts_vehicles else ""
        gap = "" if self.gap is None else f" {self.gap:+7.2%}"
        return f"{fleet}{self.cost:,.2f}{gap}"


class Standings:
    def __init__(
        self,
        trials: Sequence[Trial],
        records: Mapping[str, Record],
        targets: Mapping[str, Target | None],
    ) -> None:
        """`records` are by key, and `targets` by the name of the case."""
        self.methods = list(dict.fromkeys(trial.entrant.name for trial in trials))
        self.rows: dict[str, dict[str, Cell]] = {}
        for trial in trials:
            case = trial.case
            blank = Cell([], targets.get(case.name), case.objective == "vehicles")
            cell = self.rows.setdefault(case.name, {}).setdefault(trial.entrant.name, blank)
            cell.runs.append(records.get(trial.key))

    def column(self, method: str) -> list[Cell]:
        return [row[method] for row in self.rows.values()]

    def errors(self) -> list[str]:
        failed = (
            f"{method} on {name}: {run.error}"
            for name, row in self.rows.items()
            for method, cell in row.items()
            for run in cell.runs
            if run and run.error
        )
        return list(dict.fromkeys(failed))

    @property
    def complete(self) -> bool:
        return not any(cell.setbacks for row in self.rows.values() for cell in row.values())

    def table(self) -> Table:
        table = Table("instance", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for heading in ("best known", *self.methods):
            table.add_column(Text(printable(heading)), justify="right", overflow="fold")
        table.columns[0].overflow = "fold"
        for name, row in self.rows.items():
            cells = list(row.values())
            table.add_row(Text(printable(name)), _target_text(cells[0]), *map(str, cells))
        table.add_section()
        self._add_summary(table, "mean cost", lambda cell: cell.cost, "{:,.2f}")
        self._add_summary(table, "mean gap", lambda cell: cell.gap, "{:+.3%}")
        if any(cell.counts_vehicles for cell in self.column(self.methods[0])):
            self._add_summary(table, "vehicles", lambda cell: cell.vehicles, "{:.6g}", sum)
        counts = [sum((c.setbacks for c in self.column(m)), Counter[str]()) for m in self.methods]
        for what in _SETBACKS:
            if any(count[what] for count in counts):
                table.add_row(what, "", *(str(count[what]) for count in counts))
        return table

    def to_json(self) -> dict[str, Any]:
        results = [
            {
                "instance": name,
                "method": method,
                "runs": len(cell.runs),
                "cost": cell.cost,
                "vehicles": cell.vehicles,
                "best_known": cell.target.cost if cell.target else None,
                "gap": cell.gap,
                **{what.replace(" ", "_"): cell.setbacks[what] for what in _SETBACKS},
            }
            for name, row in self.rows.items()
            for method, cell in row.items()
        ]
        return {"format": FORMAT, "results": results}

    def summary(
        self,
        values: Sequence[float | None],
        form: str,
        combine: Callable[[list[float]], float] = fmean,
    ) -> str:
        """One figure for a column. It says so if some of the instances have no part in it."""
        known = [value for value in values if value is not None]
        if not known:
            return ""
        share = "" if len(known) == len(self.rows) else f" ({len(known)} of {len(self.rows)})"
        return form.format(combine(known)) + share

    def _add_summary(
        self,
        table: Table,
        label: str,
        figure: Callable[[Cell], float | None],
        form: str,
        combine: Callable[[list[float]], float] = fmean,
    ) -> None:
        columns = ([figure(cell) for cell in self.column(method)] for method in self.methods)
        texts = [self.summary(values, form, combine) for values in columns]
        if any(texts):
            table.add_row(label, "", *texts)


def _target_text(cell: Cell) -> str:
    if cell.target is None:
        return ""
    fleet = f"{cell.target.vehicles or '?'} / " if cell.counts_vehicles else ""
    return f"{fleet}{cell.target.cost:,.2f}"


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
