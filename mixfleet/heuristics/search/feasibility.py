"""What comes before cost: serving every customer and, if asked, doing so with fewer vehicles."""

import math
from collections.abc import Sequence

from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.search.searcher import HOT, WARM, Cooling, Searcher
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget


def serve_everyone(searcher: Searcher, budget: Budget) -> None:
    """Take turns at strict insertion and at runs in which violations have a price.

    If no turn succeeds, the board is left with the plan that serves the most customers.
    """
    board, customers = searcher.job.board, len(searcher.job.instance.customers)
    while board.complete is None:
        if board.status == "infeasible" or budget.over:
            _serve_most(searcher, budget, 1.0, seconds=seconds_if_infeasible(board.instance))
            return
        _serve_most(searcher, budget, 0.1, seconds=1 + customers / 50)
        if board.complete is None:
            searcher.start_from([])
            searcher.anneal(budget.share(0.1, iterations=2000 * customers), Cooling(HOT))


def seconds_if_infeasible(instance: Instance) -> float:
    """Once no plan can serve everyone, the time to spend on one that serves most."""
    return 1 + len(instance.customers) / 500


def shrink_fleet(searcher: Searcher, budget: Budget) -> None:
    """Drop the shortest route and fit its customers into the others, for as long as that works."""
    board, instance = searcher.job.board, searcher.job.instance
    largest, most = float(instance.fleet.max_load.max()), 100 * len(instance.customers) ** 2
    by_load = math.ceil(instance.nodes.demand.sum() / largest - 1e-9) if largest else 1
    failures = 0
    while (best := board.complete) and failures < 5 and not budget.over:
        if len(best.tours) <= max(board.vehicles_bound or 1, by_load):
            return
        kept = sorted(best.tours, key=lambda tour: -len(tour.nodes))[:-1]
        searcher.limit_vehicles(len(kept))
        tours = searcher.minimise_fleet(budget.share(0.5, iterations=most), kept)
        if not _serves_all(searcher, tours):
            searcher.start_from(tours)
            found = searcher.anneal(budget.share(0.1, iterations=most), Cooling(HOT))
            failures += found is None


def _serve_most(searcher: Searcher, budget: Budget, share: float, seconds: float) -> None:
    if not budget.counted:
        budget, share = budget.share(share, seconds=seconds), 1.0
    most = 5000 * len(searcher.job.instance.customers)
    start = tours_of(searcher.solution)
    tours = searcher.minimise_fleet(budget.share(0.7 * share, iterations=most), start)
    if not _serves_all(searcher, tours):
        searcher.start_from(tours, complete=False)
        searcher.anneal(budget.share(share, iterations=most // 3), Cooling(WARM))


def _serves_all(searcher: Searcher, tours: Sequence[Tour]) -> bool:
    return sum(len(tour.nodes) for tour in tours) == len(searcher.job.instance.customers)
