"""How long the CP-SAT check takes, on generated plans with each kind of time limit.

python -m benchmarks.checking
"""

import random
from typing import Any

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, Route, VehicleType

SIZES = [(1_000, 10), (1_000, 50), (1_000, 1_000), (10_000, 20)]
KINDS = ["hard windows", "soft windows", "three windows and two breaks"]
PACE = 70  # the time from one stop's first window to the next one's: a little more than a leg


def window(rng: random.Random, position: int, kind: str) -> dict[str, Any]:
    opens = PACE * position + rng.uniform(0, 300)
    if kind == "hard windows":
        return {"earliest": opens, "latest": opens + 900}
    if kind == "soft windows":
        penalties = {"early_penalty": rng.random(), "late_penalty": 3 * rng.random()}
        return {"earliest": opens, "latest": opens + 20, **penalties}
    return {
        "windows": [(opens, opens + 60), (opens + 120, opens + 200), (opens + 300, opens + 1200)]
    }


def seconds(customers: int, per_route: int, kind: str) -> float:
    rng, stops = random.Random(1), []
    for node in range(customers):
        times = window(rng, node % per_route, kind)
        x, y = rng.uniform(0, 100), rng.uniform(0, 100)
        stops.append(Customer(str(node + 1), demand=1, x=x, y=y, service=5, **times))
    day = PACE * per_route + 300
    breaks = (Break(30, 0.3 * day, 0.45 * day), Break(15, 0.6 * day, 0.75 * day))
    limits: dict[str, Any] = {"max_duration": 3 * day, "breaks": breaks if "breaks" in kind else ()}
    van = VehicleType("van", per_route, time_cost=0.3, **limits)
    firsts = range(1, customers + 1, per_route)
    plan = [Route("van", range(first, first + per_route)) for first in firsts]
    result = mixfleet.check(Instance(Depot(x=50, y=50), stops, [van]), plan)
    assert result.validated, result.violations[0].message
    return result.seconds


def main() -> None:
    print(f"| customers | on each route | {' | '.join(KINDS)} |\n" + "| --- " * 5 + "|")
    for customers, per_route in SIZES:
        times = " | ".join(f"{seconds(customers, per_route, kind):.2f} s" for kind in KINDS)
        print(f"| {customers:,} | {per_route:,} | {times} |", flush=True)


if __name__ == "__main__":
    main()
