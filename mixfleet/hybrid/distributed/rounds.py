"""Searches on a cluster. Each round starts from the best plan, and hands back its routes."""

import threading
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from mixfleet.heuristics.search.packing import Kernels, kernels_for, packed
from mixfleet.hybrid.distributed.dask import Cluster, Work
from mixfleet.hybrid.pool.files import PoolFile
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.recombination.decomposition import Regions, start_board
from mixfleet.hybrid.recombination.region import Region
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of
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


def search_on(cluster: Cluster, job: Job, regions: Regions | None = None) -> None:
    """Keep the cluster's threads busy until the time is up, and take in what they find."""
    lent: list[Region] = []
    local = regions.searches if regions else 0
    try:
        _take_replies(cluster, job, regions, lent)
    finally:
        if regions:  # the local searches go on alone
            regions.searches = local
            for region in lent:
                regions.give_back(region, None)


def _take_replies(cluster: Cluster, job: Job, regions: Regions | None, lent: list[Region]) -> None:
    replies, failures, rounds = 0, 0, _rounds(cluster, job, regions, lent)
    for region, reply in cluster.stream(rounds, lambda: job.budget.over):
        failed = isinstance(reply, BaseException)
        if regions and region:
            found = None if failed else _decoded(reply, region.instance, job).plan
            lent.remove(region)
            regions.give_back(region, found)
        elif not failed:
            take_in(reply, job)
        replies, failures = replies + (not failed), failed * (failures + 1)
        if failed:
            job.board.warn(
                f"A search on the cluster failed, and its work was lost: {cause_of(reply)}"
            )
        if failures >= _MAX_FAILURES:
            return
    if not replies and not job.budget.cancelled:
        job.board.warn("No search on the cluster answered in time. Raise the time limit.")


def take_in(reply: Reply, job: Job) -> None:
    plan, routes = _decoded(reply, job.instance, job)
    job.pool.add_batch(routes)
    job.board.offer(plan, "cluster")


def _decoded(reply: Reply, instance: Instance, job: Job) -> PoolFile:
    job.budget.spend(reply.iterations)
    return PoolFile.decode(reply.stored, instance, "a worker's reply")


def search_round(
    start: Sequence[Tour], seconds: float, seed: int, instance: Instance, stop: threading.Event
) -> Reply:
    """What a worker runs."""
    board, budget = Scoreboard(instance), Budget(seconds, stop=stop)
    pool = RoutePool.of(instance)
    if start:
        board.offer(start, "initial")
    matheuristic.search(Job(board, budget, seed, pool), pool, recombine=False)
    stored = PoolFile(board.best.tours if board.best else (), pool.batch(REPLY_ROUTES))
    return Reply(stored.encode(instance), budget.spent)


def search_region(
    start: Sequence[Tour],
    seconds: float,
    seed: int,
    kernels: Kernels,
    instance: Instance,
    stop: threading.Event,
) -> Reply:
    """What a worker runs on a region of a large instance. It recombines the routes itself."""
    board, budget = Scoreboard(instance), Budget(seconds, stop=stop)
    pool = RoutePool(packed(instance, kernels))
    start_board(board, start)
    matheuristic.search_whole(Job(board, budget, seed, pool), pool)
    stored = PoolFile(board.best.tours if board.best else start, pool.batch(0))
    return Reply(stored.encode(instance), budget.spent)


def round_seconds(time_limit: float) -> float:
    shortest, longest = _ROUND_SECONDS
    return min(max(_ROUND_SHARE * time_limit, shortest), longest)


def _rounds(
    cluster: Cluster, job: Job, regions: Regions | None, lent: list[Region]
) -> Iterator[tuple[Region | None, Work, Instance]]:
    usual, local = round_seconds(job.budget.seconds), regions.searches if regions else 0
    for number in count(1):
        left = 0.95 * job.budget.seconds_left - _MARGIN_SECONDS
        if left < usual / 4:
            return
        seed = job.seed + 15_485_863 * number
        if regions and regions.started:
            regions.searches = local + cluster.threads
        if regions and regions.started and (region := regions.take()):
            lent.append(region)
            seconds = min(regions.allowance(job.budget, region).seconds, usual, left)
            work = partial(search_region, region.tours, seconds, seed, kernels_for(job.instance))
            yield region, work, region.instance
        else:
            start = job.board.best.tours if job.board.best else ()
            yield None, partial(search_round, start, min(usual, left), seed), job.instance
