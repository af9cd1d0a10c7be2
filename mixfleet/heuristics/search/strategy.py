"""How the search spends its budget: a series of annealing runs, first fresh, then from the best."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from mixfleet.heuristics.search import elites, mixes
from mixfleet.heuristics.search.feasibility import serve_everyone, shrink_fleet
from mixfleet.heuristics.search.fleet_descent import MARGIN, FleetDescent
from mixfleet.heuristics.search.mixes import Limits
from mixfleet.heuristics.search.packing import Packed
from mixfleet.heuristics.search.runner import SHORT_RUN_ITERATIONS, Runner, Start
from mixfleet.heuristics.search.searcher import HOT, MILD, WARM, Cooling, Found, Searcher
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

_OPENING_SHARE = 0.03  # at most
_REFUND = 0.5  # of the cost of empty space, as a run begins
_FLEET_SHARE = 0.45  # at most, for doing with fewer vehicles
_FRESH_SHARE = 0.55  # of an epoch, for runs that start from nothing
_HINT_LENGTH, _RETRY_LENGTH, _REHEAT_LENGTH = 0.2, 0.4, 0.6  # as shares of a fresh run
_HINT_HEAT = 0.15  # about; a dive's routes need mending and no more
_EPOCH_SECONDS = 1800.0  # a longer budget starts the series anew
# The number of runs is _RUNS * (iterations for each customer) ** _RUNS_GROWTH / customers,
# times the routes' length ** _LENGTH_GROWTH.
_RUNS, _RUNS_GROWTH, _LENGTH_GROWTH = 6.5, 0.6, 0.75
_FEWEST_RUNS, _MOST_RUNS, _SHORTEST_RUN = 4, 200, 500  # with fewer, one long run does better
_HEAT_SPREAD, _WEIGHT_SPREAD = 4, 100  # by what factor fresh runs differ in their first ones
_LONG = 1.5  # times a short route; longer ones always get lenient runs, and several of them
_FREE_RUNS = 3  # one fresh run in so many is not held to the fleet mix
_LEANER_FROM, _LEANER_UNTIL = 0.15, 0.7  # the progress between which leaner fleets are tried


class Strategy:
    def __init__(self, job: Job, problem: Packed) -> None:
        self._job, self._searcher = job, Searcher(job, problem)
        self._runner = Runner(self._searcher)
        self._descent = FleetDescent(self._runner)
        self._fewest_vehicles = job.instance.objective == "vehicles"
        fleet = job.instance.fleet
        self._costs_differ = (
            len({*zip(fleet.fixed_cost, fleet.distance_cost, fleet.time_cost, strict=True)}) > 1
        )
        self._random = random.Random(job.seed)
        self._fresh_runs = 0
        self._mix: Floats | None = None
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
        # Where load alone limits a route, annealing finds the number of vehicles by itself.
        best = self._job.board.complete
        if best and self._runner.rich and not (self._fewest_vehicles or self._given):
            plan = Found(best.cost, list(best.tours))
            self._descent.descend(budget.share(1.0, seconds=longest), plan)
        while self._job.board.complete and not budget.over:
            if self._fewest_vehicles:
                shrink_fleet(searcher, budget.share(_FLEET_SHARE, seconds=longest))
            yield from self._epoch(budget.share(1.0, seconds=longest))

    def open(self) -> None:
        """A quick first plan, which also measures the speed of the search."""
        given = self._job.board.best
        self._searcher.start_from(given.tours if given else [])
        most = SHORT_RUN_ITERATIONS * self._runner.customers
        budget = self._job.budget.share(_OPENING_SHARE, iterations=most)
        self._searcher.anneal(budget, Cooling(WARM))

    def _epoch(self, epoch: Budget) -> Iterator[float]:
        """Small instances gain from many runs, large ones from a single long one."""
        runner = self._runner
        iterations = runner.iterations_in(epoch)
        runs = _RUNS * iterations**_RUNS_GROWTH / runner.customers ** (1 + _RUNS_GROWTH)
        runs = min(
            runs * runner.route_length**_LENGTH_GROWTH, iterations / _SHORTEST_RUN, _MOST_RUNS
        )
        if runs * min(runner.route_length, _LONG) < _FEWEST_RUNS:
            runner.run(epoch, self._only_start(iterations))
            yield 1.0
        while not epoch.over:
            progress, hinted = epoch.progress, bool(self._hints)
            best = self._follow_board()
            if hinted:
                runner.run(epoch.portion(_HINT_LENGTH / runs), self._hinted_start(best))
            elif limits := self._leaner_limits(progress):
                self._try_leaner(epoch, 1 / runs, limits)
            elif progress < _FRESH_SHARE:
                start = self._fresh_start(best)
                if not runner.run(epoch.portion(1 / runs), start) and self._descent.has_paid:
                    shorter = partial(epoch.portion, _RETRY_LENGTH / runs)
                    self._descent.retry(shorter, start, runner.elites[0].cost * (1 + MARGIN))
            else:
                runner.run(epoch.portion(_REHEAT_LENGTH / runs), self._elite_start(progress))
            if not hinted:
                yield epoch.progress

    def _follow_board(self) -> Sequence[Tour]:
        """Take up the best plan, which another thread or the MIP may have found."""
        runner = self._runner
        best = self._job.board.complete
        assert best is not None
        if self._fewest_vehicles:
            runner.elites = [
                elite for elite in runner.elites if len(elite.tours) == len(best.tours)
            ]
        runner.elites = elites.updated(runner.elites, Found(best.cost, list(best.tours)))
        return best.tours

    def _only_start(self, iterations: float) -> Start:
        """From the best plan, which is heated only mildly if it is a user's."""
        given, heat = self._given, self._runner.heat(iterations)
        smooth = self._costs_differ and not given
        refund = _REFUND * smooth * heat / HOT
        cooling = Cooling(min(heat, MILD) if given else heat, refund=refund, lenient=not given)
        best = self._follow_board()
        return Start(best, cooling, Limits(self._rounded_mix(), self._most_vehicles(best)))

    def _fresh_start(self, best: Sequence[Tour]) -> Start:
        """Runs differ in heat, first weights and refund, and so end with different fleets."""
        self._fresh_runs += 1
        self._searcher.reset_weights(_WEIGHT_SPREAD ** (self._random.random() ** 2))
        smooth = self._costs_differ and self._fresh_runs % 2 == 1
        heat = HOT / _HEAT_SPREAD ** self._random.random()
        lenient = self._fresh_runs % 4 > 1 or self._runner.route_length > _LONG
        cooling = Cooling(heat, refund=_REFUND * smooth, lenient=lenient)
        if self._fewest_vehicles:
            return Start(best, cooling, Limits(vehicles=len(best)))
        turn = self._fresh_runs % _FREE_RUNS
        if self._descent.has_paid:
            mix = tuple(mixes.mix_of(self._job.instance, best)) if turn else None
            most = len(best) + (self._fresh_runs % (2 * _FREE_RUNS) == 0)
            return Start([], Cooling(HOT, lenient=True), Limits(mix, most))
        return Start([], cooling, Limits(self._rounded_mix() if turn else None))

    def _most_vehicles(self, best: Sequence[Tour]) -> float:
        return len(best) if self._fewest_vehicles or self._descent.has_paid else math.inf

    def _leaner_limits(self, progress: float) -> Limits | None:
        """Do without one of the best plan's vehicles, which annealing alone seldom dares."""
        due = _LEANER_FROM < progress < _LEANER_UNTIL and self._mix is None
        if not due or self._random.random() * max(len(self._descent.tried_mixes), 1) > 1:
            return None
        tours = self._runner.elites[0].tours
        leaner = mixes.leaner(self._job.instance, tours)
        untried = [mix for mix in leaner if tuple(mix) not in self._descent.tried_mixes]
        if not untried:
            return None
        counts = self._random.choice(untried)
        self._descent.tried_mixes.add(tuple(counts))
        return Limits(tuple(counts), self._most_vehicles(tours))

    def _try_leaner(self, epoch: Budget, share: float, limits: Limits) -> None:
        if self._runner.rich:
            self._descent.trial(epoch, self._runner.elites[0], limits)
        else:
            cooling = Cooling(WARM * 2 ** self._random.uniform(0, 1.3), lenient=True)
            self._runner.run(
                epoch.portion(share), Start(self._runner.elites[0].tours, cooling, limits)
            )

    def _rounded_mix(self) -> tuple[float, ...] | None:
        return None if self._mix is None else tuple(mixes.rounded(self._mix, self._random))

    def _hinted_start(self, best: Sequence[Tour]) -> Start:
        cooling = Cooling(_HINT_HEAT * 2 ** self._random.uniform(-1, 1))
        return Start(self._hints.pop(), cooling, Limits(vehicles=self._most_vehicles(best)))

    def _elite_start(self, progress: float) -> Start:
        """The choice narrows to the best plan as the epoch ends."""
        choice = min(elites.SIZE * (1 - progress) / (1 - _FRESH_SHARE), len(self._runner.elites))
        elite = self._runner.elites[int(self._random.random() * choice)]
        cooling = Cooling(WARM * 2 ** self._random.uniform(-2, 0.5))
        return Start(elite.tours, cooling, Limits(vehicles=self._most_vehicles(elite.tours)))
