"""How a search and a proof share one core, and what a proof may hand back."""

import time
from collections.abc import Callable
from typing import Protocol

from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job, NoExchange, RouteExchange
from mixfleet.runtime.scoreboard import Incumbent, Scoreboard

_SLICE, _LONGEST_SLICE_SECONDS = 0.04, 20.0  # a proof's turn, as a share of the time limit
_SURE_SHARE, _GAINING_SHARE, _IDLE_SHARE = 0.1, 0.2, 0.7  # the most that the proof gets, by case
_WORTHWHILE_GAIN = 0.01  # of the gap, in one turn
_IDLE_PROGRESS = 0.3  # of the time limit, spent by the search without a better plan
_SEARCH_RETURN = 0.15  # of the time so far, for a search that may help a proof
_FIRST_RETURN_SECONDS = 2.0
_NAP_SECONDS = 0.02


class Resumable(Protocol):
    @property
    def finished(self) -> bool: ...

    def work(self, budget: Budget) -> None: ...


class ProofTurns:
    """Between the runs of a search, gives turns to a proof for as long as it is the one gaining.

    The plan comes first. So the proof has a small share for sure, twice that while each turn closes
    a part of the gap, and most of the time only once the search has long found nothing.
    """

    def __init__(self, job: Job, proof: Resumable) -> None:
        self._job, self._proof = job, proof
        self._seconds, self._gaining = 0.0, True
        self._plan, self._improved_at = job.board.best, 0.0

    def __call__(self) -> None:
        board, budget = self._job.board, self._job.budget
        if board.best is not self._plan:
            self._plan, self._improved_at = board.best, budget.elapsed - self._seconds
        while self._is_due() and not (self._proof.finished or budget.over):
            before, started = self._gap(), budget.elapsed
            self._proof.work(budget.within(min(_SLICE * budget.seconds, _LONGEST_SLICE_SECONDS)))
            self._seconds += budget.elapsed - started
            self._gaining = self._gap() < (1 - _WORTHWHILE_GAIN) * before

    def _is_due(self) -> bool:
        budget = self._job.budget
        horizon = min(budget.seconds, 5 * budget.elapsed + _LONGEST_SLICE_SECONDS)
        idle = budget.elapsed - self._seconds - self._improved_at > _IDLE_PROGRESS * horizon
        share = _IDLE_SHARE if idle else _GAINING_SHARE if self._gaining else _SURE_SHARE
        return self._seconds < share * (budget.elapsed if idle else horizon)

    def _gap(self) -> float:
        board = self._job.board
        return (board.best.cost if board.best else 0.0) - (board.lower_bound or 0.0)


def prove_with_returns(job: Job, proof: Resumable, search: Callable[[Budget], None]) -> None:
    """Work on the proof, and return to the search whenever the time spent has doubled.

    A better plan lets the proof discard more, so a return that finds one doubles the next, and one
    that finds none halves it.
    """
    board, budget, share = job.board, job.budget.within(), _SEARCH_RETURN
    while True:
        proof.work(budget.within(max(budget.elapsed, _FIRST_RETURN_SECONDS)))
        if proof.finished or budget.over:
            return
        plan = board.best
        search(budget.within(share * budget.elapsed))
        share = share / 2 if board.best is plan else min(2 * share, 2 * _SEARCH_RETURN)


class Rests:
    """Between the runs of a search beside a proof, rests once the plan has stalled.

    The two compete for the interpreter and the processor's cache. The search is stalled once it has
    found nothing in the later half of the time, and then gets the share that came before that.
    """

    def __init__(self, job: Job, is_proving: Callable[[], bool]) -> None:
        self._job, self._is_proving = job, is_proving
        self._plan, self._improved_at, self._resumed_at = job.board.best, 0.0, 0.0

    def __call__(self) -> None:
        board, budget = self._job.board, self._job.budget
        now = budget.elapsed
        if board.best is not self._plan or board.complete is None:
            self._plan, self._improved_at = board.best, now
        if now > 2 * self._improved_at:
            share = max(self._improved_at / now, _SEARCH_RETURN)
            end = self._resumed_at + (now - self._resumed_at) / share
            while budget.elapsed < end and self._is_proving() and not budget.over:
                time.sleep(_NAP_SECONDS)
        self._resumed_at = budget.elapsed


def bound_only(job: Job) -> Job:
    """It sees the job's plans and routes, and hands back bounds and warnings alone."""
    return Job(_OneWayBoard(job.board), job.budget, job.seed, _OneWayPool(job.pool))


class _OneWayBoard(Scoreboard):
    def __init__(self, main: Scoreboard) -> None:
        super().__init__(main.instance)
        self._main, self.rule_duals = main, main.rule_duals
        self.lower_bound, self.vehicles_bound = main.lower_bound, main.vehicles_bound

    @property
    def complete(self) -> Incumbent | None:
        own, theirs = super().complete, self._main.complete
        return own if own and not (theirs and self._beats(theirs, own)) else theirs

    def prove(self, lower_bound: float, source: str) -> None:
        super().prove(lower_bound, source)
        self._main.prove(lower_bound, source)

    def prove_vehicles(self, count: int) -> None:
        super().prove_vehicles(count)
        self._main.prove_vehicles(count)

    def warn(self, message: str) -> None:
        self._main.warn(message)


class _OneWayPool(NoExchange):
    def __init__(self, main: RouteExchange) -> None:
        self._main = main

    def best(self, limit: int) -> list[Tour]:
        return self._main.best(limit)
