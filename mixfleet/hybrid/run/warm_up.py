"""Compile or load the kernels that a run will call, by running it on two stops."""

from importlib import import_module

from mixfleet.heuristics.search.packing import packed
from mixfleet.hybrid.methods import heuristic
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.request import Request
from mixfleet.instances.features import is_rich
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard


def warm_up(request: Request) -> None:
    if request.heuristic:
        heuristic(request.heuristic, request.settings).warm_up()
        RoutePool.of(_two_stops(), capacity=100).add([], 0.0)
    else:
        warm_up_search(is_rich(request.instance))
    if request.bounds_by_columns:
        import_module("mixfleet.hybrid.bounding.prove").warm_up(request.instance)


def warm_up_search(rich: bool = False) -> None:
    instance = _two_stops()
    pool = RoutePool(packed(instance, rich=rich), capacity=100)
    job = Job(Scoreboard(instance), Budget(iterations=1), pool=pool)
    matheuristic.search(job, pool, recombine=False)


def _two_stops() -> Instance:
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])
