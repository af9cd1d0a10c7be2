"""Target_RR_TW (Figure 3), with the ruin strategy of section 5.1."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mixfleet.heuristics.entry import paper_method
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.ruin_recreate.multistart import NAME, Multistart
from mixfleet.heuristics.ruin_recreate.scores import costs_by_type
from mixfleet.heuristics.ruin_recreate.settings import DEFAULTS, RuinRecreateSettings
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

SUPPORTED = PLAIN - {Feature.SOFT_WINDOWS, Feature.FEWEST_VEHICLES}


@paper_method(NAME, SUPPORTED)
def run(job: Job, settings: RuinRecreateSettings = DEFAULTS) -> None:
    """Search until the budget is over or every route of the best plan is tabu."""
    search, tabu = Multistart(job, settings), set[Tour]()
    resumed = job.board.complete is not None
    if not resumed:
        if search.best:
            search.complete(search.best, [0], settings.construction_weights, job.budget)
        search.construct(job.budget.share(settings.construction_share if settings.improve else 1))
    if settings.improve:
        if resumed:
            # The last call's tabu list is gone, and (24) alone would repeat that call's work.
            first = search.best[search.rng.integers(len(search.best))]
            tabu.add(first)
            ruin_and_recreate(search, first)
        improve(search, tabu)
    search.report()


def improve(search: Multistart, tabu: set[Tour]) -> None:
    """The improving phase."""
    budget = search.job.budget
    while not budget.over and (target := target_route(search.problem, search.best, tabu)):
        tabu.add(target)
        ruin_and_recreate(search, target)


def ruin_and_recreate(search: Multistart, target: Tour) -> None:
    """Try the ruins around each of the target's customers."""
    problem, budget, settings = search.problem, search.job.budget, search.settings
    chosen_in = search.best
    for customer in target.nodes:
        tours = without(problem, search.best if settings.ruin_latest_plan else chosen_in, customer)
        if tours is None:
            continue
        for size, spared in ruins(problem, tours, customer, settings.most_ruined_routes):
            if budget.over:
                return
            search.complete(spared, range(2 * size + 1), settings.recreate_weights, budget)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    customers = [Customer(str(node), 1, x=node, y=1, latest=99) for node in range(1, 4)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])
    run(Job(Scoreboard(instance), Budget(iterations=2)))


def load_excess(problem: Problem, tour: Tour) -> float:
    """LE of (24): the load that the next smaller type, or no vehicle at all, would leave behind."""
    capacity = problem.fleet["capacity"]
    smaller = (capacity < capacity[tour.kind]) & (problem.fleet["count"] > 0)
    load = problem.stops["demand"][list(tour.nodes)].sum()
    return float(load - capacity.max(where=smaller, initial=0.0))


def target_route(problem: Problem, tours: Sequence[Tour], tabu: set[Tour]) -> Tour | None:
    allowed = (tour for tour in tours if tour not in tabu)
    return min(allowed, key=lambda tour: load_excess(problem, tour), default=None)


def extra_distance(problem: Problem, tour: Tour, customer: int) -> float:
    """The least detour that takes the route past the customer, whatever its load and times."""
    distances, before, behind = problem.distance, [0, *tour.nodes], [*tour.nodes, 0]
    detours = distances[before, customer] + distances[customer, behind] - distances[before, behind]
    return float(detours.min())


def ruins(
    problem: Problem, tours: Sequence[Tour], customer: int, most_routes: int
) -> Iterator[tuple[int, list[Tour]]]:
    """For each k-tuple among the 2k routes nearest to the customer: k, and the routes it spares."""
    nearest = sorted(tours, key=lambda tour: extra_distance(problem, tour, customer))
    largest = min(most_routes, len(tours))
    for size in range(min(2, largest), largest + 1):
        for ruined in combinations(nearest[: 2 * size], size):
            yield size, [tour for tour in tours if tour not in ruined]


def without(problem: Problem, tours: Sequence[Tour], customer: int) -> list[Tour] | None:
    """The plan less one customer, whose route moves to the cheapest vehicle that is then free.

    None if that route is left infeasible, as it can be without the triangle inequality.
    """
    others = [tour for tour in tours if customer not in tour.nodes]
    own = next((tour.nodes for tour in tours if customer in tour.nodes), ())
    rest = tuple(node for node in own if node != customer)
    if not rest:
        return others
    used = Counter(tour.kind for tour in others)
    free = [used[kind] < count for kind, count in enumerate(problem.fleet["count"])]
    costs = np.where(free, costs_by_type(problem, rest), np.inf)
    return [*others, Tour(int(costs.argmin()), rest)] if costs.min() < np.inf else None
