"""What the papers' methods share: how they begin, report their plans, and end."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

from mixfleet.heuristics.nearest_neighbour import completed
from mixfleet.instances.features import Feature, require
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget, OutOfTimeError
from mixfleet.runtime.job import Job

Run = TypeVar("Run", bound=Callable[..., None])

_PAUSE = 50  # times as long as the last report took


def check_features(instance: Instance, supported: Collection[Feature], method: str) -> None:
    remedy = "Use the method hybrid, which handles everything."
    require(instance, supported, f"the method {method}", remedy)


def paper_method(name: str, supported: Collection[Feature]) -> Callable[[Run], Run]:
    """Refuse what is not supported, and leave a plan on the board however short the time.

    The method may end with `OutOfTimeError`, as from `give_up_if_overdue`.
    """

    def decorate(method: Run) -> Run:
        @wraps(method)
        def run(job: Job, *settings: Any, **named: Any) -> None:
            instance, board = job.instance, job.board
            check_features(instance, supported, name)
            capacities = instance.fleet.max_load[instance.fleet.count > 0]
            if not (instance.nodes.demand[1:] <= capacities.max(initial=-1.0)).any():
                board.offer([], name)
                return
            with suppress(OutOfTimeError):
                method(job, *settings, **named)
            if job.budget.seconds_left <= 0 and board.complete is None:
                _finish_in_haste(job, name)

        return cast(Run, run)

    return decorate


def give_up_if_overdue(budget: Budget) -> None:
    """For the steps before a first plan, which go on for a moment after the budget is over."""
    if budget.overdue:
        raise OutOfTimeError


def _finish_in_haste(job: Job, name: str) -> None:
    begun = job.board.best.tours if job.board.best else ()
    if job.board.offer(completed(job.instance, begun), "nearest neighbour"):
        job.board.warn(
            f"The time ran out before {name} had a plan for all customers, so the rest were routed "
            "by the nearest neighbour rule. Raise the time limit."
        )


class Reporter:
    """The board prices each plan in plain Python, which takes longer than many an improvement.

    So a plan may wait for a later call, and a better one may replace it meanwhile.
    """

    def __init__(self, job: Job, source: str) -> None:
        self._job, self._source = job, source
        self._waiting: list[Tour] | None = None
        self._due = 0.0

    def improve(self, tours: list[Tour]) -> None:
        self._waiting = tours
        self.poll()

    def poll(self) -> None:
        if self._waiting is not None and time.perf_counter() >= self._due:
            self.flush()

    def flush(self) -> None:
        if self._waiting is not None:
            started = time.perf_counter()
            self._job.board.offer(self._waiting, self._source)
            self._waiting, now = None, time.perf_counter()
            self._due = now + min(_PAUSE * (now - started), 5.0)
