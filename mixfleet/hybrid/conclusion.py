"""From the scoreboard to a result: no plan leaves a run without the validator's check."""

import math
from dataclasses import replace

from mixfleet.instances.plan import to_plan
from mixfleet.instances.result import OPTIMALITY_GAP, Result
from mixfleet.models.validator import check
from mixfleet.runtime.scoreboard import Scoreboard


def conclude(board: Scoreboard) -> Result:
    instance = board.instance
    # Read once, since other threads may still be reporting.
    best, bound, fewest = board.best, board.lower_bound, board.vehicles_bound
    warnings = list(board.warnings)
    if best is None:
        result = Result(instance, "unknown", unserved=instance.ids[1:])
    else:
        result = check(instance, to_plan(instance, best.tours))

    if result.validated and result.cost is not None and bound is not None:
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
    )
    if impossible:
        return replace(result, status="infeasible")
    closed = result.validated and result.gap is not None and result.gap <= OPTIMALITY_GAP
    return replace(result, status="optimal") if closed else result
