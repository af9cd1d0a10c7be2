"""The gap that a run reports, and how soon optimality is proved.

    python -m benchmarks.bounds DATA [SET ...] [--sample N] [--seconds S] [--results FILE] [--cpu]

Each instance gets one run of `mixfleet.solve`: with the default method on two cores for the sets
of gaps, and with `exact` on one core for the sets of proofs. Without a SET, all are run. The last
lines are rows for docs/bounds.md. It fails if a bound passes a best-known cost. With `--cpu`, for a
busy machine, the clock is the process's CPU time divided by those cores.
"""

import argparse
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mixfleet
from benchmarks.planner_days import day_in, regions
from benchmarks.resuming import resumed
from benchmarks.suites import RICH, SUITES, evenly_spaced
from mixfleet.hybrid import request
from mixfleet.hybrid.campaign.standings import BestKnown
from mixfleet.hybrid.campaign.trials import Case

_ROUNDING = 0.01  # of the best-known costs
_SHORT_HORIZON, _LONG_HORIZON = ("R1", "C1", "RC1"), ("R2", "C2", "RC2")
_RICH_PROOFS = ("p01.txt", "p03.txt", "p12.txt", "pr01.txt")


class Generated(NamedTuple):
    """An instance that has no file, and so no best-known cost."""

    name: str
    read: Callable[[], mixfleet.Instance]


class Set(NamedTuple):
    cases: Callable[[Path], Sequence[Case | Generated]]
    seconds: float = 10
    proofs: bool = False

    @property
    def cores(self) -> int:
        return 1 if self.proofs else 2


def _files(data: Path, *patterns: str, fewest: int = 0, most: int = 10_000) -> list[Case]:
    """In order of size, so that an even sample spans the sizes."""
    files = sorted(file for pattern in patterns for file in data.glob(pattern))
    sizes = {file: len(mixfleet.read(file).customers) for file in files}
    return [Case.of(f) for f in sorted(files, key=sizes.__getitem__) if fewest <= sizes[f] <= most]


def _planner_day(data: Path, stops: int) -> list[Case]:
    folder = data / "planner_days"
    return [Case.of(folder / f"isere_{stops}.csv", fleet=folder / "fleet.csv")]


def _trade_days(data: Path) -> list[Case]:
    folders = sorted(path.parent for path in data.glob("trade_days/*/stops.csv"))
    return [Case.of(each / "stops.csv", each.name, fleet=each / "fleet.csv") for each in folders]


def _shipments_by_cost(data: Path) -> list[Case]:
    return [Case.of(file, objective="cost") for file in sorted(data.glob(RICH["shipments"]))]


def _other_days(data: Path, stops: int) -> list[Generated]:
    return [
        Generated(f"day_{region.stem[-2:]}_{stops}", partial(day_in, region, data, stops))
        for region in regions(data, stops)
    ]


def _largest(_: Path) -> list[Generated]:
    return [Generated("mixed-10000", partial(mixfleet.generate, "mixed", 10_000, windows=True))]


def _solomon(data: Path, **options: Any) -> list[Case]:
    return [Case.of(file, **options) for file in sorted(data.glob("solomon/*.txt"))]


def _families(data: Path, suite: str, prefixes: tuple[str, ...]) -> list[Case]:
    return [case for case in SUITES[suite](data) if case.name.startswith(prefixes)]


def _dlp_and_x(data: Path, most: int) -> list[Case]:
    return _files(data, "dlp/*.txt", "x_hfvrp/*.vrp", most=most)


def _rich_proofs(data: Path) -> list[Case]:
    return _files(
        data, *(f"multi_depot/{name}" for name in _RICH_PROOFS), "site_dependent/PR01.vrp"
    )


SETS = {
    "planner-60": Set(partial(_planner_day, stops=60)),
    "planner-200": Set(partial(_planner_day, stops=200)),
    "other-days-60": Set(partial(_other_days, stops=60)),
    "other-days-200": Set(partial(_other_days, stops=200)),
    "liu-shen-long": Set(partial(_families, suite="liu-shen-all", prefixes=_LONG_HORIZON)),
    "liu-shen-short": Set(partial(_families, suite="liu-shen-all", prefixes=_SHORT_HORIZON)),
    "soft-25": Set(partial(_solomon, first=25, soft_windows=(1, 1))),
    "soft-100": Set(partial(_solomon, soft_windows=(1, 1))),
    "dlp-x-255": Set(partial(_dlp_and_x, most=255)),
    "x-350": Set(lambda data: _files(data, "x_hfvrp/*.vrp", fewest=350)),
    "homberger": Set(lambda data: _files(data, "homberger/*.txt")),
    "generated-10000": Set(_largest, seconds=60),
    "trade-days": Set(_trade_days),
    "shipments-cost": Set(_shipments_by_cost),
    **{name: Set(SUITES[name]) for name in RICH},
    "proofs-solomon-25": Set(partial(_solomon, first=25, rounding="dimacs"), 60, True),
    "proofs-golden-50": Set(lambda data: _files(data, "golden_taillard/*", most=50), 120, True),
    "proofs-solomon-100": Set(
        partial(_families, suite="solomon", prefixes=_SHORT_HORIZON), 120, True
    ),
    "proofs-dlp-x-150": Set(partial(_dlp_and_x, most=150), 60, True),
    "proofs-rich": Set(_rich_proofs, 60, True),
}


def measure(
    name: str, instance: mixfleet.Instance, known: float | None, run: Set
) -> dict[str, Any]:
    """The gap is the run's own: between its plan and its bound."""
    method = "exact" if run.proofs else "hybrid"
    result = mixfleet.solve(instance, time_limit=run.seconds, method=method)
    if result.cost is None or result.lower_bound is None:
        raise SystemExit(f"{name}: the run ended '{result.status}', without a plan or a bound.")
    if result.lower_bound > min(result.cost, known or result.cost) + _ROUNDING:
        raise SystemExit(f"{name}: the bound {result.lower_bound} is above a known plan's cost.")
    gap = 1 - result.lower_bound / result.cost  # at the plan's number of vehicles, if they count
    print(
        f"{name:16} {result.status:9} {result.seconds:6.1f} s  bound {result.lower_bound:.2f}",
        f" plan {result.cost:.2f}  gap {gap:.2%}",
        f" vehicles {result.vehicles_bound} of {len(result.plan.routes) if result.plan else 0}",
        *result.warnings,
        flush=True,
    )
    figures = {name: getattr(result, name) for name in ("seconds", "cost", "lower_bound")}
    return {"optimal": result.status == "optimal", "gap": gap, **figures}


def _measure_case(case: Case | Generated, known: BestKnown, run: Set) -> dict[str, Any]:
    """Under the objective `vehicles`, a plan with more may cost less than the best known."""
    target = known.target(case) if isinstance(case, Case) and case.objective == "cost" else None
    return measure(case.name, case.read(), target.cost if target else None, run)


def run_set(name: str, arguments: argparse.Namespace) -> str:
    """The set's row of the table."""
    run = SETS[name]._replace(seconds=arguments.seconds or SETS[name].seconds)
    every, known = run.cases(arguments.data), BestKnown(arguments.data / "best_known.csv")
    request.allowed_cores = lambda: run.cores  # with one, the proof and the search take turns
    if arguments.cpu:
        time.perf_counter = lambda: time.process_time() / run.cores
    runs = {
        case.name: partial(_measure_case, case, known, run)
        for case in evenly_spaced(every, arguments.sample)
    }
    results = resumed(runs, lambda each: runs[each](), arguments.results, [name, run.seconds])
    for figure in ("cost", "lower_bound"):
        print(f"{name}: mean {figure} {statistics.fmean(r[figure] for r in results.values()):.2f}")
    worst = max(results, key=lambda each: results[each]["gap"])
    times = [result["seconds"] for result in results.values() if result["optimal"]]
    return _row(
        f"`{name}`",
        f"{len(results)} of {len(every)}",
        f"{run.seconds:g} s",
        f"{len(times)}, in a median of {statistics.median(times):.1f} s" if times else "0",
        f"{statistics.fmean(result['gap'] for result in results.values()):.2%}",
        f"{results[worst]['gap']:.2%} ({worst})" if len(times) < len(results) else "",
    )


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _table(rows: Iterable[str]) -> str:
    headings = "set", "instances", "limit", "proved optimal", "mean gap", "largest gap"
    return "\n".join([_row(*headings), _row(*["---"] * len(headings)), *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", metavar="SET", help=", ".join(SETS))
    parser.add_argument("--sample", type=int, help="this many evenly spaced instances of each set")
    parser.add_argument("--results", type=Path, help="save to this file, and resume from it")
    parser.add_argument("--seconds", type=float, help="in place of each set's own time limit")
    parser.add_argument("--cpu", action="store_true", help="go by CPU time, on a busy machine")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - SETS.keys():
        parser.error(f"there is no set {min(unknown)}. Choose from {', '.join(SETS)}.")
    print(_table([run_set(name, arguments) for name in arguments.sets or SETS]))


if __name__ == "__main__":
    main()
