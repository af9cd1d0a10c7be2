"""Searches on a cluster. Each round starts from the best plan, and hands back its routes."""

import threading
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.distributed.dask import Cluster, Work
from mixfleet.hybrid.pool.files import PoolFile
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

REPLY_ROUTES = 20_000

_ROUND_SHARE = 0.18  # of the time limit
_ROUND_SECONDS = (0.5, 60.0)
_MARGIN_SECONDS = 0.3  # for the last reply to arrive
_MAX_FAILURES = 3  # in a row


class Reply(NamedTuple):
    stored: bytes
    iterations: int


def search_on(cluster: Cluster, job: Job) -> None:
    """Keep the cluster's threads busy until the time is up, and take in what they find."""
    replies = failures = 0
    for _, reply in cluster.stream(_rounds(job), lambda: job.budget.over):
        if isinstance(reply, BaseException):
            job.board.warn(f"A search on the cluster failed, and its work was lost: {reply!r}")
            if (failures := failures + 1) >= _MAX_FAILURES:
                return
        else:
            take_in(reply, job)
            replies, failures = replies + 1, 0
    if not replies and not job.budget.cancelled:
        job.board.warn("No search on the cluster answered in time. Raise the time limit.")


def take_in(reply: Reply, job: Job) -> None:
    plan, routes = PoolFile.decode(reply.stored, job.instance, "a worker's reply")
    job.pool.add_batch(routes)
    job.board.offer(plan, "cluster")
    job.budget.spend(reply.iterations)


def search_round(
    start: Sequence[Tour], seconds: float, seed: int, instance: Instance, stop: threading.Event
) -> Reply:
    """What a worker runs."""
    board, budget = Scoreboard(instance), _StoppableBudget(seconds, stop)
    pool = RoutePool(pack(instance))
    if start:
        board.offer(start, "initial")
    matheuristic.search(Job(board, budget, seed, pool), pool, recombine=False)
    stored = PoolFile(board.best.tours if board.best else (), pool.batch(REPLY_ROUTES))
    return Reply(stored.encode(instance), budget.spent)


def round_seconds(time_limit: float) -> float:
    shortest, longest = _ROUND_SECONDS
    return min(max(_ROUND_SHARE * time_limit, shortest), longest)


def _rounds(job: Job) -> Iterator[tuple[int, Work, Instance]]:
    usual = round_seconds(job.budget.seconds)
    for number in count(1):
        seconds = min(usual, 0.95 * job.budget.seconds_left - _MARGIN_SECONDS)
        if seconds < usual / 4:
            return
        start = job.board.best.tours if job.board.best else ()
        seed = job.seed + 15_485_863 * number
        yield number, partial(search_round, start, seconds, seed), job.instance


class _StoppableBudget(Budget):
    def __init__(self, seconds: float, stop: threading.Event) -> None:
        super().__init__(seconds)
        self._stop = stop

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set() or super().cancelled
