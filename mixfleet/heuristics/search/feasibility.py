"""What comes before cost: serving every customer and, if asked, doing so with fewer vehicles."""

import itertools
import math
from collections.abc import Iterator, Sequence

from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.search.searcher import HOT, MILD, WARM, Cooling, Searcher
from mixfleet.instances.evaluation.costs import unserved
from mixfleet.instances.features import is_rich
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget

_TURN_SHARE = 0.1  # of what is left, for each step of a turn
_ITERATIONS_EACH = 5000  # for each customer: the most that one step takes
_HOPELESS_SHARE = 0.03  # of the customers; with more unserved, no run tries to serve them all
_SWAP_SHARES = (0.1, 0.15, 0.25)  # of the whole, for cheapening a partial plan in the first turns
_SETTLED_ITERATIONS = 2000  # times the customers squared, without a better partial plan
_FAILURES = 5  # after which a fleet is taken to be the smallest


def serve_everyone(searcher: Searcher, budget: Budget) -> Iterator[None]:
    """Take turns at serving more, and yield after each that leaves the plan incomplete.

    If none succeeds, the board is left with the best plan for an overbooked day. The turns go on
    until the budget is over, unless the instance is so small that they have long stopped helping.
    """
    board, customers = searcher.job.board, len(searcher.job.instance.customers)
    best, improved_at = board.best, budget.spent
    for turn in itertools.count():
        if board.complete is None:
            _insert_strictly(searcher, budget)
        if board.complete is None and (turn == 0 or _might_serve_all(searcher)):
            _try_with_violations(searcher, budget)
        if board.complete is None and board.best:
            _swap_customers(searcher, budget, turn)
        if board.best is not best:
            best, improved_at = board.best, budget.spent
        settled = budget.spent - improved_at > _SETTLED_ITERATIONS * customers**2
        if board.complete or budget.over or (settled and board.status == "infeasible"):
            return
        yield


def shrink_fleet(searcher: Searcher, budget: Budget) -> None:
    """Drop the shortest route and fit its customers into the others, for as long as that works."""
    board, instance = searcher.job.board, searcher.job.instance
    fewest, most = _fewest_by_load(instance), 100 * len(instance.customers) ** 2
    failures = 0
    while (best := board.complete) and failures < _FAILURES and not budget.over:
        if len(best.tours) <= max(board.vehicles_bound or 0, fewest):
            return
        tours = do_with_one_fewer(searcher, budget.share(0.5, iterations=most), best.tours)
        if not searcher.serves_all(tours) or board.complete is best:
            searcher.start_from(tours)
            searcher.anneal(budget.share(_TURN_SHARE, iterations=most), Cooling(HOT))
            failures += board.complete is best


def _fewest_by_load(instance: Instance) -> int:
    largest = float(instance.fleet.max_load.max())
    if is_rich(instance) or not largest:
        return int(bool(unserved(instance, ())))
    return max(math.ceil(instance.nodes.demand.sum() / largest - 1e-9), 1)


def _insert_strictly(searcher: Searcher, budget: Budget) -> None:
    """Serve as many as possible, and then make room by cheapening the plan for those."""
    board, customers = searcher.job.board, len(searcher.job.instance.customers)
    share, most = _TURN_SHARE, _ITERATIONS_EACH * customers
    if not budget.counted:
        budget, share = budget.share(share, seconds=1 + customers / 50), 1.0
    start = tours_of(searcher.solution)
    tours = searcher.minimise_fleet(budget.share(0.7 * share, iterations=most), start)
    if board.complete is None:
        searcher.start_from(tours, complete=False)
        searcher.anneal(budget.share(share, iterations=most // 3), Cooling(WARM))


def _might_serve_all(searcher: Searcher) -> bool:
    best = searcher.job.board.best
    return not best or best.unserved <= 2 + _HOPELESS_SHARE * len(searcher.job.instance.customers)


def _try_with_violations(searcher: Searcher, budget: Budget) -> None:
    if searcher.job.board.status != "infeasible" and not budget.over:
        most = 2000 * len(searcher.job.instance.customers)
        searcher.start_from([])
        searcher.anneal(budget.share(_TURN_SHARE, iterations=most), Cooling(HOT))


def _swap_customers(searcher: Searcher, budget: Budget, turn: int) -> None:
    """Anneal the best partial plan, while those left out compete for places."""
    board, customers = searcher.job.board, len(searcher.job.instance.customers)
    assert board.best is not None
    share = _SWAP_SHARES[min(turn, len(_SWAP_SHARES) - 1)]
    if board.status != "infeasible" and _might_serve_all(searcher):
        share = _SWAP_SHARES[0] / 2
    allowed = budget.portion(share).share(1.0, iterations=100 * customers**2)
    if board.instance.objective == "vehicles":
        if turn % 2 and board.best.tours:
            do_with_one_fewer(searcher, allowed.share(0.5), board.best.tours)
        searcher.limit_vehicles(len(board.best.tours))
    searcher.start_from(board.best.tours, complete=False)
    searcher.anneal(allowed, Cooling(MILD if turn % 2 else HOT / 2), swaps=True)
    searcher.limit_vehicles(customers)


def do_with_one_fewer(searcher: Searcher, budget: Budget, plan: Sequence[Tour]) -> list[Tour]:
    kept = sorted(plan, key=lambda tour: -len(tour.nodes))[:-1]
    searcher.limit_vehicles(len(kept))
    return searcher.minimise_fleet(budget, kept)
