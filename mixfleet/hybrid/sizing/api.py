"""`size`."""

import os
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from mixfleet.formats.files import FilePath
from mixfleet.formats.reading import read
from mixfleet.hybrid.request import DEFAULT_SECONDS, MAX_WORKERS, allowed_cores, check_options
from mixfleet.hybrid.run.monitor import Monitor
from mixfleet.hybrid.sizing.board import SizingBoard
from mixfleet.hybrid.sizing.run import SizingRun
from mixfleet.instances.arguments import check_instance, checked_whole
from mixfleet.instances.errors import InputError, InputWarning, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import VehicleType
from mixfleet.instances.result import Progress
from mixfleet.instances.sizing import Sizing
from mixfleet.instances.wording import listed

SECONDS_A_DAY = 5.0


def size(
    days: Iterable[Instance | FilePath],
    fleet: Any = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Sizing:
    """Choose one fleet for all the days, plan each day with it, and bound the total.

    A type's `own_cost` is paid once for each vehicle owned, of which there are `count` at most.
    Its `hire_cost` is paid for each further vehicle on a day. Ctrl-C ends the run early.

    Args:
        days: Instances, or files to `read`. Their vehicle types are matched by name.
        fleet: The vehicles on offer, in place of the days' own: a table for days that are
            files, or `VehicleType` records for instances.
        time_limit: In seconds, compiling aside. By default 5 a day, and at least 10.
        workers: Days to work on at once. By default, one for each core.
        scheduler: A Dask client or a scheduler's address, whose workers then take the days.
        progress: Called as by `solve`, with the total and the vehicles owned.
        stop: Setting it, from any thread, ends the run as Ctrl-C does.
    """
    check_options("hybrid", time_limit, None, workers)
    seed, monitor = checked_whole(seed, "the seed", -(2**63), 2**64), Monitor(progress, stop)
    several = (
        isinstance(days, Iterable) and not isinstance(days, str) and not hasattr(days, "columns")
    )
    given: list[Any] = list(days) if several else [days]
    if not given:
        raise InputError("there are no days. Give at least one instance or file.")
    fleet = list(fleet) if isinstance(fleet, Iterator) else fleet
    instances = _named([_instance(day, fleet) for day in given])
    _check_money(instances)
    doubts = list(_doubts(instances))
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    doubts += [f"{day.name}: {warning}" for day in instances for warning in day.warnings]
    board = SizingBoard([day.replace(objective="cost") for day in instances], doubts)
    run = SizingRun(board, seed, monitor)
    if time_limit is None:
        time_limit = max(SECONDS_A_DAY * len(instances), DEFAULT_SECONDS)
    return run.execute(time_limit, int(workers or min(allowed_cores(), MAX_WORKERS)), scheduler)


def _instance(day: Any, fleet: Any) -> Instance:
    records = isinstance(fleet, list | tuple) and all(isinstance(k, VehicleType) for k in fleet)
    if isinstance(day, str | os.PathLike):
        if records:
            raise InputError(f"{day} is a file, which takes a table as its fleet. Read it first.")
        return read(day, fleet=fleet)
    check_instance(day)
    if not (records or fleet is None):
        raise InputError(
            f"the fleet is {quoted(fleet)}, and the days are instances already. Give VehicleType "
            "records, or read each day with mixfleet.read(day, fleet=...)."
        )
    instance: Instance = day.replace(vehicle_types=fleet) if records else day
    return instance


def _named(days: Sequence[Instance]) -> list[Instance]:
    """Messages and reports tell the days apart by name."""
    times = Counter(day.name for day in days)
    return [
        day if day.name and times[day.name] == 1 else day.replace(name=f"{day.name or 'day'} #{n}")
        for n, day in enumerate(days, 1)
    ]


def _check_money(days: Sequence[Instance]) -> None:
    units = {day.units.money: day.name for day in days if day.units.money}
    if len(units) > 1:
        stated = listed([f"in {unit} on {name}" for unit, name in units.items()])
        raise InputError(f"the costs are {stated}. Give all days one currency.")


def _doubts(days: Sequence[Instance]) -> Iterator[str]:
    if any(day.objective != "cost" for day in days):
        yield "Sizing minimises the total cost, so the objective 'vehicles' was set aside."
    if not any(kind.own_cost for day in days for kind in day.vehicle_types):
        yield (
            "No vehicle type has an own_cost, so owning is free and each day takes what suits it. "
            "Add what it costs to own one vehicle for all these days."
        )
