"""By how much each method passes its time limit, on inputs that make single steps long.

python -m benchmarks.overrun [--seconds 2] [--inputs NAME ...] [--methods NAME ...] [--cpu]

A run is timed from the start of its clock until it returns, so the check and the explanations
count, and loading does not. The status is 1 if any run passes its limit by more than a second and
by more than 5%. With `--cpu` the runs go by the process's CPU time, for a busy machine.
"""

import argparse
import copy
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import mixfleet
from mixfleet import Instance, Rule
from mixfleet.hybrid import request
from mixfleet.hybrid.methods import METHODS
from mixfleet.hybrid.sizing import api as sizing
from mixfleet.instances.result import Progress


def uniform(customers: int, **options: Any) -> Instance:
    return mixfleet.generate("mixed", customers, vehicle_types=1, **options)


def with_fleet(instance: Instance, **changes: Any) -> Instance:
    return instance.replace(vehicle_types=[replace(k, **changes) for k in instance.vehicle_types])


def soft(instance: Instance) -> Instance:
    stops = [replace(stop, early_penalty=1, late_penalty=2) for stop in instance.customers]
    return instance.replace(customers=stops, depot=replace(instance.depot, latest=None))


def ruled_out(customers: int) -> Instance:
    """Rules that no plan keeps, though no count of vehicles or kilometres shows it."""
    instance = mixfleet.generate("mixed", customers, windows=True)
    plan = mixfleet.solve(instance, iterations=3000, bound=False).routes
    distance = sum(route.distance for route in plan)
    rules = [Rule(f"km {n}", "distance", at_most=(0.8 + n / 100) * distance) for n in range(10)]
    return with_fleet(instance, own_cost=50).replace(rules=rules)


INPUTS: dict[str, Callable[[], Instance]] = {
    "largest-models": partial(uniform, 60, windows=True),
    "large-flow": partial(uniform, 500),
    "large": partial(uniform, 5000),
    "large-windows": partial(uniform, 3000, windows=True),
    "one-route": lambda: with_fleet(uniform(2000), capacity=1e9),
    "long-soft-routes": lambda: with_fleet(soft(uniform(600, windows=True)), capacity=1e9),
    "overbooked": lambda: with_fleet(uniform(1500, windows=True), count=20),
    "many-types": partial(mixfleet.generate, "mixed", 300, vehicle_types=100),
    "tiny-rules": partial(ruled_out, 11),
    "rules": partial(ruled_out, 200),
    "all-features": partial(mixfleet.generate, "mixed", 1000, depots=3, features="all"),
}


def four_days(instance: Instance) -> list[Instance]:
    """Each has matrices of its own, as real days do."""
    return [copy.deepcopy(with_fleet(instance, own_cost=50)) for _ in range(4)]


RUNS: dict[str, Callable[..., Any]] = {
    **{name: partial(mixfleet.solve, method=name) for name in METHODS},
    "bound": mixfleet.bound,
    "size": lambda instance, **options: mixfleet.size(four_days(instance), **options),
}


def overrun(run: Callable[..., Any], instance: Instance, seconds: float) -> tuple[float, ...]:
    """The seconds past the limit, those of the final steps, and those until a first plan."""
    started = checking = time.perf_counter()
    first = math.inf

    def note(progress: Progress) -> None:
        nonlocal started, checking, first
        if progress.cost is not None and progress.phase != "compiling":
            first = min(first, progress.seconds)
        if progress.phase == "searching":
            started = time.perf_counter() - progress.seconds
        elif progress.phase == "checking":
            checking = time.perf_counter()

    run(instance, time_limit=seconds, progress=note)
    ended = time.perf_counter()
    return ended - started - seconds, ended - checking, first


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--inputs", nargs="+", choices=INPUTS, default=list(INPUTS))
    parser.add_argument("--methods", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--cpu", action="store_true")
    options = parser.parse_args()
    if options.cpu:
        request.allowed_cores = sizing.allowed_cores = lambda: 1  # whose time is the CPU time
        time.perf_counter = time.process_time
    allowed, late = max(1.0, 0.05 * options.seconds), 0
    print("| input | method | past the limit | final steps | first complete plan |")
    for name in options.inputs:
        instance = INPUTS[name]()
        for method in options.methods:
            try:
                past, final, first = overrun(RUNS[method], instance, options.seconds)
            except mixfleet.InputError:
                continue  # the method refuses this instance
            late += past > allowed
            mark = " late" * (past > allowed)
            plan = f"{first:.1f} s" if first < math.inf else "none"
            print(
                f"| {name} | {method} | {past:.2f} s{mark} | {final:.2f} s | {plan} |", flush=True
            )
    return int(late > 0)


if __name__ == "__main__":
    raise SystemExit(main())
