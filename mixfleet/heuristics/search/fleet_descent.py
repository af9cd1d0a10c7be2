"""Find the fleet that a day needs, by short runs with fewer vehicles or without a type.

Annealing keeps a spare vehicle, since all routes must make room before its last stop can leave. For
the same reason it keeps three bikes where one more van would be cheaper.
"""

from mixfleet.heuristics.search import mixes
from mixfleet.heuristics.search.feasibility import do_with_one_fewer
from mixfleet.heuristics.search.searcher import Cooling, Found, Searcher
from mixfleet.runtime.budget import Budget

OPENING_SHARE, OPENING_ITERATIONS = 0.03, 100  # for a short run: at most, and for each customer
_DESCENT_SHARE, _FITTING_SHARE = 0.3, 0.06  # at most: in all, and to do with one vehicle fewer
_HEAT = 1.0
_MARGIN = 0.01  # by which a short run may lose with a vehicle fewer, since it had less room


def descend(searcher: Searcher, budget: Budget, plan: Found) -> Found:
    """The plan with the last fleet that paid, which may be the given one."""
    instance = searcher.job.instance
    if (counts := mixes.without_dearest_type(instance, plan.tours)) is not None:
        searcher.limit_fleet(counts)
        searcher.start_from(mixes.trimmed(plan.tours, counts))
        if (found := _short_run(searcher, budget)) and found.cost < plan.cost:
            plan = found
    while budget.progress < _DESCENT_SHARE and mixes.may_spare_one(instance, plan.tours):
        tours = do_with_one_fewer(searcher, budget.portion(_FITTING_SHARE), plan.tours)
        if not searcher.serves_all(tours):
            break
        searcher.start_from(tours)
        found = _short_run(searcher, budget)
        if not found or found.cost > plan.cost * (1 + _MARGIN):
            break
        plan = found
    searcher.limit_vehicles(len(instance.customers))
    return plan


def _short_run(searcher: Searcher, budget: Budget) -> Found | None:
    most = OPENING_ITERATIONS * len(searcher.job.instance.customers)
    found = searcher.anneal(
        budget.portion(OPENING_SHARE).share(1.0, iterations=most), Cooling(_HEAT)
    )
    return found if found and searcher.serves_all(found.tours) else None
