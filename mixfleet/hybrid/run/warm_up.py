"""Compile or load the kernels that a run will call, by running it on two stops."""

import time
from functools import partial
from importlib import import_module

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.search.packing import packed
from mixfleet.hybrid.methods import heuristic
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic, multipliers
from mixfleet.hybrid.recombination.fleet_mix.pricing import Pricer, Prices
from mixfleet.hybrid.request import Request
from mixfleet.instances.features import is_rich
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import compilations
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from mixfleet.runtime.worker import Worker

_POLL_SECONDS = 0.01


def warm_up(request: Request) -> None:
    """What the search needs, and the rest too unless it `loads_beside` the search."""
    if request.heuristic:
        heuristic(request.heuristic, request.settings).warm_up()
        RoutePool.of(_two_stops(), capacity=100).add([], 0.0)
    else:
        warm_up_search(is_rich(request.instance))
    if not request.loads_beside:
        warm_up_the_rest(request)


def warm_up_the_rest(request: Request) -> None:
    """The bound and the check."""
    if request.bounds_by_columns:
        import_module("mixfleet.bounds.prove").warm_up(request.instance)
    import_module("mixfleet.models.validator")


def warm_up_search(rich: bool = False) -> None:
    instance = _two_stops()
    pool = RoutePool(packed(instance, rich=rich), capacity=100)
    job = Job(Scoreboard(instance), Budget(iterations=1), pool=pool)
    matheuristic.search(job, pool, recombine=False)
    multipliers.warm_up()
    if isinstance(pool.problem, Problem):
        Pricer(pool.problem, 0).routes(Prices(np.zeros(3), 1.0), Batch.of([], 0.0))


def _two_stops() -> Instance:
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])


class Loading:
    """Runs `warm_up_the_rest` in a thread, if the request `loads_beside` its search."""

    def __init__(self, request: Request | None) -> None:
        self._earlier, self._compiles = compilations(), False
        self._worker: Worker | None = None
        if request and request.loads_beside:
            self._worker = Worker(partial(warm_up_the_rest, request))
            self._worker.start_if_possible()

    @property
    def done(self) -> bool:
        """A failure counts too: it comes again, and is reported, where the part is used."""
        return self._worker is None or self._worker.done

    @property
    def compiles(self) -> bool:
        """Whether it has turned out to need more than loading."""
        self._compiles |= not self.done and compilations() > self._earlier
        return self._compiles

    def wait(self, budget: Budget | None = None) -> None:
        while not (self.done or (budget and budget.over)):
            time.sleep(_POLL_SECONDS)
