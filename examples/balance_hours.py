"""Even out the drivers' hours, with a constraint that mixfleet itself does not have.

Run it from the project's folder: python examples/balance_hours.py
"""

from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import mixfleet

MOST_SPREAD = 60  # minutes between the longest and the shortest working day


def balance_hours(model: Any) -> None:
    """Every chosen route lasts from `shortest` to `shortest + MOST_SPREAD`.

    Each stop is on exactly one chosen route, so the sum below is that route's duration. This is
    far tighter than a big-M row for each route.
    """
    by_stop: dict[str, list[Any]] = {}
    for use, route in zip(model.use.values(), model.routes, strict=True):
        for stop in route.customers:
            by_stop.setdefault(stop, []).append(route.duration * use)
    model.shortest = pyo.Var(domain=pyo.NonNegativeReals)
    model.balance = pyo.Constraint(
        list(by_stop), rule=lambda _, stop: (0, sum(by_stop[stop]) - model.shortest, MOST_SPREAD)
    )


def main(**effort: Any) -> tuple[mixfleet.Result, mixfleet.Result]:
    folder = Path(__file__).parent
    day = mixfleet.read(folder / "stops.csv", fleet=folder / "fleet.csv")
    cheapest = mixfleet.solve(day, bound=False, **effort)
    balanced = mixfleet.solve(day, change_model=balance_hours, pools=cheapest, **effort)
    for name, result in (("cheapest", cheapest), ("balanced", balanced)):
        minutes = sorted(round(route.duration) for route in result.routes)
        print(f"{name}: cost {result.cost:.2f}, minutes {minutes}" if minutes else result)
    return cheapest, balanced


if __name__ == "__main__":
    main()
