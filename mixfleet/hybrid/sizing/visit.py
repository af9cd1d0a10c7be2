"""One visit to a day: search it or bound it under some terms. It may run on another machine.

Nothing but its findings outlives a visit, so memory for kernels and proofs goes by the worker.
"""

import math
import threading
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from mixfleet.bounds.combinatorial import combinatorial_bound
from mixfleet.bounds.prove import Proof
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.recombination.recombiner import Recombiner
from mixfleet.hybrid.sizing.offer import PricedDay, VehiclePrices
from mixfleet.instances.diagnosis import provable_obstacles
from mixfleet.instances.evaluation.costs import feasible_part, plan_cost, unserved
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

Aim = Literal["open", "search", "prove"]
"""To open a day is to find its first complete plan, or to prove that it has none."""

PROVING_SECONDS = 0.05  # that the quick proofs of infeasibility may take, however short the time
_POOL_ROUTES, _KEPT_ROUTES = 40_000, 2_000  # during a visit, and between two
_AGEING = 1.002  # on a kept route's merit at each visit, so that newer ones displace it
_SEARCH_SHARE = 0.8  # of a search's time; the rest is for recombination
_RECOMBINING_SECONDS = 0.25  # a shorter search is too short for an LP and a MIP
_OPENING_SHARE = 0.6  # for the search, before a proof tries a day that is still without a plan


class Subproblem(NamedTuple):
    """`start` is a plan that need not fit the terms. Merits of `routes` are relative to 1."""

    aim: Aim
    terms: VehiclePrices
    start: tuple[Tour, ...]
    routes: Batch
    seconds: float
    seed: int


class SubproblemResult(NamedTuple):
    """Complete plans come with their cost on the day itself. `bound` includes the charges."""

    plans: list[tuple[tuple[Tour, ...], float]]
    best: tuple[Tour, ...] | None  # which may leave stops out
    routes: Batch
    bound: float | None
    warnings: list[str]


def visit(order: Subproblem, day: Instance, stop: threading.Event) -> SubproblemResult:
    budget, priced = Budget(order.seconds, stop=stop), PricedDay(day, order.terms)
    board, pool = _RecordingBoard(priced.instance), RoutePool.of(priced.instance, _POOL_ROUTES)
    board.offer(feasible_part(priced.instance, priced.from_day(order.start)), "earlier run")
    pool.add_batch(order.routes._replace(merits=order.routes.merits * _AGEING * _unit(board)))
    if day.customers:
        _work(order.aim, Job(board, budget, order.seed, pool), pool)
    else:
        board.prove(0.0 if board.best else math.inf, "bound")
    routes = priced.batch_to_day(pool.batch(_KEPT_ROUTES))
    plans = [(plan, plan_cost(day, plan)) for plan in map(priced.to_day, board.plans.values())]
    return SubproblemResult(
        [(plan, cost) for plan, cost in plans if cost < math.inf and not unserved(day, plan)],
        priced.to_day(board.best.tours) if board.best else None,
        routes._replace(merits=np.maximum(routes.merits / _unit(board), 1.0)),
        board.lower_bound,
        board.warnings,
    )


def _work(aim: Aim, job: Job, pool: RoutePool) -> None:
    board, budget = job.board, job.budget
    seconds = max(budget.seconds_left / 2, PROVING_SECONDS)
    if board.complete is None and provable_obstacles(job.instance, seconds):
        board.prove(math.inf, "bound")
    elif aim == "open":
        combinatorial_bound(job.instance, board)
    if aim == "open":
        _search(replace(job, budget=budget.share(_OPENING_SHARE)), pool)
    elif aim == "search" and board.status != "infeasible":
        _search(job, pool)
    if aim == "prove" or (aim == "open" and board.status == "unknown" and not budget.over):
        with closing(Proof(job)) as proof:
            proof.work(budget)


def _search(job: Job, pool: RoutePool) -> None:
    recombines = job.budget.seconds >= _RECOMBINING_SECONDS
    budget = job.budget.share(_SEARCH_SHARE if recombines else 1.0)
    matheuristic.search(replace(job, budget=budget), pool, recombine=False)
    if recombines:
        Recombiner(job, pool).recombine(1 - _SEARCH_SHARE)


def _unit(board: Scoreboard) -> float:
    return (board.best.cost if board.best else 0.0) or 1.0


class _RecordingBoard(Scoreboard):
    """Keeps the last best plan of each mix, since a plan that loses here may win on other terms."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.plans: dict[tuple[int, ...], tuple[Tour, ...]] = {}

    def offer(self, tours: Iterable[Tour], source: str) -> bool:
        better = super().offer(tours, source)
        if better and (plan := self.complete):
            self.plans[tuple(sorted(tour.kind for tour in plan.tours))] = plan.tours
        return better
