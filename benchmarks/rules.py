"""What a binding rule does to the plan and to the proved gap.

    python -m benchmarks.rules DATA [--suite dlp] [--sample N] [--seconds 10]
    python -m benchmarks.rules --tiny 500

Each instance is solved freely, and then with the distance of one type capped 20% below its use in
that plan. The types are tried from the most driven down, until one's cap is not proved infeasible.
`--tiny` compares so many tiny instances under rules with brute force.
"""

import argparse
import math
from collections import Counter
from importlib import import_module
from pathlib import Path

import mixfleet
from benchmarks.suites import SUITES, evenly_spaced
from mixfleet import Result, Rule

_CAP = 0.8


def capped(free: Result, seconds: float) -> tuple[str, Result]:
    driven: Counter[str] = Counter()
    for route in free.routes:
        driven[route.vehicle_type] += route.distance  # type: ignore[assignment]
    for name, distance in driven.most_common():
        rule = Rule("cap", "distance", name, at_most=_CAP * distance)
        result = mixfleet.solve(free.instance.replace(rules=[rule]), time_limit=seconds)
        if result.status != "infeasible":
            break
    return name, result


def on_suite(data: Path, suite: str, sample: int | None, seconds: float) -> None:
    print("| instance | type | status | first plan, s | dearer | free gap | gap | wider, points |")
    print("| --- " * 8 + "|")
    widenings = []
    cases = evenly_spaced(SUITES[suite](data), sample)
    for case in cases:
        free = mixfleet.solve(case.read(), time_limit=seconds)
        if free.gap is None or not free.cost:
            print(f"| {case.name} | | {free.status} without a rule | | | | | |")
            continue
        name, result = capped(free, seconds)
        first = next((event.seconds for event in result.history if event.cost), math.nan)
        figures = " | | | | "
        if result.gap is not None and result.cost:
            widenings.append(100 * (result.gap - free.gap))
            figures = (
                f"{first:.1f} | {result.cost / free.cost - 1:+.2%} | {free.gap:.2%} "
                f"| {result.gap:.2%} | {widenings[-1]:+.2f}"
            )
        print(f"| {case.name} | {name} | {result.status} | {figures} |", flush=True)
    if widenings:
        mean, worst = sum(widenings) / len(widenings), max(widenings)
        print(f"{len(widenings)} of {len(cases)} planned. Gap {mean:+.2f}, at worst {worst:+.2f}.")


def against_brute_force(cases: int) -> int:
    rich, tests = import_module("tests.rich"), import_module("tests.hybrid.run.test_rules")
    failures = 0
    for seed in range(cases):
        instance = rich.rich_instance(seed, 4 + seed % 2, always=["rules"], chance=0.1)
        seconds = 5.0 if rich.brute_force(instance)[1] is None else 30.0
        if faults := tests.disagreements(mixfleet.solve(instance, time_limit=seconds, workers=1)):
            failures += 1
            print(f"seed {seed}: {', '.join(faults)}", flush=True)
    print(f"{cases - failures} of {cases} agree with brute force.")
    return int(failures > 0)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--suite", choices=SUITES, default="dlp")
    parser.add_argument("--sample", type=int)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--tiny", type=int, metavar="CASES")
    options = parser.parse_args()
    if options.tiny:
        return against_brute_force(options.tiny)
    if options.data is None:
        parser.error("give the folder of the benchmark files, or --tiny")
    on_suite(options.data, options.suite, options.sample, options.seconds)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
