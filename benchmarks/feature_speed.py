"""How much of the search's speed a day keeps when it gains overtime, set-ups and the like.

    python -m benchmarks.feature_speed FOLDER [--iterations N] [--features NAME ...]

FOLDER holds days such as trade_days, each a folder with stops.csv and fleet.csv. The first row has
their iterations per CPU second as they are. Each other row has the share of that which remains with
one feature, or with those of "together". Setting up and checking a run are not counted.
"""

import argparse
import statistics
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import mixfleet
from mixfleet import Break, Customer, Instance, VehicleType
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.matheuristic import search
from mixfleet.instances.loads import amounts, as_load
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_TOGETHER = ("fees", "overtime", "due-breaks", "setups", "empty-ends", "alternatives")


def _with_types(day: Instance, fields: Callable[[VehicleType], dict[str, Any]]) -> Instance:
    return day.replace(vehicle_types=[replace(kind, **fields(kind)) for kind in day.vehicle_types])


def _with_stops(day: Instance, fields: Callable[[int, Customer], dict[str, Any]]) -> Instance:
    stops = enumerate(day.customers)
    return day.replace(customers=[replace(stop, **fields(number, stop)) for number, stop in stops])


def _fees(day: Instance) -> Instance:
    """For every second stop, on the first type."""
    name = day.vehicle_types[0].name
    return _with_stops(day, lambda number, _: {"fee_by_type": {name: 0.5}} if number % 2 else {})


def _overtime(day: Instance) -> Instance:
    return _with_types(day, lambda _: {"overtime_after": 420, "overtime_cost": 0.15})


def _due_breaks(day: Instance) -> Instance:
    return _with_types(day, lambda kind: {"breaks": [replace(b, after=360) for b in kind.breaks]})


def _break_windows(day: Instance) -> Instance:
    """Only the first and the last 40 minutes of each break's window remain."""

    def narrowed(pause: Break) -> Break:
        ((opens, closes),) = pause.all_windows
        return Break(pause.duration, windows=((opens, opens + 40), (closes - 40, closes)))

    return _with_types(day, lambda kind: {"breaks": list(map(narrowed, kind.breaks))})


def _break_loads(day: Instance) -> Instance:
    """Four fifths of the capacity."""

    def fields(kind: VehicleType) -> dict[str, Any]:
        most = as_load([0.8 * amount for amount in amounts(kind.capacity, day.loads)], day.loads)
        return {"breaks": [replace(pause, max_load=most) for pause in kind.breaks]}

    return _with_types(day, fields)


def _setups(day: Instance) -> Instance:
    """Half of each service becomes a set-up, and the first type is quicker at the rest."""
    name = day.vehicle_types[0].name

    def fields(_: int, stop: Customer) -> dict[str, Any]:
        half = stop.service / 2
        return {"setup": half, "service": half, "service_by_type": {name: 0.8 * half}}

    return _with_stops(day, fields)


def _empty_ends(day: Instance) -> Instance:
    """Vehicles leave and end empty, and call at any depot."""
    fields = {"reload_at": [d.id for d in day.depots], "starts_empty": True, "ends_empty": True}
    return _with_types(day, lambda kind: fields | {"reload_time": min(kind.reload_time, 5)})


def _sources(day: Instance) -> Instance:
    """Every third delivery from a depot names one."""
    depots = [depot.id for depot in day.depots]

    def fields(number: int, _: Customer) -> dict[str, Any]:
        named = number % 3 == 0 and day.rich_nodes.delivery[number + 1].any()
        return {"from_depot": depots[number // 3 % len(depots)]} if named else {}

    return _with_stops(_with_types(day, lambda _: {"reload_at": depots}), fields)


def _alternatives(day: Instance) -> Instance:
    """A fifth of the required orders, in pairs."""
    origins = {stop.pickup_from for stop in day.customers}
    orders = [stop.id for stop in day.customers if stop.id not in origins and stop.prize is None]
    groups = {name: str(rank // 2) for rank, name in enumerate(orders[: len(orders) // 10 * 2])}
    return _with_stops(day, lambda _, stop: {"group": groups.get(stop.id)})


def _together(day: Instance) -> Instance:
    for name in _TOGETHER:
        day = FEATURES[name](day)
    return day


FEATURES: dict[str, Callable[[Instance], Instance]] = {
    "fees": _fees,
    "overtime": _overtime,
    "due-breaks": _due_breaks,
    "break-windows": _break_windows,
    "break-loads": _break_loads,
    "setups": _setups,
    "empty-ends": _empty_ends,
    "sources": _sources,
    "alternatives": _alternatives,
    "together": _together,
}


def speed(day: Instance, iterations: int) -> float:
    """Iterations per CPU second."""

    def run(most: int) -> float:
        pool, budget = RoutePool.of(day), Budget(iterations=most)
        started = time.process_time()
        search(Job(Scoreboard(day), budget, seed=1, pool=pool), pool, recombine=False)
        return budget.spent / (time.process_time() - started)

    run(1)  # which loads the kernels, and fills the instance's caches
    return run(iterations)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--iterations", type=int, default=20_000)
    parser.add_argument("--features", nargs="+", choices=FEATURES, default=list(FEATURES))
    options = parser.parse_args()
    warnings.simplefilter("ignore", mixfleet.InputWarning)
    folders = sorted(path.parent for path in options.folder.glob("*/stops.csv"))
    days = [mixfleet.read(each / "stops.csv", fleet=each / "fleet.csv") for each in folders]

    def row(name: str, values: list[float], digits: int) -> None:
        summary = statistics.geometric_mean(values), min(values)
        print(f"{name:14}", *(f"{value:7.{digits}f}" for value in (*summary, *values)), flush=True)

    print("geometric mean, least, and then", ", ".join(each.name for each in folders))
    usual = [speed(day, options.iterations) for day in days]
    row("as they are", usual, 0)
    for name in options.features:
        speeds = (speed(FEATURES[name](day), options.iterations) for day in days)
        row(name, [own / other for own, other in zip(speeds, usual, strict=True)], 2)


if __name__ == "__main__":
    main()
