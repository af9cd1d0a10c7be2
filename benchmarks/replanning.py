"""Three late orders at mid-morning, on each day in a folder such as trade_days.

    python -m benchmarks.replanning FOLDER [--iterations N]

A day is a folder with stops.csv, fleet.csv and best.json. The morning's plan is that best plan
without three orders, which then come in late: those at a quarter, a half and three quarters of the
orders that are open for two more hours. None of them is optional. The day is replanned without a
price on changes, and with a high one. Each replan is checked against the morning's plan.
"""

import argparse
import math
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import mixfleet
from mixfleet import Instance, Plan

LATE_ORDERS = 3
NOTICE = 120  # minutes that a late order's window is still open
HIGH_STABILITY = 10_000


def late_orders(day: Instance, now: float) -> set[str]:
    """With both ends of a shipment."""
    nodes, rich = day.nodes, day.rich_nodes
    firsts = (n for n in range(1, len(day.customers) + 1) if not rich.collected_at[n])
    open_long = [node for node in firsts if nodes.latest[node] >= now + NOTICE]
    chosen = [open_long[len(open_long) * n // (LATE_ORDERS + 1)] for n in range(1, LATE_ORDERS + 1)]
    return {day.ids[end] for node in chosen for end in (node, rich.delivered_at[node]) if end}


def measure(folder: Path, now: float, effort: dict[str, Any]) -> None:
    day = mixfleet.read(folder / "stops.csv", fleet=folder / "fleet.csv")
    late, best = late_orders(day, now), mixfleet.read_plan(folder / "best.json", day)
    required = (replace(stop, prize=None) if stop.id in late else stop for stop in day.customers)
    day = day.replace(customers=required)
    known = day.replace(customers=[stop for stop in day.customers if stop.id not in late])
    morning = mixfleet.check(known, Plan(r.keeping(lambda s: s not in late) for r in best.routes))
    for stability in (0, HIGH_STABILITY):
        started, cpu = time.perf_counter(), time.process_time()
        result = mixfleet.replan(day, morning, now, stability=stability, **effort)
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
        checked = mixfleet.check(day, result, previous=morning)
        placed = sum(change.stop in late for change in result.changes if change.kind == "added")
        moved = sum(change.kind in ("moved", "dropped") for change in result.changes)
        gap = math.nan if result.gap is None else 100 * result.gap
        print(
            f"{folder.name:15}{stability:>10}{placed:>6} of {len(late)}{len(result.unserved):>9}"
            f"{moved:>7}{morning.cost:>10.2f}{result.cost:>10.2f}{gap:>7.1f}{seconds:>6.1f}{cpu:>6.1f}"
            f"  {'passed' if checked.validated else [v.constraint for v in checked.violations]}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--now", type=float, default=600, help="in minutes after midnight")
    parser.add_argument("--iterations", type=int, help="in place of the default time limit")
    parser.add_argument("--no-bound", action="store_true")
    parser.add_argument("--only", default="", help="the days whose name has this text")
    options = parser.parse_args()
    warnings.simplefilter("ignore", mixfleet.InputWarning)
    effort = {"iterations": options.iterations, "bound": not options.no_bound}
    days = sorted(path.parent for path in options.folder.glob(f"*{options.only}*/best.json"))
    first = mixfleet.read(days[0] / "stops.csv", fleet=days[0] / "fleet.csv")
    mixfleet.solve(first, iterations=10, bound=effort["bound"])  # loads the solvers
    print(
        "day             stability   placed unserved  moved   morning      cost  gap %     s   CPU"
    )
    for folder in days:
        measure(folder, options.now, effort)


if __name__ == "__main__":
    main()
