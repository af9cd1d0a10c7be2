"""A job for a bound that must leave the plan to the method that the user chose."""

from mixfleet.instances.plan import Tour
from mixfleet.runtime.job import Job, NoExchange, RouteExchange
from mixfleet.runtime.scoreboard import Incumbent, Scoreboard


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
