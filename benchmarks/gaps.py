"""The table of a comparison: each instance's costs, and each solver's mean and worst gap."""

from collections.abc import Sequence
from statistics import fmean

from rich.console import Console
from rich.table import Table

from mixfleet.hybrid.campaign.standings import Cell, Standings

VEHICLE_WEIGHT = 10_000  # as Li and Lim's results are compared in one figure


def report(standings: Standings, rival: str | None) -> None:
    table = standings.table()
    columns = [standings.column(method) for method in standings.methods]
    if any(cell.counts_vehicles for cell in columns[0]):
        weighted = [list(map(_weighted_gap, cells)) for cells in columns]
        _add_rows(table, standings, f"gap at {VEHICLE_WEIGHT:,} a vehicle", weighted)
    else:
        worst = (standings.summary([c.gap for c in cells], "{:+.3%}", max) for cells in columns)
        table.add_row("worst gap", "", *worst)
        floored = ([cell.gap and max(cell.gap, 0.0) for cell in cells] for cells in columns)
        means = (standings.summary(gaps, "{:+.3%}") for gaps in floored)
        table.add_row("mean gap, none below 0", "", *means)
    spent = (list(map(_seconds, cells)) for cells in columns)
    table.add_row("mean seconds", "", *(standings.summary(each, "{:.2f}") for each in spent))
    if rival:
        theirs = standings.column(rival)
        _add_rows(table, standings, f"to {rival}", [list(map(_excess, c, theirs)) for c in columns])
    Console(width=10_000).print(table)
    for error in standings.errors():
        print(f"Failed: {error}")


def _add_rows(
    table: Table, standings: Standings, label: str, columns: Sequence[Sequence[float | None]]
) -> None:
    table.add_row(f"mean {label}", "", *(standings.summary(c, "{:+.3%}") for c in columns))
    table.add_row(f"worst {label}", "", *(standings.summary(c, "{:+.3%}", max) for c in columns))


def _seconds(cell: Cell) -> float | None:
    return None if cell.setbacks else fmean(run.seconds for run in cell.runs if run)


def _weighted_gap(cell: Cell) -> float | None:
    target = cell.target
    if cell.cost is None or cell.vehicles is None or target is None or target.vehicles is None:
        return None
    own = cell.cost + VEHICLE_WEIGHT * cell.vehicles
    return own / (target.cost + VEHICLE_WEIGHT * target.vehicles) - 1


def _excess(cell: Cell, other: Cell) -> float | None:
    if cell.cost is None or not other.cost:
        return None
    if cell.counts_vehicles and cell.vehicles != other.vehicles:
        return None
    return cell.cost / other.cost - 1
