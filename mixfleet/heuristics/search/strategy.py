"""How the search spends its budget: a series of annealing runs, first fresh, then from the best."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.search.searcher import Found, Searcher
from mixfleet.heuristics.search.state import Settings
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job


@dataclass(frozen=True)
class Pacing:
    hot: float = 2.0
    warm: float = 0.4
    cold: float = 0.02
    fresh_share: float = 0.5  # of the budget, for runs that start from nothing
    runs_scale: float = 1.0
    elites: int = 4
    fleet_share: float = 0.5  # at most, for each attempt to do without one more vehicle


class Strategy:
    def __init__(
        self,
        job: Job,
        problem: Problem,
        settings: Settings | None = None,
        pacing: Pacing | None = None,
    ) -> None:
        self._job, self._pacing = job, pacing or Pacing()
        self._searcher = Searcher(job, problem, settings)
        self._customers = len(job.instance.customers)
        self._random = random.Random(job.seed)
        self._elites: list[Found] = []
        self._hints: list[Sequence[Tour]] = []

    def suggest(self, tours: Sequence[Tour]) -> None:
        """Start the next run from these routes, which need not serve everyone."""
        self._hints = [tours] if tours else []

    def runs(self) -> Iterator[None]:
        """Search until the budget is over, pausing after each annealing run."""
        budget, board = self._job.budget, self._job.board
        self._open()
        while board.complete is None:
            if board.status == "infeasible" or budget.over:
                self._serve_most(budget.share(1.0, seconds=1 + self._customers / 500))
                return
            self._seek_feasibility()
        if self._job.instance.objective == "vehicles":
            self._shrink_fleet()
        share = self._run_share()
        while not budget.over:
            left = 1 - budget.progress
            self._anneal(budget.share(share / left if left > 1.5 * share else 1.0))
            yield

    def _open(self) -> None:
        """A quick first plan, which also measures the speed of the search."""
        given = self._job.board.best
        self._searcher.start_from(given.tours if given else [])
        budget = self._job.budget.share(0.03, iterations=100 * self._customers)
        self._remember(self._searcher.anneal(budget, self._pacing.warm, self._pacing.cold))

    def _run_share(self) -> float:
        """Small instances gain from many runs, large ones from a long one."""
        budget = self._job.budget
        iterations = budget.iterations if budget.counted else self._searcher.speed * budget.seconds
        runs = self._pacing.runs_scale * 2 * math.sqrt(iterations) / self._customers
        longest = 20_000 * self._customers
        return min(1 / max(runs, 1.0), longest / max(iterations, 1))

    def _anneal(self, budget: Budget) -> None:
        pacing, best = self._pacing, self._job.board.complete
        assert best is not None
        self._remember(Found(best.cost, list(best.tours)))
        counted = self._job.instance.objective == "vehicles"
        if counted:
            self._searcher.limit_vehicles(len(best.tours))
            self._elites = [elite for elite in self._elites if len(elite.tours) == len(best.tours)]
        late = (self._job.budget.progress - pacing.fresh_share) / (1 - pacing.fresh_share)
        heat = pacing.warm * 2 ** self._random.uniform(-1, 1)
        if self._hints:
            start = self._hints.pop()[: len(best.tours) if counted else None]
        elif late < 0 or not self._elites:
            start, heat = best.tours if counted else [], pacing.hot
        else:
            rank = self._random.random() * min(pacing.elites * (1 - late), len(self._elites))
            start = self._elites[int(rank)].tours
        self._searcher.start_from(start)
        self._remember(self._searcher.anneal(budget, heat, pacing.cold))

    def _remember(self, found: Found | None) -> None:
        """Keep the best few plans. Of two with the same fleet and nearly the same routes, one."""
        if found and self._serves_all(found.tours):
            kept: list[Found] = []
            for plan in sorted([*self._elites, found], key=lambda plan: plan.cost):
                if all(_difference(plan.tours, better.tours) > 0.15 for better in kept):
                    kept.append(plan)
            self._elites = kept[: self._pacing.elites]

    def _seek_feasibility(self) -> None:
        """Try strict insertion, then a fresh run in which violations have a price."""
        budget, board, pacing = self._job.budget, self._job.board, self._pacing
        self._serve_most(budget.share(0.1, iterations=5000 * self._customers))
        if board.complete is None:
            self._searcher.start_from([])
            trial = budget.share(0.1, iterations=2000 * self._customers)
            self._remember(self._searcher.anneal(trial, pacing.hot, pacing.cold))

    def _serve_most(self, budget: Budget) -> None:
        searcher, most = self._searcher, 5000 * self._customers
        tours = searcher.squeeze(budget.share(0.7, iterations=most), tours_of(searcher.solution))
        if not self._serves_all(tours):
            searcher.start_from(tours, complete=False)
            searcher.anneal(
                budget.share(1.0, iterations=most), self._pacing.warm, self._pacing.cold
            )

    def _shrink_fleet(self) -> None:
        """Drop the shortest route and fit its customers into the others, until that fails."""
        job, searcher = self._job, self._searcher
        budget = job.budget.share(self._pacing.fleet_share)
        while (best := job.board.complete) and not budget.over:
            if len(best.tours) <= max(job.board.vehicles_bound or 1, self._fewest_by_load()):
                return
            kept = sorted(best.tours, key=lambda tour: -len(tour.nodes))[:-1]
            searcher.limit_vehicles(len(kept))
            most = 100 * self._customers**2
            tours = searcher.squeeze(budget.share(0.3, iterations=most), kept)
            if not self._serves_all(tours):
                searcher.start_from(tours)
                trial = budget.share(0.1, iterations=most)
                searcher.anneal(trial, self._pacing.hot, self._pacing.cold)
            if budget.progress > 0.95:
                return

    def _fewest_by_load(self) -> int:
        instance = self._job.instance
        largest = float(instance.fleet.max_load.max())
        return math.ceil(instance.nodes.demand.sum() / largest - 1e-9) if largest else 1

    def _serves_all(self, tours: Sequence[Tour]) -> bool:
        return sum(len(tour.nodes) for tour in tours) == self._customers


def _difference(plan: Sequence[Tour], other: Sequence[Tour]) -> float:
    """The share of one plan's links, with their vehicle types, that the other lacks."""
    links, other_links = (
        {
            (kind, min(a, b), max(a, b))
            for kind, nodes in tours
            for a, b in zip((0, *nodes), (*nodes, 0), strict=True)
        }
        for tours in (plan, other)
    )
    return len(links - other_links) / len(links)
