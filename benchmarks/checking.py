"""How long the CP-SAT check takes, on generated plans with hard and with soft windows.

python -m benchmarks.checking
"""

import random

import mixfleet
from mixfleet import Customer, Depot, Instance, Route, VehicleType


def seconds(customers: int, per_route: int, *, soft: bool) -> float:
    rng, stops = random.Random(1), []
    for node in range(customers):
        opens = 70 * (node % per_route) + rng.uniform(0, 300)
        stops.append(
            Customer(
                str(node + 1),
                demand=1,
                x=rng.uniform(0, 100),
                y=rng.uniform(0, 100),
                service=5,
                earliest=opens,
                latest=opens + (20 if soft else 900),
                early_penalty=rng.random() if soft else None,
                late_penalty=3 * rng.random() if soft else None,
            )
        )
    van = VehicleType("van", per_route, time_cost=0.3, max_duration=200 * per_route)
    firsts = range(1, customers + 1, per_route)
    plan = [Route("van", range(first, first + per_route)) for first in firsts]
    result = mixfleet.check(Instance(Depot(x=50, y=50), stops, [van]), plan)
    assert result.validated, result.violations[0].message
    return result.seconds


def main() -> None:
    print("| customers | on each route | hard windows | soft windows |\n" + "| --- " * 4 + "|")
    for customers, per_route in [(1_000, 10), (1_000, 1_000), (10_000, 20)]:
        hard, soft = (seconds(customers, per_route, soft=soft) for soft in (False, True))
        print(f"| {customers:,} | {per_route:,} | {hard:.2f} s | {soft:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
