"""Routes from earlier runs and other solvers: read before a run, and merged at its start."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.pool.files import SIGNATURE, PoolFile, check_origin
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.set_partitioning import Candidates, select
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.evaluation.costs import feasible_part, tour_cost, unserved
from mixfleet.instances.formats import json_syntax
from mixfleet.instances.formats.files import FilePath, decode, read_bytes
from mixfleet.instances.formats.plans import read_plan
from mixfleet.instances.formats.tables.workbooks import is_workbook
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, to_tours
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_FIRST_ROUTES, _FIRST_STOPS = 1000, 15_000  # from the pools, for the recombination that opens a run
_FIRST_SHARE = 0.1
_FIRST_SECONDS = (1.0, 30.0)


class WarmStart(NamedTuple):
    path: FilePath
    saved: PoolFile


def read_warm_start(path: FilePath, instance: Instance) -> WarmStart:
    """A saved pool, or a plan in any format that `read_plan` takes."""
    data = read_bytes(path)
    if SIGNATURE.match(data):
        return WarmStart(path, PoolFile.decode(data, instance, str(path)))
    if not is_workbook(data):
        _check_plan_origin(decode(data, path).content, str(path), instance)
    plan = read_plan(path, instance)
    with located(str(path)):
        tours = to_tours(instance, plan)
        for number, route in enumerate(plan.routes, 1):
            if len(set(route.customers)) < len(route.customers):
                raise InputError(f"route {number} visits a customer twice. Correct the plan.")
    return WarmStart(path, PoolFile(tours, Batch.of([], 0.0)))


def offer_plans(files: Sequence[WarmStart], board: Scoreboard) -> None:
    instance = board.instance
    for path, saved in files:
        board.offer(feasible_part(instance, saved.plan), "earlier run")
        broken = sum(tour_cost(instance, tour) == math.inf for tour in saved.plan)
        missing = len(unserved(instance, saved.plan))
        if broken or missing:
            board.warn(
                f"{path} may belong to another instance: {broken} of its plan's "
                f"{len(saved.plan)} routes break a constraint, and it misses {missing} customers. "
                "Only its feasible routes were used."
            )


def fill(pool: RoutePool, files: Sequence[WarmStart], board: Scoreboard) -> None:
    """The pool evaluates each route again. A plan's rank with the best, whatever it costs."""
    for _, saved in files:
        pool.add(saved.plan, board.best.cost if board.best else 0.0)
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
    for _, (plan, routes) in files:
        yield from plan
        ranked = np.argsort(routes.merits, kind="stable")[: _FIRST_ROUTES // len(files)]
        stops = np.diff(routes.starts)[ranked].cumsum()
        yield from routes.take(ranked[stops <= _FIRST_STOPS / len(files)]).tours()


def _check_plan_origin(text: str, path: str, instance: Instance) -> None:
    document = json_syntax.parse_json(text, path) if json_syntax.SIGNATURE.match(text) else None
    origin = document.get("instance") if isinstance(document, dict) else None
    if isinstance(origin, dict) and origin.get("fingerprint") is not None:
        with located(path):
            check_origin(origin["fingerprint"], instance)
