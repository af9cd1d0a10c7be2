"""The LP relaxation of set covering over a large pool, solved a few columns at a time."""

import math
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse
from highspy import HighsModelStatus

from mixfleet.instances.matrices import Floats
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_PRIMAL_SIMPLEX = 4  # new columns leave the basis primal feasible
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_strategy": _PRIMAL_SIMPLEX,
}
_ROUTE_COST = 100.0  # a typical one, as HiGHS sees it
_ENTERING = 0.02  # the reduced cost, in those units, that is worth another round
_POLL_SECONDS = 0.25


class PoolLp(NamedTuple):
    """It speaks of the pool alone, so `value` is no bound for the instance."""

    value: float
    amounts: Floats
    reduced_costs: Floats
    converged: bool


def sift(
    incidence: scipy.sparse.csr_array,
    costs: Floats,
    limits: tuple[Floats, Floats],
    start: Ints,
    budget: Budget,
    pivots: float = math.inf,
) -> PoolLp | None:
    """`incidence` has a row for each route, and `start` lists routes that hold a solution.

    If the time or the pivots run out, the answer is that of the last round completed.
    """
    scale = _ROUTE_COST / (float(costs[start].mean()) or 1.0)
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    nothing = np.zeros(0, np.int32)
    highs.addRows(len(limits[0]), *limits, 0, nothing, nothing, np.zeros(0))
    inside, entering, answer = np.zeros(0, np.int64), start, None
    while len(entering):
        block, count = incidence[entering], len(entering)
        bounds = np.zeros(count), np.full(count, np.inf)
        rows = block.nnz, block.indptr[:-1], block.indices, block.data
        highs.addCols(count, scale * costs[entering], *bounds, *rows)
        inside = np.concatenate([inside, entering])
        if not _optimise(highs, budget, pivots):
            break
        pivots -= highs.getInfo().simplex_iteration_count
        solution, amounts = highs.getSolution(), np.zeros(len(costs))
        amounts[inside] = solution.col_value
        reduced = costs - incidence @ np.array(solution.row_dual) / scale
        entering = np.setdiff1d(np.flatnonzero(reduced * scale < -_ENTERING), inside)
        entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * len(limits[0])]]
        answer = PoolLp(float(costs @ amounts), amounts, reduced, not len(entering))
    return answer


def _optimise(highs: highspy.Highs, budget: Budget, pivots: float) -> bool:
    """Unless pivots are counted, solve in slices of time, so that a cancelled budget is noticed."""
    if pivots < math.inf:
        highs.setOptionValue("simplex_iteration_limit", int(pivots))
    while budget.seconds_left > 0:
        allowed = min(budget.seconds_left, _POLL_SECONDS if pivots == math.inf else math.inf)
        highs.setOptionValue("time_limit", highs.getRunTime() + allowed)
        highs.run()
        status = highs.getModelStatus()
        if status in (HighsModelStatus.kOptimal, HighsModelStatus.kIterationLimit):
            return status == HighsModelStatus.kOptimal
        if status != HighsModelStatus.kTimeLimit:
            raise SolverError(f"HiGHS ended an LP with '{highs.modelStatusToString(status)}'.")
    return False
