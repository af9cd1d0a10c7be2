"""Search, recombine the pool, and go on from the result until the budget is over."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from mixfleet.heuristics.search.strategy import Strategy
from mixfleet.hybrid.methods import Heuristic
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import decomposition
from mixfleet.hybrid.recombination.decomposition import Regions
from mixfleet.hybrid.recombination.fleet_mix.column_generation import fleet_mix
from mixfleet.hybrid.recombination.recombiner import Recombiner, allowance
from mixfleet.hybrid.recombination.trip_packing import TripPacker, has_trips
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.instances.features import is_rich
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.job import Job

_LP_SHARE, _MIP_SHARE = 0.04, 0.04  # of the time, for one solve
_TRIPS_DUE, _TRIP_SHARE = 0.6, 0.05  # the progress at which trips are packed, and the time for it
_MIX_SHARE = 0.05  # at most, for the LP's fleet mix
_FIRST_DUE, _PERIOD = 0.3, 0.05  # the progress at which the pool's LP is solved
_SEARCH_SHARE = 0.94  # the rest is for the last recombination
_ROUNDINGS, _LPS_PER_MIP = 4, 4
_WHOLE_SHARE, _WHOLE_SECONDS = 0.45, 1800.0  # at most, before regions take over
_FLEET_WHOLE_SHARE = 0.7  # the same where the fleet is minimised first
_TRIAL_SHARE = 0.1  # of which a first plan takes a part, to show how long routes are
_HEURISTIC_SHARE = 0.85
_SLICES = 4
_LISTED_CUSTOMERS, _LISTED_PATHS = 10, 5000


def search(
    job: Job,
    pool: RoutePool,
    *,
    recombine: bool,
    regions: Regions | None = None,
    between_runs: Callable[[], None] | None = None,
) -> None:
    """The default search. Given `regions`, or `recombine`, a large one goes on region by region."""
    whole = partial(search_whole, pool=pool, recombine=recombine, between_runs=between_runs)
    regions = regions or (Regions(job) if recombine else None)
    if regions is None or not decomposition.worthwhile(job):
        whole(job)
        return
    Strategy(replace(job, budget=job.budget.share(_TRIAL_SHARE)), pool.problem).open()
    if job.board.complete and not regions.suit_the_plan:
        whole(replace(job, budget=job.budget.share(1.0)))
        return
    longest = math.inf if job.budget.counted else _WHOLE_SECONDS
    share = _FLEET_WHOLE_SHARE if job.instance.objective == "vehicles" else _WHOLE_SHARE
    whole(replace(job, budget=job.budget.share(share, seconds=longest)))
    rest = replace(job, budget=job.budget.share(1.0), seed=job.seed + 1000)
    if regions.suit_the_plan:
        regions.improve(rest.budget, search_whole, between_runs)
    else:
        whole(rest)


def search_whole(
    job: Job,
    pool: RoutePool,
    *,
    recombine: bool = True,
    between_runs: Callable[[], None] | None = None,
) -> None:
    """A series of runs, with or without recombination between them.

    LPs take turns. With a free fleet they suggest new mixes; with the best plan's, they are tight
    enough for their reduced costs to choose the MIP's columns.
    """
    budget = job.budget.share(_SEARCH_SHARE if recombine and not job.budget.counted else 1.0)
    strategy = Strategy(replace(job, budget=budget), pool.problem)
    recombiner, packer = Recombiner(job, pool), TripPacker(job, pool)
    due, period, lps, last_best = _FIRST_DUE, _PERIOD, 0, None
    backs_off = is_rich(job.instance)  # whose routes, being long or tight, may well not combine
    for progress in strategy.runs(partial(_fleet_mix, job, pool) if recombine else None):
        if between_runs and progress < 1:
            between_runs()
        if progress >= 1:
            due, period = _FIRST_DUE, _PERIOD
        elif not recombine or progress < due:
            continue
        elif not has_trips(job):
            period = 2 * period if backs_off and job.board.best is last_best else _PERIOD
            due, lps, last_best = progress + period, lps + 1, job.board.best
            if recombiner.relax(_LP_SHARE, same_fleet=lps % 2 == 0):
                strategy.suggest(recombiner.roundings(_ROUNDINGS))
                if lps % _LPS_PER_MIP == 2:
                    recombiner.partition(_MIP_SHARE)
        elif progress >= _TRIPS_DUE:
            due, days = math.inf, packer.recombine(allowance(job, _TRIP_SHARE))
            strategy.suggest([days] if days else [])
    if recombine:
        _list_if_tiny_and_overbooked(job, pool)
        if has_trips(job):
            packer.recombine(allowance(job, _TRIP_SHARE))
        recombiner.recombine(1 - _SEARCH_SHARE)


def _fleet_mix(job: Job, pool: RoutePool) -> Floats | None:
    seconds = None if job.budget.counted else _MIX_SHARE * job.budget.seconds
    return fleet_mix(job, pool, job.budget.within(seconds))


def _list_if_tiny_and_overbooked(job: Job, pool: RoutePool) -> None:
    """A proof lists routes too, but ends once it knows that no plan serves everyone."""
    if job.board.complete is None and len(job.instance.customers) <= _LISTED_CUSTOMERS:
        with suppress(TooManyRoutesError):
            pool.add(list_routes(job.instance, _LISTED_PATHS))


def alternate(job: Job, pool: RoutePool, heuristic: Heuristic) -> None:
    """A paper's heuristic as the source of routes: each slice starts from the recombined plan."""
    recombiner = Recombiner(job, pool)
    for turn in itertools.count():
        if job.budget.over or (turn and job.board.status == "infeasible"):
            return
        budget = job.budget.share(_HEURISTIC_SHARE / max(_SLICES - turn, 1))
        heuristic.run(replace(job, budget=budget, seed=job.seed + 1000 * turn))
        budget.spend(int(budget.spent == 0))  # or a budget of iterations might never end
        if recombiner.relax(_LP_SHARE):
            recombiner.partition(_MIP_SHARE)


def follow(job: Job, pool: RoutePool, heuristic: Heuristic) -> None:
    """A paper's heuristic, and then recombination of all the routes that it came across."""
    share = 1.0 if job.budget.counted else _HEURISTIC_SHARE
    heuristic.run(replace(job, budget=job.budget.share(share)))
    Recombiner(job, pool).recombine(1 - _HEURISTIC_SHARE)
