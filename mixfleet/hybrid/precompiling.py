"""`precompile`."""

import threading
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

from mixfleet.heuristics.search.packing import Kernels
from mixfleet.hybrid.methods import PAPERS
from mixfleet.hybrid.run.monitor import Monitor
from mixfleet.hybrid.run.warm_up import (
    Loading,
    bound_parts,
    paper_part,
    parts_for_days,
    search_parts,
)
from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_LOADS
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.result import Phase, Progress, Result
from mixfleet.runtime.compilation.cache_folder import cache_folder
from mixfleet.runtime.compilation.parallel import Part


def precompile(
    days: Iterable[Instance] | Instance = (),
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Path:
    """Compile the solver into the cache on all cores, so that no later run waits for that.

    Args:
        days: Compile only what the default method needs for days like these. By default,
            everything that any method needs for any instance.
        progress: Called as by `solve`.
        stop: Setting it ends the work, as Ctrl-C does. What is finished stays in the cache.

    Returns:
        The cache's folder.
    """
    given = list(days) if isinstance(days, Iterable) else [days]
    for day in given:
        check_instance(day)
    if (folder := cache_folder()) is None:
        raise InputError("no folder can hold the compiled code. Name one in MIXFLEET_CACHE.")
    monitor, loading = Monitor(progress, stop), Loading(parts_for_days(given) if given else _all())
    try:
        monitor.load(loading, _standing)
    finally:
        loading.close()
    loading.raise_failure()
    if monitor.interrupted and not (stop and stop.is_set()):
        raise KeyboardInterrupt
    return folder


def _all() -> list[Part]:
    """The longest come first, so that the processes end together."""
    searches, rests = zip(*map(search_parts, reversed(Kernels)), strict=True)
    bounds = [*bound_parts([None]), Part("the bound", _warm_up_each_kind_of_label)]
    return [*searches, *bounds, *map(paper_part, PAPERS), *reversed(rests)]


def _warm_up_each_kind_of_label() -> None:
    """The bound's labels have room for each load, and more under soft or several windows."""
    for count, penalty in product(range(1, MAX_LOADS + 1), (1.0, None)):
        loads = [str(load) for load in range(count)]
        demand, capacity = dict.fromkeys(loads, 2), dict.fromkeys(loads, 3)
        stops = [Customer(name, demand, x=1, y=0, latest=9, late_penalty=penalty) for name in "ab"]
        (part,) = bound_parts([Instance(Depot(x=0, y=0), stops, [VehicleType("van", capacity)])])
        part.warm_up()


def _standing(phase: Phase) -> Progress:
    def snapshot() -> Result:
        raise InputError("compiling has no plan to show.")

    return Progress(phase, 0.0, 0.0, None, None, None, snapshot)
