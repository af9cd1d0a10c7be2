"""Load the kernels that a run will call, and have those compiled that the cache lacks.

Each part of the solver is warmed up by running it on a few stops.
"""

import threading
import time
from collections.abc import Iterable, Sequence
from functools import partial
from importlib import import_module

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.search.packing import Kernels, kernels_for, packed
from mixfleet.hybrid.methods import heuristic
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.recombination.fleet_mix.pricing import Pricer, Prices
from mixfleet.hybrid.request import Request, allowed_cores
from mixfleet.instances.features import features
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.wording import counted, listed
from mixfleet.models import multipliers
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import NotCached, compilations, from_cache_only, is_stock
from mixfleet.runtime.compilation.parallel import Compilers, Part
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from mixfleet.runtime.worker import Worker

_POLL_SECONDS = 0.01
_MOST_PROCESSES = 8  # each takes several hundred megabytes


class Loading:
    """Loads the parts in a thread and in their order, and then the check.

    Once one turns out not to be in the cache, it and all later ones go to other processes.
    """

    def __init__(self, parts: Sequence[Part] = ()) -> None:
        self.parts, self.loaded = parts, 0
        self.ready = threading.Event()  # set when all parts are loaded, or one has failed
        self._compilers: Compilers | None = None
        self._worker, self._closed = Worker(self._load_all), False
        self._earlier, self._own = compilations(), 0
        self._started = time.perf_counter()

    def start(self) -> None:
        if self._worker.ident is None:
            self._worker.start()

    @property
    def done(self) -> bool:
        return self._worker.done

    @property
    def compiles(self) -> bool:
        """Whether it has turned out to need more than loading."""
        if not self.ready.is_set():
            self._own = compilations() - self._earlier
        return self._compilers is not None or self._own > 0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def fraction(self) -> float:
        return 1 - len(self._unfinished()) / max(len(self.parts), 1)

    @property
    def activity(self) -> str:
        """What is still being compiled, and how much has been."""
        names = list(dict.fromkeys(part.name for part in self._unfinished()))
        functions = self._own + (self._compilers.functions if self._compilers else 0)
        return f"{listed(names or ['the solver'])} ({counted(functions, 'function')} so far)"

    def wait(self, budget: Budget) -> None:
        while not (budget.over or self.ready.wait(_POLL_SECONDS)):
            pass

    def raise_failure(self) -> None:
        if self._worker.error:
            raise self._worker.error

    def close(self) -> None:
        self._closed = True
        if self._compilers:
            self._compilers.close()

    def _unfinished(self) -> list[Part]:
        compilers, parts = self._compilers, self.parts[self.loaded :]
        return [*parts[:1], *(p for p in parts[1:] if not (compilers and compilers.has_ended(p)))]

    def _load_all(self) -> None:
        try:
            for part in self.parts:
                self._load(part)
                if self._closed:
                    return
                self.loaded += 1
        finally:
            self.close()
            self.ready.set()
        import_module("mixfleet.models.validator")

    def _load(self, part: Part) -> None:
        if self._compilers is None:
            try:
                with from_cache_only():
                    part.warm_up()
                return
            except NotCached:
                # Stock Numba's cache has an index for each function, which processes can garble.
                at_once = 1 if is_stock() else min(allowed_cores(), _MOST_PROCESSES)
                self._compilers = Compilers(self.parts[self.loaded :], at_once)
        while not (self._closed or self._compilers.has_ended(part)):
            time.sleep(_POLL_SECONDS)
        if not self._closed:
            part.warm_up()


def parts_for(request: Request) -> list[Part]:
    """The one that finds plans comes first."""
    instance, name = request.instance, request.heuristic
    if not instance.customers:
        return []
    parts = [paper_part(name)] if name else search_parts(kernels_for(instance))
    return parts + bound_parts([instance] * request.bounds_by_columns)


def parts_for_days(days: Iterable[Instance]) -> list[Part]:
    """What the default method needs for any of them."""
    kinds = {(features(day), day.loads): day for day in days if day.customers}.values()
    searches = (
        part for each in sorted(set(map(kernels_for, kinds))) for part in search_parts(each)
    )
    return [*searches, *bound_parts(kinds)]


def paper_part(name: str) -> Part:
    return Part(name, partial(_warm_up_paper, name))


def search_parts(kernels: Kernels) -> list[Part]:
    return [
        Part("the search", partial(_warm_up_search_alone, kernels)),
        Part("recombination", partial(_warm_up_recombination, kernels)),
    ]


def bound_parts(instances: Iterable[Instance | None]) -> list[Part]:
    return [Part("the bound", partial(_warm_up_bound, instance)) for instance in instances]


def warm_up_search(kernels: Kernels = Kernels.PLAIN) -> None:
    """In this process and thread, as on a Dask worker."""
    for part in search_parts(kernels):
        part.warm_up()


def _warm_up_search_alone(kernels: Kernels) -> None:
    instance = _two_stops()
    pool = RoutePool(packed(instance, kernels), capacity=100)
    board = Scoreboard(instance)
    for _ in range(2):  # from nothing, and then from a plan
        matheuristic.search(Job(board, Budget(iterations=1), pool=pool), pool, recombine=False)


def _warm_up_recombination(kernels: Kernels) -> None:
    multipliers.warm_up()
    if isinstance(problem := packed(_two_stops(), kernels), Problem):
        Pricer(problem, 0).routes(Prices(np.zeros(3), 1.0), Batch.of([], 0.0))


def _warm_up_paper(name: str) -> None:
    heuristic(name).warm_up()
    RoutePool.of(_two_stops(), capacity=100).add([], 0.0)


def _warm_up_bound(instance: Instance | None) -> None:
    import_module("mixfleet.bounds.prove").warm_up(instance)


def _two_stops() -> Instance:
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])
