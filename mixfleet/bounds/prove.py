"""Prove a bound, and improve it until the plan is optimal or the time is up.

Each quantity to be bounded, the cost or the number of vehicles, is a `Goal`. It gets dual ascent
first, and then branch-cut-and-price.
"""

import contextlib
import math
import time
import weakref
from collections.abc import Callable
from functools import partial

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.combinatorial import SOURCE, Shares, combinatorial_bound
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.enumeration.route_list import evaluated
from mixfleet.bounds.limits import Clock, Coroutine
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.fleet_rows import first_rows
from mixfleet.bounds.network import RESCALE_AT, TYPICAL_DUAL, Network
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.relaxations.dual_ascent import DualAscent
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.route_classes import whole_routes
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.scales import smallest_cost
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.support import FEATURES
from mixfleet.bounds.surrogate_job import prove_by_listing, surrogate_job
from mixfleet.bounds.tree.node import Node
from mixfleet.bounds.tree.tree import Tree
from mixfleet.bounds.warming import warm_up as warm_up
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.instances.features import supports
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

SUPPORTED = FEATURES
_TURN_SECONDS = 0.25  # for which one goal works before the other may
_COUNT, _COST = range(2)
_HEAD_START = 0.1  # seconds for pricing, which closes most tiny instances before any listing
_LOCAL_WEIGHT = 0.7  # of a customer's nearest arcs in the guess at their dual
_OF_THE_PLAN, _MOST_SCALING = 0.9, 4  # the guess is scaled towards this share of the plan's cost
_TINY_PATHS = 800_000  # that the listing of a tiny instance may hold for each class
_POOL_ROUTES = 3  # for each customer, as first columns


def prove(job: Job, settings: BoundSettings = BoundSettings()) -> None:  # noqa: B008
    """Report ever better bounds to the board, and any plans that turn up on the way."""
    with contextlib.closing(Proof(job, settings)) as proof:
        proof.work(job.budget)


class Goal:
    """The plans in question have at most `vehicles` routes.

    On a tiny instance, a listing of all routes runs beside pricing, since it knows every feature
    and is not slowed by cycles.
    """

    def __init__(
        self, job: Job, network: Network, settings: BoundSettings, vehicles: float = math.inf
    ) -> None:
        self._job, self.network, self._settings, self.vehicles = job, network, settings, vehicles
        self.obstacle = ""  # the limit that a computation last gave up at, if any
        self._seconds = {Coroutine(self._by_pricing): 0.0}
        if network.size <= settings.listed_customers + 1:
            listing = self._by_listing if network.orders_matter else self._by_enumeration
            self._seconds[Coroutine(listing)] = _HEAD_START

    @property
    def finished(self) -> bool:
        return all(worker.done for worker in self._seconds)

    def work(self, budget: Budget, until: Callable[[], bool]) -> None:
        waiting = (worker for worker in self._seconds if not worker.done)
        worker, started = min(waiting, key=self._seconds.__getitem__), time.perf_counter()
        worker.resume(budget, until)
        self._seconds[worker] += time.perf_counter() - started

    def close(self) -> None:
        for worker in self._seconds:
            worker.close()

    def _by_pricing(self, clock: Clock) -> None:
        job, network, settings = self._job, self.network, self._settings
        # On a large instance this takes seconds, in which the search finds routes to start from.
        ascends = network.size > settings.ascent_from and network.most.any()
        proximity = Proximity(network, settings, clock) if ascends else None
        cutoff, plan = Cutoff(job, network, clock, self.vehicles), job.board.best
        tours = [*(plan.tours if plan else ()), *job.pool.best(_POOL_ROUTES * network.size)]
        routes = network.routes_of(tours)
        routes = routes[routes.costs < RESCALE_AT * TYPICAL_DUAL * network.size]
        if proximity is None:
            self._search_afresh(cutoff, Pricer(network, clock, settings), routes)
            return
        rows = first_rows(network, job.board.vehicles_bound or 0, self.vehicles)
        ascent = DualAscent(cutoff, proximity, rows, routes, self._guess(cutoff), settings)
        if winner := ascent.run():
            self._search(cutoff, winner.hierarchy.pricer, winner.roots())
        elif ascent.capped and cutoff.bound < cutoff.target:
            self.obstacle = "pricing reached its memory cap"

    def _by_enumeration(self, clock: Clock) -> None:
        cutoff = Cutoff(self._job, self.network, clock, self.vehicles)
        pricer = Pricer(self.network, clock, self._settings)
        if (listed := ArcFixer(pricer).list_all(_TINY_PATHS)) is not None:
            self._search_afresh(cutoff, pricer, listed[:0], listed)

    def _by_listing(self, clock: Clock) -> None:
        old, instance = self.network, self._job.instance
        try:
            tours = list_routes(instance, self._settings.evaluated_paths, clock.check)
        except TooManyRoutesError:
            return
        network = Network(instance, old.magnitude, old.counting, whole_routes(instance))
        listed, pricer = evaluated(network, tours, clock), Pricer(network, clock, self._settings)
        cutoff = Cutoff(self._job, network, clock, self.vehicles)
        self._search_afresh(cutoff, pricer, listed[:0], listed, true_costs=True)

    def _search_afresh(
        self,
        cutoff: Cutoff,
        pricer: Pricer,
        routes: Routes,
        listed: Routes | None = None,
        true_costs: bool = False,
    ) -> None:
        fewest, usable = self._job.board.vehicles_bound or 0, pricer.arcs.usable()
        rows = tuple(first_rows(cutoff.network, fewest, self.vehicles, true_costs))
        root = Node(0.0, rows, routes, self._guess(cutoff), usable, listed, true_costs)
        self._search(cutoff, pricer, [root])

    def _search(self, cutoff: Cutoff, pricer: Pricer, roots: list[Node]) -> None:
        self.obstacle = Tree(cutoff, pricer, self._settings).search(roots) or self.obstacle

    def _guess(self, cutoff: Cutoff) -> Array:
        """At the customers' duals, from their shares in the quick bound and from the best plan."""
        network = self.network
        if network.counting:
            return np.where(network.required[1:], TYPICAL_DUAL, 0.0)
        shares = Shares(network.instance)
        guess = (_LOCAL_WEIGHT * shares.least(0.0, fixed=False) + shares.least(1.0)) / network.unit
        guess = np.minimum(guess, TYPICAL_DUAL * network.size)
        # On the largest instances the search's first plans are too poor to go by.
        if cutoff.best < math.inf and guess.any() and network.size <= self._settings.tree_customers:
            guess *= min(_OF_THE_PLAN * cutoff.best / guess.sum(), _MOST_SCALING)
        return np.minimum(guess, network.prizes[1:])


class Proof:
    """A proof that can be put aside and taken up again. The job's own budget plays no part.

    Under the objective `vehicles`, the number of vehicles and the cost at the best plan's number
    share the time. `close` frees the memory at once, and otherwise garbage collection does.
    """

    def __init__(self, job: Job, settings: BoundSettings = BoundSettings()) -> None:  # noqa: B008
        self._job, self._settings = surrogate_job(job), settings
        self._goals: dict[int, Goal] = {}
        self._seconds = [0.0, 0.0]
        # A surrogate leaves a gap, which on a tiny instance a listing of the true routes closes.
        self._listing = Coroutine(partial(prove_by_listing, job.board, settings.evaluated_paths))
        if self._job is job or len(job.instance.customers) > settings.listed_customers:
            self._listing.close()
        self.close = weakref.finalize(self, _close, self._goals, self._listing)

    @property
    def finished(self) -> bool:
        """Whether more work is of no use. A plan with fewer vehicles can make it of use again."""
        begun = self._job.board.lower_bound is not None
        return begun and self._listing.done and not self._open_goals()

    def work(self, budget: Budget) -> None:
        """Go on from exactly where the last call stopped, until finished or out of time."""
        instance, board = self._job.instance, self._job.board
        if board.lower_bound is None or board.vehicles_bound is None:
            combinatorial_bound(instance, board)
        if not instance.customers:
            board.offer([], SOURCE)
        while (wanted := self._open_goals()) and not budget.over:
            self._take_turn(min(wanted, key=self._seconds.__getitem__), budget)
            self._list(budget, _TURN_SECONDS)
        self._list(budget, math.inf)

    def _list(self, budget: Budget, seconds: float) -> None:
        if not (self._listing.done or budget.over):
            end = time.perf_counter() + seconds
            self._listing.resume(budget, lambda: time.perf_counter() > end)

    def _take_turn(self, which: int, budget: Budget) -> None:
        started, goal = time.perf_counter(), self._goal(which)

        def turn_is_over() -> bool:
            late = time.perf_counter() > started + _TURN_SECONDS
            return late or self._is_closed() or self._is_outdated(goal)

        goal.work(budget, turn_is_over)
        self._seconds[which] += time.perf_counter() - started
        if goal.finished and goal.obstacle and not (self._is_closed() or self._is_outdated(goal)):
            self._job.board.warn(f"The lower bound stopped improving: {goal.obstacle}.")

    def _is_closed(self) -> bool:
        return self._job.board.status in ("optimal", "infeasible")

    def _open_goals(self) -> list[int]:
        instance, board = self._job.instance, self._job.board
        if self._is_closed() or not instance.customers or not supports(instance, SUPPORTED):
            return []
        wanted = [_COST]
        if instance.objective == "vehicles":
            wanted = [_COST] * (board.complete is not None)
            wanted += [_COUNT] * (board.vehicles_bound != self._vehicles())
        goals = self._goals
        ended = {n for n, goal in goals.items() if goal.finished and not self._is_outdated(goal)}
        return [which for which in wanted if which not in ended]

    def _vehicles(self) -> float:
        """The most that an optimal plan can have."""
        plan = self._job.board.complete
        return len(plan.tours) if plan and self._job.instance.objective == "vehicles" else math.inf

    def _is_outdated(self, goal: Goal) -> bool:
        """The unit of cost follows the proved bound, which no absurd arc or plan can move."""
        if goal.network.counting:
            return False
        bound = self._job.board.lower_bound or 0.0
        outgrown = bound > RESCALE_AT * goal.network.magnitude
        return outgrown or self._vehicles() < goal.vehicles

    def _goal(self, which: int) -> Goal:
        job, old = self._job, self._goals.get(which)
        if old is not None and not self._is_outdated(old):
            return old
        if old is not None:
            old.close()
        if which == _COUNT:
            plan, fewest = job.board.best, job.board.vehicles_bound or 1
            network = Network(job.instance, max(len(plan.tours) if plan else 0, fewest), True)
            self._goals[which] = Goal(job, network, self._settings)
        else:
            network = Network(job.instance, job.board.lower_bound or smallest_cost(job.instance))
            self._goals[which] = Goal(job, network, self._settings, self._vehicles())
        return self._goals[which]


def _close(goals: dict[int, Goal], listing: Coroutine) -> None:
    listing.close()
    while goals:
        goals.popitem()[1].close()
