"""Routes from earlier runs and other solvers: read before a run, and merged at its start."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mixfleet.formats.files import FilePath, decode, read_bytes
from mixfleet.formats.json import syntax as json_syntax
from mixfleet.formats.plans import read_plan
from mixfleet.formats.tables.workbooks import is_workbook
from mixfleet.hybrid.pool.files import SIGNATURE, PoolFile, check_origin
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.pool.routes import PooledRoutes
from mixfleet.hybrid.recombination.set_partitioning import Candidates, select
from mixfleet.instances.assignment import assigned
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.evaluation.costs import feasible_part, tour_cost, unserved
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route, Tour, to_tours
from mixfleet.instances.result import Result
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_FIRST_ROUTES, _FIRST_STOPS = 1000, 15_000  # from the pools, for the recombination that opens a run
_NO_ROUTES = Batch.of([], 0.0)
_FIRST_SHARE = 0.1
_FIRST_SECONDS = (1.0, 30.0)


class WarmStart(NamedTuple):
    """`loose` routes come from no known plan, and so have no merit."""

    name: str
    saved: PoolFile
    loose: Sequence[Tour] = ()


def listed_sources(pools: Any) -> tuple[Any, ...]:
    """The argument `pools` as a tuple of sources, of which single routes together make one."""
    if isinstance(pools, str | PooledRoutes) or not isinstance(pools, Iterable):
        return (pools,)
    given = list(pools)
    routes = [each for each in given if isinstance(each, Route)]
    return (*(each for each in given if not isinstance(each, Route)), *[routes] * bool(routes))


def read_warm_starts(sources: Sequence[Any], instance: Instance) -> list[WarmStart]:
    return [
        read_warm_start(source, instance)
        if isinstance(source, str | os.PathLike)
        else _from_objects(source, instance, f"item {number} of pools")
        for number, source in enumerate(sources, 1)
    ]


def read_warm_start(path: FilePath, instance: Instance) -> WarmStart:
    """A saved pool, or a plan in any format that `read_plan` takes."""
    data, name = read_bytes(path), str(path)
    if SIGNATURE.match(data):
        return WarmStart(name, PoolFile.decode(data, instance, name))
    if not is_workbook(data):
        _check_plan_origin(decode(data, path).content, name, instance)
    return WarmStart(name, PoolFile(_tours(read_plan(path, instance), instance, name), _NO_ROUTES))


def _from_objects(source: Any, instance: Instance, name: str) -> WarmStart:
    """Routes that were found for another instance, such as another fleet, go by their names."""
    pooled = source.pool if isinstance(source, Result) else source
    if isinstance(pooled, PooledRoutes):
        if pooled.instance.fingerprint == instance.fingerprint:
            return WarmStart(name, pooled.saved)
        pooled = _with_known_names(pooled, instance)
    if isinstance(source, Plan | Result):
        plan = _tours(Plan(source.routes), instance, name)
        loose = _tours(Plan(pooled), instance, name) if isinstance(source, Result) else ()
        return WarmStart(name, PoolFile(plan, _NO_ROUTES), loose)
    routes = list(pooled) if isinstance(pooled, Iterable) else [pooled]
    if not all(isinstance(route, Route) for route in routes):
        raise InputError(
            f"{quoted(source)} is not a file name, a Plan, a Result or a list of Route records. "
            "Give one of those as a pool."
        )
    return WarmStart(name, PoolFile((), _NO_ROUTES), _tours(Plan(routes), instance, name))


def _with_known_names(routes: Iterable[Route], instance: Instance) -> list[Route]:
    kinds = {kind.name for kind in instance.vehicle_types}
    stops = {stop.id for stop in instance.customers}
    return [r for r in routes if r.vehicle_type in kinds and stops.issuperset(r.customers)]


def _tours(plan: Plan, instance: Instance, name: str) -> list[Tour]:
    with located(name):
        for number, route in enumerate(plan.routes, 1):
            if len(set(route.customers)) < len(route.customers):
                raise InputError(f"route {number} visits a customer twice. Correct the plan.")
        return to_tours(instance, assigned(instance, plan))


def offer_plans(files: Sequence[WarmStart], board: Scoreboard) -> None:
    instance = board.instance
    for name, saved, loose in files:
        if loose and not saved.plan:
            continue
        board.offer(feasible_part(instance, saved.plan), "earlier run")
        broken = sum(tour_cost(instance, tour) == math.inf for tour in saved.plan)
        missing = len(unserved(instance, saved.plan))
        if broken or missing:
            board.warn(
                f"{name} may belong to another instance: {broken} of its plan's "
                f"{len(saved.plan)} routes break a constraint, and it misses {missing} customers. "
                "Only its feasible routes were used."
            )


def fill(pool: RoutePool, files: Sequence[WarmStart], board: Scoreboard) -> None:
    """The pool evaluates each route again. A plan's rank with the best, whatever it costs."""
    for _, saved, loose in files:
        pool.add([*saved.plan, *loose], board.best.cost if board.best else 0.0)
        pool.add_batch(saved.routes)


def recombine_at_once(files: Sequence[WarmStart], job: Job) -> None:
    """The search recombines the whole pool only now and then, and a short run may never do so.

    This small MIP takes every plan and the best routes of each pool, and needs no plan to start.
    """
    board, instance, best = job.board, job.instance, job.board.complete
    seconds = float(np.clip(_FIRST_SHARE * job.budget.seconds, *_FIRST_SECONDS))
    budget = job.budget.within(None if job.budget.counted else seconds)
    start = best.tours if best else ()
    costs = {tour: tour_cost(instance, tour) for tour in (*start, *_shortlist(files))}
    tours = [tour for tour, cost in costs.items() if cost < math.inf]
    if not tours or unserved(instance, tours):
        return
    options = {"mip_max_nodes": 200} if job.budget.counted else {}
    select(Candidates(tours, [costs[tour] for tour in tours], start), board, budget, options)


def _shortlist(files: Sequence[WarmStart]) -> Iterator[Tour]:
    for _, (plan, routes), loose in files:
        yield from plan
        yield from loose[: _FIRST_ROUTES // len(files)]
        ranked = np.argsort(routes.merits, kind="stable")[: _FIRST_ROUTES // len(files)]
        stops = np.diff(routes.starts)[ranked].cumsum()
        yield from routes.take(ranked[stops <= _FIRST_STOPS / len(files)]).tours()


def _check_plan_origin(text: str, path: str, instance: Instance) -> None:
    document = json_syntax.parse_json(text, path) if json_syntax.SIGNATURE.match(text) else None
    origin = document.get("instance") if isinstance(document, dict) else None
    if isinstance(origin, dict) and origin.get("fingerprint") is not None:
        with located(path):
            check_origin(origin["fingerprint"], instance)
