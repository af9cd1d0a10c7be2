"""One annealing run: from a start, under limits on the fleet, and as hot as its length allows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.search import elites, mixes
from mixfleet.heuristics.search.mixes import Limits
from mixfleet.heuristics.search.searcher import HOT, Cooling, Found, Searcher
from mixfleet.instances.features import is_rich
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget

SHORT_RUN_ITERATIONS = 100  # for each customer: the most for a first plan, or to try a fleet
FITTING_SHARE = 0.4  # at most, of a run, for fitting all customers into its vehicles
_FULL_HEAT_ITERATIONS = 2000  # for each customer, from which a run of short routes starts `HOT`
_LEAST_HEAT = 0.03  # as a share of that
_LONGEST = 8.0  # a run for longer routes would end too warm to settle the order of stops


class Start(NamedTuple):
    tours: Sequence[Tour]
    cooling: Cooling
    limits: Limits = Limits()


class Runner:
    """It keeps the `elites` of the plans that its runs end with."""

    def __init__(self, searcher: Searcher) -> None:
        self.searcher, self.job = searcher, searcher.job
        self.customers = len(self.job.instance.customers)
        self.rich = is_rich(self.job.instance)
        self.elites: list[Found] = []

    @property
    def route_length(self) -> float:
        """The best plan's mean, as a multiple of a short route's, from 1 to `_LONGEST`."""
        tours = self.job.board.best.tours if self.job.board.best else ()
        mean = sum(len(tour.nodes) for tour in tours) / max(len(tours), 1)
        return min(max(mean / self.searcher.parameters.short_route, 1.0), _LONGEST)

    def iterations_in(self, budget: Budget) -> float:
        if self.job.budget.counted:
            return budget.iterations
        return min(budget.iterations, self.searcher.speed * budget.seconds)

    def heat(self, iterations: float) -> float:
        """No more than there is time to cool. A few long routes find their shape quickly."""
        enough = _FULL_HEAT_ITERATIONS * self.customers / self.route_length**2
        return HOT * min(max(iterations / enough, _LEAST_HEAT), 1.0)

    def run(self, budget: Budget, start: Start) -> Found | None:
        """Returns the run's best plan, if it has one that is complete."""
        searcher, (tours, cooling, limits) = self.searcher, start
        searcher.limit_vehicles(int(min(limits.vehicles, self.customers)))
        searcher.limit_fleet(np.array(limits.counts or np.inf))
        if limits != Limits():
            tours = mixes.trimmed(tours, limits)
        searcher.start_from(tours)
        if self.rich and not searcher.has_everyone:  # the first vehicles taken may lack a skill
            searcher.start_from(searcher.minimise_fleet(budget.share(FITTING_SHARE), tours))
            if not searcher.has_everyone:
                searcher.limit_fleet(np.array(np.inf))
                budget.spend(int(budget.spent == 0))  # or a budget of iterations might never end
                return None
        found = searcher.anneal(budget.share(1.0), cooling.scaled(self.route_length))
        if not (found and searcher.serves_all(found.tours)):
            return None
        self.elites = elites.updated(self.elites, found)
        return found
