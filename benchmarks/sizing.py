"""One fleet for many invented days: the proved gap, a rule of thumb, and time and memory.

    python -m benchmarks.sizing [--days 20 200] [--seconds-a-day 5.8] [--kinds hire no-hire windows]
    python -m benchmarks.sizing --tiny 300

Each day draws 60 to 100 stops from one town of 150. The rule of thumb solves the busiest day alone,
owns that fleet, and plans every day with it by `solve`. Each sizing runs in a process of its own,
whose peak memory is shown (not on Windows). `--tiny` compares so many tiny cases with brute force.
"""

import argparse
import math
import multiprocessing
import random
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib import import_module

import mixfleet
from mixfleet import Instance, Sizing
from mixfleet.hybrid.sizing.offer import PricedDay, VehiclePrices

KINDS = ("hire", "no-hire", "windows")
_TOWN, _STOPS = 150, (60, 100)
_OWNED_SHARE = 0.8  # of a generated type's fixed cost; the rest is still paid on each day of use
_HIRE_MARKUP = 2.0


def invented_days(count: int, kind: str, seed: int = 1) -> list[Instance]:
    town, rng = (
        mixfleet.generate("mixed", _TOWN, seed, windows=kind == "windows"),
        random.Random(seed),
    )
    offer = [
        replace(
            each,
            fixed_cost=(1 - _OWNED_SHARE) * each.fixed_cost,
            own_cost=count * _OWNED_SHARE * each.fixed_cost,
            hire_cost=None if kind == "no-hire" else _HIRE_MARKUP * _OWNED_SHARE * each.fixed_cost,
        )
        for each in town.vehicle_types
    ]
    draws = (sorted(rng.sample(range(1, _TOWN + 1), rng.randint(*_STOPS))) for _ in range(count))
    return [town.restricted_to(nodes).replace(vehicle_types=offer) for nodes in draws]


def rule_of_thumb(days: list[Instance], seconds: float) -> float:
    """The total with the best fleet of the day that has the most to deliver."""
    offer = days[0].vehicle_types
    busiest = max(days, key=lambda day: day.nodes.demand.sum())
    daily = [replace(k, fixed_cost=k.fixed_cost + k.own_cost / len(days)) for k in offer]
    best = mixfleet.solve(busiest.replace(vehicle_types=daily), time_limit=seconds, bound=False)
    owned = Counter(route.vehicle_type for route in best.routes)
    hire = tuple(math.inf if kind.hire_cost is None else kind.hire_cost for kind in offer)
    terms = VehiclePrices(tuple(owned[kind.name] for kind in offer), hire)
    total = sum(kind.own_cost * owned[kind.name] for kind in offer)
    for day in days:
        result = mixfleet.solve(PricedDay(day, terms).instance, time_limit=seconds, bound=False)
        total += result.cost if result.validated and result.cost is not None else math.inf
    return total


def measured(count: int, kind: str, seconds: float, seed: int) -> tuple[Sizing, float, float]:
    """With the seconds from the call to the checked result, and the peak memory in MiB."""
    days = invented_days(count, kind, seed)
    mixfleet.size(days[:1], time_limit=0)  # loads the kernels
    started = time.perf_counter()
    sizing = mixfleet.size(days, time_limit=seconds)
    seconds = time.perf_counter() - started
    try:
        resource = import_module("resource")
    except ImportError:
        return sizing, seconds, math.nan
    return sizing, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def against_brute_force(cases: int) -> int:
    weeks, failures = import_module("tests.weeks"), 0
    for seed in range(cases):
        days = weeks.tiny_days(seed, plain=seed % 3 == 0, always=["rules"] * (seed % 3 == 1))
        if faults := weeks.disagreements(mixfleet.size(days, time_limit=60, workers=1), days):
            failures += 1
            print(f"seed {seed}: {', '.join(faults)}", flush=True)
    print(f"{cases - failures} of {cases} agree with brute force.")
    return int(failures > 0)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--days", type=int, nargs="+", default=[20])
    parser.add_argument("--seconds-a-day", type=float, default=5.8)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--thumb-seconds", type=float, default=3.0, help="a day; 0 leaves it out")
    parser.add_argument("--tiny", type=int, metavar="CASES")
    options = parser.parse_args()
    if options.tiny:
        return against_brute_force(options.tiny)
    print("| days | kind | seconds | peak MiB | fleet | cost | proved gap | rule of thumb |")
    print("| --- " * 8 + "|")
    for count, kind in ((count, kind) for count in options.days for kind in options.kinds):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            run = process.submit(measured, count, kind, count * options.seconds_a_day, options.seed)
            sizing, seconds, memory = run.result()
        cost, thumb = sizing.cost or math.nan, math.nan
        if options.thumb_seconds:
            thumb = rule_of_thumb(invented_days(count, kind, options.seed), options.thumb_seconds)
        gap = math.nan if sizing.gap is None else sizing.gap
        print(
            f"| {count} | {kind} | {seconds:.0f} | {memory:.0f} | {list(sizing.fleet.values())} "
            f"| {cost:,.0f} | {gap:.2%} | {thumb / cost - 1:+.2%} |",
            *sizing.warnings,
            flush=True,
        )
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
