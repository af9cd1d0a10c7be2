"""One quantity to bound, the cost or the number of vehicles: first the ladder, then the tree."""

import math
import time
from collections.abc import Callable

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.combinatorial import Shares
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.enumeration.route_list import evaluated
from mixfleet.bounds.limits import Clock, Coroutine
from mixfleet.bounds.master.fleet_rows import first_rows
from mixfleet.bounds.network import TYPICAL_DUAL, Network
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.relaxations.ladder import Ladder
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.route_classes import whole_routes
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.tree.cutoff import Cutoff
from mixfleet.bounds.tree.node import Node
from mixfleet.bounds.tree.tree import Tree
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

_HEAD_START = 0.1  # seconds for pricing, which closes most tiny instances before any listing
_LOCAL_WEIGHT = 0.7  # of a customer's nearest arcs in the guess at their dual
_OF_THE_PLAN, _MOST_SCALING = 0.9, 4  # the guess is scaled towards this share of the plan's cost
_SCALED_NODES = 2_000  # beyond which the first plans are too poor for that
_SHORT_ROUTE, _MORE_IF_SHORT = 11, 3  # stops; with such routes, the tree copes alone for longer
_POOL_ROUTES = 3  # for each customer, as first columns


class Goal:
    """The plans in question have at most `vehicles` routes.

    On a tiny instance, a listing of all routes runs beside pricing, since it knows every feature
    and is not slowed by cycles.
    """

    def __init__(
        self, job: Job, network: Network, settings: Settings, vehicles: float = math.inf
    ) -> None:
        self.network, self.vehicles = network, vehicles
        work = self._work = _Work(job, network, settings, vehicles)
        self._seconds = {Coroutine(work.by_pricing): 0.0}
        if network.size <= settings.listed_customers + 1:
            listing = work.by_listing if network.orders_matter else work.by_enumeration
            self._seconds[Coroutine(listing)] = _HEAD_START

    @property
    def finished(self) -> bool:
        return all(worker.done for worker in self._seconds)

    @property
    def obstacle(self) -> str:
        """The limit that a computation last gave up at, if any."""
        return self._work.obstacle

    def work(self, budget: Budget, until: Callable[[], bool]) -> None:
        waiting = (worker for worker in self._seconds if not worker.done)
        worker, started = min(waiting, key=self._seconds.__getitem__), time.perf_counter()
        worker.resume(budget, until)
        self._seconds[worker] += time.perf_counter() - started

    def close(self) -> None:
        for worker in self._seconds:
            worker.close()


class _Work:
    def __init__(self, job: Job, network: Network, settings: Settings, vehicles: float) -> None:
        self._job, self._network, self._settings, self._vehicles = job, network, settings, vehicles
        self.obstacle = ""

    def by_pricing(self, clock: Clock) -> None:
        job, network, settings = self._job, self._network, self._settings
        # On a large instance this takes seconds, in which the search finds routes to start from.
        proximity = Proximity(network, settings, clock) if self._needs_ladder() else None
        cutoff, plan = Cutoff(job, network, clock, self._vehicles), job.board.best
        tours = [*(plan.tours if plan else ()), *job.pool.best(_POOL_ROUTES * network.size)]
        rows = first_rows(network, job.board.vehicles_bound or 0, self._vehicles)
        routes, guess = network.routes_of(tours), self._guess(cutoff)
        routes = routes[routes.costs < settings.rescale_at * TYPICAL_DUAL * network.size]
        if proximity is None:
            pricer = Pricer(network, clock, settings)
            root = Node(0.0, tuple(rows), routes, guess, pricer.arcs.usable())
            self._search(Tree(cutoff, pricer, settings), root)
            return
        ladder = Ladder(cutoff, proximity, rows, routes, guess, settings)
        if ladder.climb():
            self._search(Tree(cutoff, ladder.rungs.pricer, settings), ladder.root())
        elif ladder.rungs.capped and cutoff.bound < cutoff.target:
            self.obstacle = "pricing reached its memory cap"

    def by_enumeration(self, clock: Clock) -> None:
        job, network, settings = self._job, self._network, self._settings
        cutoff, pricer = (
            Cutoff(job, network, clock, self._vehicles),
            Pricer(network, clock, settings),
        )
        if (listed := ArcFixer(pricer).list_all(settings.enumerated_paths)) is not None:
            rows = tuple(first_rows(network, job.board.vehicles_bound or 0, self._vehicles))
            root = Node(0.0, rows, listed[:0], self._guess(cutoff), pricer.arcs.usable(), listed)
            self._search(Tree(cutoff, pricer, settings), root)

    def by_listing(self, clock: Clock) -> None:
        job, old, instance = self._job, self._network, self._job.instance
        try:
            tours = list_routes(instance, self._settings.listed_paths, clock.check)
        except TooManyRoutesError:
            return
        network = Network(instance, old.magnitude, old.counting, whole_routes(instance))
        listed, cutoff = (
            evaluated(network, tours, clock),
            Cutoff(job, network, clock, self._vehicles),
        )
        rows = first_rows(network, job.board.vehicles_bound or 0, self._vehicles, listed=True)
        pricer = Pricer(network, clock, self._settings)
        root = Node(0.0, tuple(rows), listed[:0], self._guess(cutoff), pricer.arcs.usable(), listed)
        root.evaluated = True
        self._search(Tree(cutoff, pricer, self._settings), root)

    def _needs_ladder(self) -> bool:
        network, plan, nodes = self._network, self._job.board.best, self._settings.ladder_from
        if plan and not network.soft and network.size <= _SHORT_ROUTE * len(plan.tours):
            nodes *= _MORE_IF_SHORT
        return network.size > nodes and bool(network.most.any())

    def _search(self, tree: Tree, root: Node) -> None:
        self.obstacle = tree.search(root) or self.obstacle

    def _guess(self, cutoff: Cutoff) -> Array:
        """At the customers' duals, from their shares in the quick bound and from the best plan."""
        network = self._network
        if network.counting:
            return np.where(network.required[1:], TYPICAL_DUAL, 0.0)
        shares = Shares(network.instance)
        guess = (_LOCAL_WEIGHT * shares.least(0.0, fixed=False) + shares.least(1.0)) / network.unit
        guess = np.minimum(guess, TYPICAL_DUAL * network.size)
        if cutoff.best < math.inf and guess.any() and network.size <= _SCALED_NODES:
            guess *= min(_OF_THE_PLAN * cutoff.best / guess.sum(), _MOST_SCALING)
        return np.minimum(guess, network.prizes[1:])
