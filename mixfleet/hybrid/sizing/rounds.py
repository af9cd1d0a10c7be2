"""Rounds of visits, side by side on threads or on a Dask cluster."""

import gc
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from mixfleet.hybrid.distributed.dask import Cluster, Work
from mixfleet.hybrid.sizing.board import Day
from mixfleet.hybrid.sizing.offer import VehiclePrices
from mixfleet.hybrid.sizing.visit import Aim, visit
from mixfleet.instances.instance import Instance
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of
from mixfleet.runtime.job import SEED_STEP
from mixfleet.runtime.worker import Worker

_POLL_SECONDS = 0.05
_MAX_FAILURES = 3  # in a row, after which the cluster is given up
_PROOFS_TO_COLLECT = 8  # each may leave large arrays in a cycle, which Python is slow to notice
_LOST = "A search or proof failed, and its work was lost"


class Call(NamedTuple):
    day: Day
    terms: VehiclePrices
    least_seconds: float
    most_seconds: float


class Threads:
    """Runs work as `Cluster` does, in this process."""

    def __init__(self, threads: int) -> None:
        self.threads, self._stop = threads, threading.Event()

    def stream(
        self, calls: Iterator[tuple[Any, Work, Instance]], is_over: Callable[[], bool]
    ) -> Iterator[tuple[Any, Any]]:
        done: SimpleQueue[tuple[Any, Any]] = SimpleQueue()
        running = 0

        def attend(tag: Any, work: Work, instance: Instance) -> None:
            try:
                done.put((tag, work(instance, self._stop)))
            except Exception as error:
                done.put((tag, error))

        while not is_over():
            while running < self.threads and (call := next(calls, None)):
                Worker(partial(attend, *call)).start()
                running += 1
            if not running:
                return
            with suppress(Empty):
                yield done.get(timeout=_POLL_SECONDS)
                running -= 1

    def close(self) -> None:
        self._stop.set()


class Rounds:
    """Visits run on the cluster if there is one, and on the threads once that has failed."""

    def __init__(
        self, threads: Threads, cluster: Cluster | None, seed: int, warn: Callable[[str], None]
    ) -> None:
        self._threads, self._warn = threads, warn
        self._workers: Threads | Cluster = cluster or threads
        self._seeds = count(seed, SEED_STEP)
        self.workers = 1  # as last counted

    def run(self, aim: Aim, calls: Sequence[Call], budget: Budget) -> int:
        """Divide the time by the days' sizes, and count the visits that found a better plan.

        Searches that the time does not reach are dropped. Any other call is made, however late.
        """
        waiting, improved = dict(enumerate(calls)), 0
        if self._workers is not self._threads:
            try:
                improved += self._attend(aim, waiting, budget)
            except ConnectionError as error:
                self._warn(f"The days went on here, without the cluster: {error}.")
                self._workers = self._threads
        if self._workers is self._threads:
            improved += self._attend(aim, waiting, budget)
        return improved

    def _attend(self, aim: Aim, waiting: dict[int, Call], budget: Budget) -> int:
        """Each call leaves `waiting` once it is answered."""
        ends: dict[int, float] = {}  # of the running visits
        orders = self._orders(aim, dict(waiting), budget, ends)
        improved = failures = 0
        for number, findings in self._workers.stream(orders, lambda: budget.cancelled):
            del ends[number]
            (day, terms, *_), failed = waiting.pop(number), isinstance(findings, BaseException)
            for warning in [f"{_LOST}: {cause_of(findings)}"] if failed else findings.warnings:
                self._warn(f"{day.given.name}: {warning}")
            improved += not failed and day.take(terms, findings)
            if aim == "prove" and len(waiting) % _PROOFS_TO_COLLECT == _PROOFS_TO_COLLECT - 1:
                gc.collect()
            failures = failed * (failures + 1)
            if failures >= _MAX_FAILURES and self._workers is not self._threads:
                raise ConnectionError(f"{failures} visits in a row failed there")
        return improved

    def _orders(
        self, aim: Aim, calls: dict[int, Call], budget: Budget, ends: dict[int, float]
    ) -> Iterator[tuple[int, Work, Instance]]:
        """Days that were passed over go first, then the largest, so that workers end together."""
        sizes = {number: len(call.day.instance.ids) for number, call in calls.items()}
        size_left = sum(sizes.values())
        for number in sorted(calls, key=lambda n: (calls[n].day.visits, -sizes[n])):
            if budget.over and aim == "search":
                return
            day, terms, least_seconds, most_seconds = calls[number]
            promised = math.fsum(max(end - budget.elapsed, 0.0) for end in ends.values())
            self.workers = max(self._workers.threads, 1)
            free = self.workers * budget.seconds_left - promised
            seconds = min(free * sizes[number] / size_left, budget.seconds_left, most_seconds)
            order = day.order(aim, terms, max(seconds, least_seconds), next(self._seeds))
            size_left -= sizes[number]
            ends[number] = budget.elapsed + order.seconds
            yield number, partial(visit, order), day.instance
