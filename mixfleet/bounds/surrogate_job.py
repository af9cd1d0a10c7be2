"""Bound an instance by way of its surrogate and, if it is tiny, by listing its own routes."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mixfleet.bounds.limits import Clock
from mixfleet.bounds.support import FEATURES, REWRITTEN
from mixfleet.bounds.surrogate import Surrogate, surrogate
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.calls import with_calls
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.instances.features import supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import RELOAD, Tour, is_call
from mixfleet.instances.result import Status
from mixfleet.models.partition_matrix import Partition
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import OutOfTimeError
from mixfleet.runtime.job import Job, RouteExchange
from mixfleet.runtime.scoreboard import Incumbent, Scoreboard

_SOURCE = "listed routes"
_MIP_GAP, _SAFETY = 1e-8, 1 - 1e-9
_MIP_SECONDS = 10.0
_WHOLE = 1e-4  # a bound this little above a whole number is not rounded up
_WIDEST_RANGE = 1e6  # of the costs; with more, the solver's bound is not trusted


def surrogate_of(instance: Instance) -> Surrogate | None:
    """None if the instance needs none, or if it can have none."""
    if supports(instance, FEATURES) or not supports(instance, FEATURES | REWRITTEN):
        return None
    if "_surrogate" not in vars(instance):  # kept like a cached property
        try:
            vars(instance)["_surrogate"] = surrogate(instance)
        except InputError:  # its further depots or matrices are past the limits
            vars(instance)["_surrogate"] = None
    found: Surrogate | None = vars(instance)["_surrogate"]
    return found


def surrogate_board(board: Scoreboard) -> Scoreboard:
    found = surrogate_of(board.instance)
    return board if found is None else _Board(board, _Translator(board.instance, found))


def surrogate_job(job: Job) -> Job:
    if not isinstance(board := surrogate_board(job.board), _Board):
        return job
    return replace(job, board=board, pool=_Pool(job.pool, board.translator))


class _Translator:
    """Neither way keeps a route feasible, but whoever takes one evaluates it."""

    def __init__(self, instance: Instance, found: Surrogate) -> None:
        self.instance, self.surrogate = instance, found
        own = {node: number for number, node in enumerate(found.originals)}
        leaders = instance.rich_nodes.leader[: len(instance.customers) + 1].tolist()
        self._numbers = [own.get(node) or own[leader] for node, leader in enumerate(leaders)]

    def simpler(self, tours: Iterable[Tour]) -> list[Tour]:
        return [
            Tour.of_trips(tour.kind, (map(self._numbers.__getitem__, trip) for trip in tour.trips))
            for tour in tours
        ]

    def true(self, tours: Iterable[Tour]) -> list[Tour]:
        originals = self.surrogate.originals
        return [
            with_calls(
                self.instance,
                Tour(kind, tuple(RELOAD if is_call(n) else originals[n] for n in nodes)),
            )
            for kind, nodes in tours
        ]


class _Board(Scoreboard):
    """It passes on what is proved, and holds the true board's plan unless it has a cheaper one."""

    _best: Incumbent | None

    def __init__(self, true: Scoreboard, translator: _Translator) -> None:
        self._true, self.translator = true, translator
        self._offset, self._seen = translator.surrogate.offset, None
        super().__init__(translator.surrogate.instance)
        self.rule_duals = true.rule_duals

    @property
    def best(self) -> Incumbent | None:
        if (plan := self._true.best) is not None and plan is not self._seen:
            tours = tuple(self.translator.simpler(plan.tours))
            simpler = plan._replace(tours=tours, cost=max(plan.cost - self._offset, 0.0))
            if self._best is None or self._beats(simpler, self._best):
                self._best = simpler
            self._seen = plan  # type: ignore[assignment]
        return self._best

    @best.setter
    def best(self, plan: Incumbent | None) -> None:
        self._best = plan

    @property
    def status(self) -> Status:
        true = self._true.status
        return true if true in ("optimal", "infeasible") else super().status

    def offer(self, tours: Iterable[Tour], source: str) -> bool:
        """A cost is bounded at the best plan's number of vehicles, so that must be a true one."""
        tours = [tour for tour in tours if len(tour.nodes)]
        self._true.offer(self.translator.true(tours), source)
        plan = self._true.complete
        comparable = self.instance.objective == "cost" or (plan and len(plan.tours) == len(tours))
        return bool(comparable) and super().offer(tours, source)

    def prove(self, lower_bound: float, source: str) -> None:
        super().prove(lower_bound, source)
        self._true.prove(lower_bound + self._offset * _SAFETY, source)

    def prove_vehicles(self, count: int) -> None:
        super().prove_vehicles(count)
        self._true.prove_vehicles(count)

    def warn(self, message: str) -> None:
        self._true.warn(message)


class _Pool:
    def __init__(self, true: RouteExchange, translator: _Translator) -> None:
        self._true, self._translator = true, translator

    def add(self, tours: Iterable[Tour], merit: float | None = None) -> None:
        self._true.add(self._translator.true(tours), merit)

    def add_batch(self, batch: Batch) -> None:
        self.add(batch.tours())

    def best(self, limit: int) -> list[Tour]:
        return self._translator.simpler(self._true.best(limit))

    def guide(self, duals: Floats) -> None:
        originals = self._translator.surrogate.originals
        prices = np.zeros(len(self._translator.instance.ids))
        prices[list(originals)] = duals[: len(originals)]
        self._true.guide(prices)


def prove_by_listing(board: Scoreboard, most_paths: int, clock: Clock) -> None:
    """Solve set partitioning over all routes that an optimal plan may have."""
    instance, vehicles = board.instance, None

    def poll() -> None:
        clock.check()
        if board.status in ("optimal", "infeasible"):
            raise OutOfTimeError

    with suppress(TooManyRoutesError, OutOfTimeError, SolverError):
        routes = list_routes(instance, most_paths, poll)
        partition = partial(Partition, instance, list(routes), usages=np.array([*routes.values()]))
        if instance.objective == "vehicles":
            counting = partition(np.zeros(len(routes)))
            counting.costs = (np.arange(len(counting.costs)) < len(routes)).astype(float)
            if (fewest := _least(counting, board, clock)) < math.inf:
                board.prove_vehicles(math.ceil(fewest - _WHOLE))
                if board.complete is None:
                    return
                vehicles = len(board.complete.tours)
        costing = partition([use.cost for use in routes.values()], max_vehicles=vehicles)
        board.prove(_least(costing, board, clock) * _SAFETY, _SOURCE)


def _least(model: Partition, board: Scoreboard, clock: Clock) -> float:
    """A bound on its optimum, which is offered. A solve that a pause cuts short is repeated."""
    if not len(model.costs):
        return math.inf
    while True:
        outcome, tours = model.solve(clock.budget.within(_MIP_SECONDS), gap=_MIP_GAP)
        if tours is not None:
            board.offer(tours, _SOURCE)
        if outcome.status == "infeasible":
            return math.inf
        if outcome.status == "optimal" or not clock.budget.over:
            bound = outcome.bound or 0.0
            return bound if model.costs.max() <= _WIDEST_RANGE * bound else 0.0
        clock.check()
