"""How much of its speed the search keeps on days of ten times the size.

    python -m benchmarks.large_days FOLDER [--seconds S] [--times N] [--method M] [--days NAME ...]

FOLDER holds days such as trade_days, each a folder with stops.csv and fleet.csv. A large day has
each order and each vehicle N times, with the copies of a place scattered around it. Speeds are
iterations per second of the whole run, on one core.
"""

import argparse
import random
import statistics
import time
from dataclasses import replace
from pathlib import Path

import mixfleet
from mixfleet import Customer, Instance

_SCATTER = 0.15  # of the places' standard deviation


def enlarged(day: Instance, times: int) -> Instance:
    spread = [statistics.pstdev(getattr(stop, axis) for stop in day.customers) for axis in "xy"]

    def copy(stop: Customer, number: int) -> Customer:
        draw = random.Random(f"{stop.x} {stop.y} {number}")  # so that shared addresses stay shared
        x, y = (
            draw.gauss(getattr(stop, a), _SCATTER * s) for a, s in zip("xy", spread, strict=True)
        )
        origin = stop.pickup_from and f"{stop.pickup_from}/{number}"
        return replace(stop, id=f"{stop.id}/{number}", x=x, y=y, pickup_from=origin)

    return day.replace(
        customers=[copy(stop, number) for number in range(times) for stop in day.customers],
        vehicle_types=[
            replace(kind, count=kind.count and times * kind.count, vehicles=(), drivers=())
            for kind in day.vehicle_types
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--method", default="hybrid")
    parser.add_argument("--days", nargs="+")
    options = parser.parse_args()

    def run(day: Instance, seconds: float) -> tuple[mixfleet.Result, float]:
        started = time.perf_counter()
        result = mixfleet.solve(
            day, method=options.method, time_limit=seconds, bound=False, workers=1
        )
        return result, time.perf_counter() - started

    print(f"{'day':16} {'speed':>7} {'large':>7} {'share':>6} {'seconds':>8} {'vehicles':>9}  cost")
    for stops in sorted(options.folder.glob("*/stops.csv")):
        if options.days and stops.parent.name not in options.days:
            continue
        day = mixfleet.read(stops, fleet=stops.with_name("fleet.csv"))
        mixfleet.solve(day, iterations=1, bound=False)  # which loads the kernels
        small, short = run(day, options.seconds / 3)
        large, long = run(enlarged(day, options.times), options.seconds)
        speeds = small.iterations / short, large.iterations / long
        print(
            f"{stops.parent.name:16} {speeds[0]:7.0f} {speeds[1]:7.0f}",
            f"{speeds[1] / speeds[0]:6.2f}",
            f"{long:8.1f} {len(large.routes):9}  {large.cost:.0f} ({large.status})",
            flush=True,
        )


if __name__ == "__main__":
    main()
