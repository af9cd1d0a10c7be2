"""From the scoreboard to a result: no plan leaves a run without the validator's check."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

from mixfleet.formats.files import FilePath, write_atomically
from mixfleet.heuristics.nearest_neighbour import completed
from mixfleet.hybrid.pool.files import PoolFile
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.recombiner import Recombiner
from mixfleet.instances.diagnosis import explain_rules, explain_unserved
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import unserved
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.instances.result import OPTIMALITY_GAP, Result, RuleUse
from mixfleet.runtime.budget import FIRST_PLAN_SECONDS, Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_LEAST_DUAL = 1e-9
_PRICING_SECONDS = 0.5
_EXPLAINING_SECONDS = 0.1, 2.0  # the least and the most
_OVERRUN_SECONDS, _OVERRUN_SHARE = 1.0, 0.05  # a run may pass its limit by the larger
_CHECKING_PART, _FINAL_PART = 0.3, 0.6  # of that: for the check, and for all the final steps
_SAMPLE_STOPS = 100


def spare_seconds(budget: Budget) -> float:
    """What is left for the steps after the search."""
    return budget.seconds + _FINAL_PART * overrun(budget.seconds) - budget.elapsed


def reserve_for_check(budget: Budget, instance: Instance, plan: Sequence[Tour], stops: int) -> None:
    """End the search early enough to check so many `stops`, by timing a part of this plan.

    The search keeps at least half of its time.
    """
    if stops < 3 * _SAMPLE_STOPS or budget.seconds == math.inf:
        return
    from mixfleet.models.validator import check

    step = max(sum(len(tour.nodes) for tour in plan) // _SAMPLE_STOPS, 1)
    sample = plan[::step]
    if 0 < (sampled := sum(len(tour.customers) for tour in sample)) < stops / 2:
        part = instance.restricted_to([node for tour in sample for node in tour.customers])
        seconds = check(part, to_plan(instance, sample), time_limit=budget.seconds_left).seconds
        _reserve(budget, seconds * stops / sampled)


def reserve_for_late_plan(budget: Budget, instance: Instance) -> None:
    """The same for a paper's method, whose first plan may have to be finished in haste."""
    stops = len(instance.customers)
    if stops < 3 * _SAMPLE_STOPS or budget.seconds == math.inf:
        return
    from mixfleet.models.validator import check

    part = instance.restricted_to(range(1, stops + 1, stops // _SAMPLE_STOPS))
    started, board = budget.elapsed, Scoreboard(part)
    board.offer(tours := completed(part, ()), "nearest neighbour")
    check(part, to_plan(part, tours), time_limit=budget.seconds_left)
    _reserve(budget, FIRST_PLAN_SECONDS + (budget.elapsed - started) * stops / len(part.customers))


def _reserve(budget: Budget, seconds: float) -> None:
    lacking = seconds - _CHECKING_PART * overrun(budget.seconds)
    budget.reserve(min(max(lacking, 0.0), budget.seconds / 2))


def overrun(seconds: float) -> float:
    """By how much a run may pass this limit."""
    return max(_OVERRUN_SECONDS, _OVERRUN_SHARE * seconds)


def checked_result(board: Scoreboard, stop: threading.Event | None = None) -> Result:
    from mixfleet.models.validator import check  # slow to import, and so loaded during the search

    instance = board.instance
    # Read once, since other threads may still be reporting.
    best, bound, fewest = board.best, board.lower_bound, board.vehicles_bound
    warnings = [*instance.warnings, *board.warnings]
    if best is None:
        missing = tuple(instance.ids[node] for node in unserved(instance, ()))
        result = Result(instance, "unknown", unserved=missing)
    else:
        result = check(instance, to_plan(instance, best.tours), stop=stop)
        warnings += result.warnings[len(instance.warnings) :]

    if result.complete and result.cost is not None and bound is not None:
        comparable = instance.objective == "cost" or fewest == len(result.routes)
        if bound == math.inf or (comparable and bound > result.cost * (1 + OPTIMALITY_GAP)):
            warnings.append(f"The bound {bound} is above a checked plan, and was dropped.")
            bound = None
        elif comparable:
            bound = min(bound, result.cost)
    impossible = bound == math.inf
    result = replace(
        result,
        lower_bound=None if impossible else bound,
        vehicles_bound=None if impossible else fewest,
        warnings=tuple(warnings),
        history=tuple(board.history),
        rules=tuple(_with_estimate(use, board.rule_duals.get(use.rule)) for use in result.rules),
    )
    if impossible:
        return replace(result, status="infeasible")
    closed = result.validated and result.gap is not None and result.gap <= OPTIMALITY_GAP
    return replace(result, status="optimal") if closed else result


def price_rules(pool: RoutePool, board: Scoreboard, seconds: float) -> None:
    """A run can end before any LP has priced its rules. The pool's LP then does."""
    if board.complete and len(board.rule_duals) < len(board.instance.rule_sums):
        budget = Budget(min(seconds, _PRICING_SECONDS))
        Recombiner(Job(board, budget, pool=pool), pool).relax(1.0)


def _with_estimate(use: RuleUse, dual: float | None) -> RuleUse:
    """A rule that the LP does not price gets none: with whole vehicles, it may yet save."""
    if dual is None or abs(dual) <= _LEAST_DUAL:
        return use
    return use._replace(binds=True, saving=abs(float(dual)))


def explained(result: Result, board: Scoreboard, seconds: float) -> Result:
    """With an obstacle for each unserved customer that has none yet, and for rules to blame."""
    if result.complete:
        return result
    instance, tours = result.instance, board.best.tours if board.best else ()
    least, most = _EXPLAINING_SECONDS
    budget = Budget(min(max(seconds, least), most))
    conflicts = explain_rules(instance, tours, budget.seconds / 2)
    of_rules = [each for each in conflicts if each not in result.obstacles]
    known = {obstacle.customer for obstacle in result.obstacles}
    left = max(min(budget.seconds_left, most / 2), least)
    found = explain_unserved(instance, tours, left) if board.best and result.unserved else []
    more = (obstacle for obstacle in found if obstacle.customer not in known)
    result = replace(result, obstacles=(*result.obstacles, *of_rules, *more))
    if any(obstacle.proved for obstacle in of_rules):
        return replace(result, status="infeasible", lower_bound=None, vehicles_bound=None)
    return result


def save_pool(path: FilePath, pool: RoutePool | None, board: Scoreboard) -> None:
    """A failure is only a warning, so that it does not cost the plan."""
    if pool is None:
        board.warn(f"The pool was not saved to {path}, since the run ended before it had one.")
        return
    stored = PoolFile(board.best.tours if board.best else (), pool.batch())
    try:
        write_atomically(path, stored.encode(board.instance))
    except InputError as error:
        board.warn(f"The pool was not saved. {error}")
