"""The plot of a campaign's mean gap against time."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mixfleet.hybrid.campaign.standings import Cell, Standings
from mixfleet.instances.matrices import Floats

_POINTS = 200


def plot(standings: Standings, path: Path, *, title: str, baseline: str) -> None:
    """A solver's line starts when all its runs have a plan, so one that missed any has none."""
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel="seconds", ylabel=f"mean % above {baseline}")
    finals = []
    for method in standings.methods:
        cells = standings.column(method)
        if any(cell.gap is None for cell in cells):
            axes.plot([], [], label=f"{method} (no gap for some instances)")
            continue
        end = max(run.seconds for cell in cells for run in cell.runs if run)
        times = np.linspace(0, end + 1e-3, _POINTS)
        gaps = 100 * np.mean([_gaps(cell, times) for cell in cells], axis=0)
        axes.step(times, gaps, where="post", label=f"{method}: {gaps[-1]:.2f}%")
        finals.append(gaps[-1])
    lowest = min([0.0, *finals])
    axes.set_xlim(left=0)
    axes.set_ylim(1.1 * lowest, 3 * max([0.1, -lowest / 2, *finals]))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=150)


def _gaps(cell: Cell, times: Floats) -> Floats:
    assert cell.target is not None
    curves = []
    for run in filter(None, cell.runs):
        seconds, costs = np.array([(-np.inf, np.nan), *run.history]).T
        curves.append(costs[np.searchsorted(seconds, times, side="right") - 1])
    return np.mean(curves, axis=0) / cell.target.cost - 1
