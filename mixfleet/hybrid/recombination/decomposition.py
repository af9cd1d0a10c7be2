"""Improve a large plan a region at a time.

A whole large instance gets one annealing run, whose routes leave the MIP nothing to choose from. A
few neighbouring routes make a small instance, which gets several runs and gains from recombination.
Workers take different regions, and so do not repeat each other's work.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from mixfleet.heuristics.search.packing import kernels_for, packed
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.region import FEWEST_ROUTES, SIZE, Region, unused_vehicles
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

Search = Callable[[Job, RoutePool], None]

_FEWEST = 300  # customers
_VISITS = 1.3  # how often a customer is in a region, on average
_SECONDS_EACH, _ITERATIONS_EACH = 0.02, 3000  # for each customer: the least that pays
_MOST_SECONDS_EACH = 0.08  # for each customer of one region
_WAIT_SECONDS = 0.05


def worthwhile(job: Job) -> bool:
    """It takes enough routes to make several regions, and time for several runs in each."""
    budget, customers = job.budget, len(job.instance.customers)
    if customers < _FEWEST:
        return False
    if budget.counted:
        return budget.iterations >= _ITERATIONS_EACH * customers
    return budget.seconds >= _SECONDS_EACH * customers


class Regions:
    """Hands out regions of the board's plan, those visited least first, and no route twice."""

    def __init__(self, job: Job, searches: int = 1) -> None:
        self.searches = searches  # that work on regions at once
        self.started = False
        self._job, self._lock = job, threading.Lock()
        self._random = np.random.default_rng(job.seed % 2**64)
        self._visits = self._random.random(len(job.instance.customers) + 1)
        self._taken: list[Region] = []

    @property
    def suit_the_plan(self) -> bool:
        """Whether there is a complete one, with the routes for several regions."""
        best = self._job.board.complete
        lengths = [len(tour.nodes) for tour in best.tours] if best else []
        return sum(lengths) >= _FEWEST / 2 and len(lengths) >= 2 * FEWEST_ROUTES

    def improve(
        self, budget: Budget, search: Search, between: Callable[[], None] | None = None
    ) -> None:
        """Search one region after another on this thread."""
        self.started = True
        while not budget.over:
            if between:
                between()
            if (region := self.take()) is None:
                time.sleep(_WAIT_SECONDS)
                continue
            inner = Scoreboard(region.instance)
            try:
                start_board(inner, region.tours)
                pool = RoutePool(packed(region.instance, kernels_for(self._job.instance)))
                allowed = self.allowance(budget, region)
                search(Job(inner, allowed, int(self._random.integers(2**32)), pool), pool)
                allowed.spend(int(allowed.spent == 0))  # or a budget of iterations might never end
            finally:
                self.give_back(region, inner.complete.tours if inner.complete else None)
            for warning in inner.warnings:
                self._job.board.warn(warning)

    def take(self) -> Region | None:
        """None if the other searches have too much of the plan."""
        with self._lock:
            instance, best = self._job.instance, self._job.board.complete
            busy = {node for region in self._taken for node in region.nodes}
            if best is None or (busy and len(instance.customers) - len(busy) < SIZE / 2):
                return None
            centre = min(set(range(1, len(self._visits))) - busy, key=self._visits.item)
            region = Region(instance, best.tours, centre, busy, self._spare(best.tours))
            self._visits[centre] += centre not in region.nodes
            self._visits[region.nodes] += self._random.uniform(0.5, 1.5, len(region.nodes))
            self._taken += [region] * bool(region.nodes)
            return region if region.nodes else None

    def give_back(self, region: Region, tours: Sequence[Tour] | None) -> None:
        """With the routes that were found for it, in its own numbers."""
        with self._lock:
            self._taken.remove(region)
            if tours is not None and (latest := self._job.board.complete):
                plan = region.put_back(tours, latest.tours)
                if self._job.board.offer(plan, "recombination"):
                    self._job.pool.add(plan)

    def allowance(self, budget: Budget, region: Region) -> Budget:
        size, customers = len(region.nodes), len(self._job.instance.customers)
        longest = math.inf if budget.counted else _MOST_SECONDS_EACH * size
        share = min(self.searches * size / (_VISITS * customers), 1 / 2)
        return budget.portion(share, seconds=longest)

    def _spare(self, plan: Sequence[Tour]) -> np.ndarray:
        """A fair part of the vehicles that neither the plan nor another region has."""
        unused = unused_vehicles(self._job.instance, plan)
        lent = sum(np.nan_to_num(region.spare, posinf=0.0) for region in self._taken)
        return np.ceil(np.maximum(unused - lent, 0) / max(self.searches - len(self._taken), 1))


def start_board(board: Scoreboard, tours: Sequence[Tour]) -> None:
    """Doing with fewer vehicles is left to the whole search, so a region settles for these."""
    board.offer(tours, "search")
    board.vehicles_bound = len(tours)
