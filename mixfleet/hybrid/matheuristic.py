"""Search, recombine the pool, and go on from the result until the budget is over."""

from collections.abc import Iterator
from dataclasses import replace

from mixfleet.heuristics.search.strategy import Strategy
from mixfleet.hybrid.methods import Heuristic
from mixfleet.hybrid.pool import RoutePool
from mixfleet.hybrid.recombination import Recombiner
from mixfleet.runtime.job import Job

_MIP_SHARE = 0.06  # of the time, for one recombination
_FIRST_DUE, _PERIOD = 0.35, 0.2
_LAST_SHARE = 0.15
_SLICES = 4


def search(job: Job, pool: RoutePool, *, recombine: bool) -> None:
    """The default search, with or without the MIP between its runs."""
    strategy, recombiner = Strategy(job, pool.problem), Recombiner(job, pool)
    for _ in _when_due(job, strategy.runs()):
        if recombine:
            recombiner.recombine(_MIP_SHARE)
            strategy.suggest(recombiner.rounded)


def alternate(job: Job, pool: RoutePool, heuristic: Heuristic) -> None:
    """A paper's heuristic as the source of routes: each slice starts from the recombined plan."""
    recombiner, turn = Recombiner(job, pool), 0
    while not job.budget.over and job.board.status != "infeasible":
        budget = job.budget.share(0.8 / max(_SLICES - turn, 1) if turn < _SLICES + 1 else 1.0)
        heuristic.run(replace(job, budget=budget, seed=job.seed + 1000 * turn))
        budget.spend(int(budget.spent == 0))  # or a budget of iterations might never end
        recombiner.recombine(_MIP_SHARE)
        turn += 1


def follow(job: Job, pool: RoutePool, heuristic: Heuristic) -> None:
    """A paper's heuristic, and then one recombination of all the routes it came across."""
    heuristic.run(replace(job, budget=job.budget.share(1 - _LAST_SHARE * (not job.budget.counted))))
    Recombiner(job, pool).recombine(_LAST_SHARE)


def _when_due(job: Job, runs: Iterator[None]) -> Iterator[None]:
    due = _FIRST_DUE
    for _ in runs:
        if due <= job.budget.progress < 1:
            yield
            due = job.budget.progress + _PERIOD - _MIP_SHARE
