"""Find the fleet that a day needs, by short runs under ever tighter limits.

Annealing keeps a spare vehicle, since all routes must make room before its last stop can leave. For
the same reason it keeps three bikes where one more van would be cheaper.
"""

from collections.abc import Callable

from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.search import mixes
from mixfleet.heuristics.search.mixes import Limits
from mixfleet.heuristics.search.runner import FITTING_SHARE, SHORT_RUN_ITERATIONS, Runner, Start
from mixfleet.heuristics.search.searcher import Cooling, Found
from mixfleet.runtime.budget import Budget

MARGIN = 0.01  # by which a plan of fewer vehicles may lose, since it had less room
_DESCENT_SHARE, _TRIAL_SHARE = 0.25, 0.05  # of the budget: in all, and for one trial
_SHORTEST_TRIAL, _LARGEST_TRIAL_SHARE = 5, 0.2  # iterations for each customer, up to that share
_HASTE = 8  # times faster than other runs a trial may cool, as only its fleet matters
_RETRIES, _RETRY_HEAT = 2, 1 / 3  # the latter as a share of the failed run's


class FleetDescent:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._instance = runner, runner.job.instance
        self.has_paid = False  # whether a limit has given a better plan than annealing alone
        self.tried_mixes: set[tuple[float, ...]] = set()

    def descend(self, budget: Budget, plan: Found) -> None:
        """The first trial has no limit, so that the others compete with a run like themselves."""
        if not plan.tours or not mixes.tighter(self._instance, plan.tours):
            return
        share, tried = self._trial_share(budget), set[Limits]()
        unlimited = [Limits()] if share == _TRIAL_SHARE else []
        while budget.progress < _DESCENT_SHARE + share and not budget.over:
            options = [*unlimited, *mixes.tighter(self._instance, plan.tours)]
            limits = next((each for each in options if each not in tried), None)
            if limits is None:
                return
            tried.add(limits)
            found = self.trial(budget, plan, limits)
            if found is None and limits.counts is None:
                larger = mixes.roomier(self._instance, tours_of(self._runner.searcher.solution))
                found = larger and self.trial(budget, plan, larger)
            margin = MARGIN if limits.vehicles < len(plan.tours) else 0.0
            if found and found.cost < plan.cost * (1 + margin):
                plan, self.has_paid = found, self.has_paid or limits != Limits()

    def trial(self, budget: Budget, plan: Found, limits: Limits) -> Found | None:
        """A short run from the plan, in a small part of this budget."""
        runner = self._runner

        def part() -> Budget:
            most = SHORT_RUN_ITERATIONS * runner.customers
            return budget.portion(self._trial_share(budget)).share(1.0, iterations=most)

        heat = runner.heat(_HASTE * runner.iterations_in(part()))
        start = Start(plan.tours, Cooling(heat, lenient=True), limits)
        return runner.run(part(), start) or self.retry(part, start, plan.cost)

    def retry(self, budget: Callable[[], Budget], start: Start, rival: float) -> Found | None:
        """Go on from a run that ended infeasibly, while it is cheaper even with its penalties.

        Such a run has mostly frozen a few minutes short of feasible. Fleet minimisation mends that.
        """
        searcher = self._runner.searcher
        cooling = start.cooling._replace(hot=_RETRY_HEAT * start.cooling.hot)
        for _ in range(_RETRIES):
            tours = tours_of(searcher.solution)
            if searcher.promise() > rival:
                self.tried_mixes.add(tuple(mixes.mix_of(self._instance, tours)))
                return None
            part = budget()
            fitted = searcher.minimise_fleet(part.share(FITTING_SHARE), tours)
            tours = fitted if searcher.serves_all(fitted) else tours
            limits = Limits(vehicles=start.limits.vehicles)
            if found := self._runner.run(part, Start(tours, cooling, limits)):
                return found
        return None

    def _trial_share(self, budget: Budget) -> float:
        """On a large day, the trials are a good part of the whole search."""
        iterations = max(self._runner.iterations_in(budget), 1)
        least = _SHORTEST_TRIAL * self._runner.customers / iterations
        return min(max(_TRIAL_SHARE, least), _LARGEST_TRIAL_SHARE)
