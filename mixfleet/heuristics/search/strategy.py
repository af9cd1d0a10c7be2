"""How the search spends its budget: a series of annealing runs, first fresh, then from the best."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from mixfleet.heuristics.search import elites, mixes
from mixfleet.heuristics.search.feasibility import serve_everyone, shrink_fleet
from mixfleet.heuristics.search.fleet_descent import OPENING_ITERATIONS, OPENING_SHARE, descend
from mixfleet.heuristics.search.packing import Packed
from mixfleet.heuristics.search.searcher import HOT, MILD, WARM, Cooling, Found, Searcher
from mixfleet.instances.features import is_rich
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

_REFUND = 0.5  # of the cost of empty space, as a run begins
_FLEET_SHARE = 0.45  # at most, for doing with fewer vehicles
_FITTING_SHARE = 0.4  # at most, of a run, for fitting all customers into its vehicles
_FRESH_SHARE = 0.55  # of an epoch, for runs that start from nothing
_HINT_LENGTH, _REHEAT_LENGTH = 0.2, 0.6  # as shares of a fresh run
_HINT_HEAT = 0.15  # about; a dive's routes need mending and no more
_EPOCH_SECONDS = 1800.0  # a longer budget starts the series anew
# The number of runs is _RUNS * (iterations for each customer) ** _RUNS_GROWTH / customers.
_RUNS, _RUNS_GROWTH = 6.5, 0.6
_FEWEST_RUNS, _MOST_RUNS, _SHORTEST_RUN = 4, 200, 500  # with fewer, one long run does better
_FULL_HEAT_ITERATIONS = 2000  # for each customer, from which a single run starts `HOT`
_LEAST_HEAT = 0.03  # as a share of that
_HEAT_SPREAD, _WEIGHT_SPREAD = 4, 100  # by what factor fresh runs differ in their first ones
_FREE_RUNS = 3  # one fresh run in so many is not held to the fleet mix
_LEANER_FROM, _LEANER_UNTIL = 0.15, 0.7  # the progress between which leaner fleets are tried


class Start(NamedTuple):
    tours: Sequence[Tour]
    cooling: Cooling
    counts: Floats | None = None  # the most vehicles of each type, until the run's mix has frozen
    vehicles: float = math.inf  # and the most in all
    fits_first: bool = False  # whether fleet minimisation first fits the customers into those


class Strategy:
    def __init__(self, job: Job, problem: Packed) -> None:
        self._job, self._searcher = job, Searcher(job, problem)
        self._customers = len(job.instance.customers)
        self._fewest_vehicles = job.instance.objective == "vehicles"
        # Where load alone limits a route, annealing finds the number of vehicles by itself.
        self._rich = is_rich(job.instance)
        fleet = job.instance.fleet
        self._costs_differ = (
            len({*zip(fleet.fixed_cost, fleet.distance_cost, fleet.time_cost, strict=True)}) > 1
        )
        self._random = random.Random(job.seed)
        self._fresh_runs = 0
        self._tried_mixes: set[tuple[float, ...]] = set()
        self._elites: list[Found] = []
        self._mix: Floats | None = None
        self._holds_count = self._fewest_vehicles  # whether runs keep to the best plan's vehicles
        self._hints: list[Sequence[Tour]] = []

    @property
    def _given(self) -> bool:
        """Whether the search started from a user's plan."""
        return any(event.source == "initial" and event.cost for event in self._job.board.history)

    def suggest(self, starts: Iterable[Sequence[Tour]]) -> None:
        """Start the next runs from these sets of routes, which need not serve everyone."""
        self._hints = list(starts)

    def runs(self, fleet_mix: Callable[[], Floats | None] | None = None) -> Iterator[float]:
        """Search until the budget is over. Between runs, yield the progress of the epoch.

        `fleet_mix` is asked once there is a plan, and may name the counts that runs should try.
        """
        budget, searcher = self._job.budget, self._searcher
        self.open()
        for _ in serve_everyone(searcher, budget):
            yield budget.progress
        if fleet_mix and not (self._fewest_vehicles or self._given):
            self._mix = fleet_mix()
        longest = math.inf if budget.counted else _EPOCH_SECONDS
        if self._rich and not (self._fewest_vehicles or self._given):
            self._choose_fleet(budget.share(1.0, seconds=longest))
        while self._job.board.complete and not budget.over:
            if self._fewest_vehicles:
                shrink_fleet(searcher, budget.share(_FLEET_SHARE, seconds=longest))
            yield from self._epoch(budget.share(1.0, seconds=longest))

    def open(self) -> None:
        """A quick first plan, which also measures the speed of the search."""
        given = self._job.board.best
        self._searcher.start_from(given.tours if given else [])
        most = OPENING_ITERATIONS * self._customers
        budget = self._job.budget.share(OPENING_SHARE, iterations=most)
        self._searcher.anneal(budget, Cooling(WARM))

    def _choose_fleet(self, budget: Budget) -> None:
        if best := self._job.board.complete:
            found = descend(self._searcher, budget, Found(best.cost, list(best.tours)))
            self._holds_count = len(found.tours) < len(best.tours)
            self._elites = elites.updated(self._elites, found)

    def _epoch(self, epoch: Budget) -> Iterator[float]:
        """Small instances gain from many runs, large ones from a single long one."""
        iterations = epoch.iterations if epoch.counted else self._searcher.speed * epoch.seconds
        runs = min(
            _RUNS * iterations**_RUNS_GROWTH / self._customers ** (1 + _RUNS_GROWTH),
            iterations / _SHORTEST_RUN,
            _MOST_RUNS,
        )
        if runs < _FEWEST_RUNS:
            self._run(epoch, self._only_start(iterations))
            yield 1.0
        while not epoch.over:
            progress, hinted = epoch.progress, bool(self._hints)
            best = self._follow_board()
            if hinted:
                length, start = _HINT_LENGTH, self._hinted_start(best)
            elif leaner := self._leaner_start(progress):
                length, start = 1.0, leaner
            elif progress < _FRESH_SHARE:
                length, start = 1.0, self._fresh_start(best)
            else:
                length, start = _REHEAT_LENGTH, self._elite_start(progress)
            self._run(epoch.portion(length / runs), start)
            if not hinted:
                yield epoch.progress

    def _run(self, budget: Budget, start: Start) -> None:
        searcher, (tours, cooling, counts, vehicles, _) = self._searcher, start
        searcher.limit_vehicles(int(min(vehicles, self._customers)))
        if counts is not None:
            searcher.limit_fleet(counts)
            tours = mixes.trimmed(tours, counts)
        if start.fits_first:
            tours = searcher.minimise_fleet(budget.share(_FITTING_SHARE), tours)
        searcher.start_from(tours)
        found = self._searcher.anneal(budget.share(1.0), cooling)
        if found and self._searcher.serves_all(found.tours):
            self._elites = elites.updated(self._elites, found)

    def _follow_board(self) -> Sequence[Tour]:
        """Take up the best plan, which another thread or the MIP may have found."""
        best = self._job.board.complete
        assert best is not None
        if self._fewest_vehicles:
            self._elites = [elite for elite in self._elites if len(elite.tours) == len(best.tours)]
        self._elites = elites.updated(self._elites, Found(best.cost, list(best.tours)))
        return best.tours

    def _only_start(self, iterations: float) -> Start:
        """Heat the best plan no more than there is time to cool, and a user's plan only mildly."""
        given = self._given
        heat = HOT * min(
            max(iterations / self._customers / _FULL_HEAT_ITERATIONS, _LEAST_HEAT), 1.0
        )
        smooth = self._costs_differ and not given
        refund = _REFUND * smooth * heat / HOT
        cooling = Cooling(min(heat, MILD) if given else heat, refund=refund, lenient=not given)
        best = self._follow_board()
        return Start(best, cooling, self._rounded_mix(), self._most_vehicles(best))

    def _fresh_start(self, best: Sequence[Tour]) -> Start:
        """Runs differ in heat, first weights and refund, and so end with different fleets."""
        self._fresh_runs += 1
        self._searcher.reset_weights(_WEIGHT_SPREAD ** (self._random.random() ** 2))
        smooth = self._costs_differ and self._fresh_runs % 2 == 1
        cooling = Cooling(
            HOT / _HEAT_SPREAD ** self._random.random(),
            refund=_REFUND * smooth,
            lenient=self._fresh_runs % 4 > 1,
        )
        if self._fewest_vehicles:
            return Start(best, cooling, vehicles=len(best))
        if self._holds_count:
            return Start([], cooling, vehicles=len(best), fits_first=True)
        return Start([], cooling, self._rounded_mix() if self._fresh_runs % _FREE_RUNS else None)

    def _most_vehicles(self, best: Sequence[Tour]) -> float:
        return len(best) if self._holds_count else math.inf

    def _leaner_start(self, progress: float) -> Start | None:
        """Do without one of the best plan's vehicles, which annealing alone seldom dares."""
        due = _LEANER_FROM < progress < _LEANER_UNTIL and self._mix is None
        if not due or self._random.random() * max(len(self._tried_mixes), 1) > 1:
            return None
        tours = self._elites[0].tours
        leaner = mixes.leaner(self._job.instance, tours)
        untried = [mix for mix in leaner if tuple(mix) not in self._tried_mixes]
        if not untried:
            return None
        counts = self._random.choice(untried)
        self._tried_mixes.add(tuple(counts))
        cooling = Cooling(WARM * 2 ** self._random.uniform(0, 1.3), lenient=True)
        return Start(tours, cooling, counts, self._most_vehicles(tours), self._rich)

    def _rounded_mix(self) -> Floats | None:
        return None if self._mix is None else mixes.rounded(self._mix, self._random)

    def _hinted_start(self, best: Sequence[Tour]) -> Start:
        tours = self._hints.pop()[: len(best) if self._holds_count else None]
        cooling = Cooling(_HINT_HEAT * 2 ** self._random.uniform(-1, 1))
        return Start(tours, cooling, vehicles=self._most_vehicles(best))

    def _elite_start(self, progress: float) -> Start:
        """The choice narrows to the best plan as the epoch ends."""
        choice = min(elites.SIZE * (1 - progress) / (1 - _FRESH_SHARE), len(self._elites))
        elite = self._elites[int(self._random.random() * choice)]
        cooling = Cooling(WARM * 2 ** self._random.uniform(-2, 0.5))
        return Start(elite.tours, cooling, vehicles=self._most_vehicles(elite.tours))
