"""How soon optimality is proved, and how near the bound gets where it is not.

    python -m benchmarks.bounds DATA SET [--every N] [--seconds S] [--results FILE]

Each instance gets one run of `solve(method="exact")` on one core, its opening search included.
"""

import argparse
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import mixfleet
from benchmarks.resuming import resumed
from benchmarks.suites import SUITES
from mixfleet.hybrid.campaign.best_known import BestKnown
from mixfleet.hybrid.campaign.trials import Case

_ROUNDING = 0.01  # of the best-known costs
_SHORT_HORIZON = ("R1", "C1", "RC1")


class Set(NamedTuple):
    seconds: float
    cases: Callable[[Path], list[Case]]


def _files(data: Path, pattern: str, fewest: int = 0, most: int = 10_000) -> list[Case]:
    files = sorted(data.glob(pattern))
    return [Case.of(f) for f in files if fewest <= len(mixfleet.read(f).customers) <= most]


def _first_25(data: Path) -> list[Case]:
    return [Case.of(case.path, first=25, rounding="dimacs") for case in SUITES["solomon"](data)]


def _short_horizon(suite: str) -> Callable[[Path], list[Case]]:
    return lambda data: [c for c in SUITES[suite](data) if c.name.startswith(_SHORT_HORIZON)]


SETS = {
    "small": Set(10, lambda d: _files(d, "golden_taillard/*", most=20) + _files(d, "dlp/*_75.txt")),
    "dlp-92": Set(60, lambda data: _files(data, "dlp/*_92.txt")),
    "solomon-25": Set(60, _first_25),
    "golden-50": Set(120, lambda data: _files(data, "golden_taillard/*", 50, 50)),
    "solomon-100": Set(120, _short_horizon("solomon")),
    "golden-large": Set(60, lambda data: _files(data, "golden_taillard/*", 51)),
    "dlp-130": Set(60, lambda data: _files(data, "dlp/*.txt", most=130)),
    "x-large": Set(60, SUITES["x-large"]),
    "liu-shen": Set(60, _short_horizon("liu-shen")),
}


def measure(case: Case, seconds: float, known: BestKnown) -> dict[str, Any]:
    """The gap is to the best-known cost, or to the run's own plan where none is listed."""
    result = mixfleet.solve(case.read(), method="exact", time_limit=seconds, workers=1)
    target, bound = known.target(case), result.lower_bound or 0.0
    reference = target.cost if target else result.cost
    if reference is None or bound > reference + _ROUNDING:
        raise SystemExit(f"{case.name}: the bound is {bound}, and the best plan costs {reference}.")
    gap = max(100 * (1 - bound / reference), 0.0)
    print(
        f"{case.name:14} {result.status:9} {result.seconds:6.1f} s  bound {bound:.2f}",
        f" plan {result.cost or float('nan'):.2f}  gap {gap:.2f}%",
        *result.warnings,
        flush=True,
    )
    return {"optimal": result.status == "optimal", "seconds": result.seconds, "gap": gap}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--every", type=int, default=1, help="take every Nth instance")
    parser.add_argument("--results", type=Path, help="save to this file, and resume from it")
    parser.add_argument("--seconds", type=float, help="in place of the set's own time limit")
    arguments = parser.parse_args()
    seconds, find = SETS[arguments.set]
    seconds = arguments.seconds or seconds
    cases = {case.name: case for case in find(arguments.data)[:: arguments.every]}
    known = BestKnown(arguments.data / "best_known.csv")
    results = resumed(
        cases,
        lambda name: measure(cases[name], seconds, known),
        arguments.results,
        [arguments.set, seconds],
    ).values()
    times = [result["seconds"] for result in results if result["optimal"]]
    gaps = [result["gap"] for result in results]
    print(f"{len(times)} of {len(results)} proved optimal within {seconds:g} s")
    if times:
        print(f"seconds to proof: median {statistics.median(times):.1f}, most {max(times):.1f}")
    print(f"gap: mean {statistics.mean(gaps):.2f}%, most {max(gaps):.2f}%")


if __name__ == "__main__":
    main()
