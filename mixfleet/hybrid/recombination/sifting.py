"""The LP relaxation of set covering over a large pool, solved a few columns at a time."""

import math
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse
from highspy import HighsModelStatus

from mixfleet.instances.matrices import Floats
from mixfleet.models.solvers.highs_setup import PRIMAL_SIMPLEX, new_highs, solve_lp
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_ROUTE_COST = 100.0  # a typical one, as HiGHS sees it
_DEAREST = 1e10  # in those units; a dearer column counts as this, or the simplex method may fail
_ENTERING = 0.02  # the reduced cost, in those units, that is worth another round
_WITHOUT_ANSWER = (
    HighsModelStatus.kTimeLimit,
    HighsModelStatus.kIterationLimit,
    HighsModelStatus.kInfeasible,  # under rules, the cheapest orders of a plan's routes may be
)


class PoolLp(NamedTuple):
    """It speaks of the pool alone, so `value` is no bound for the instance."""

    value: float
    amounts: Floats
    reduced_costs: Floats
    duals: Floats
    converged: bool


def sift(
    incidence: scipy.sparse.csr_array,
    costs: Floats,
    limits: tuple[Floats, Floats],
    start: Ints,
    budget: Budget,
    pivots: float = math.inf,
) -> PoolLp | None:
    """`incidence` has a row for each column of the LP, and `start` lists some that hold a solution.

    If the time or the pivots run out, the answer is that of the last round completed.
    """
    scale = _ROUTE_COST / (float(np.median(costs[start])) or 1.0)
    costs = np.minimum(costs, _DEAREST / scale)
    highs = new_highs(
        presolve="off", simplex_strategy=PRIMAL_SIMPLEX
    )  # new columns keep it feasible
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
        duals = np.array(solution.row_dual)
        reduced = costs - incidence @ duals / scale
        entering = np.setdiff1d(np.flatnonzero(reduced * scale < -_ENTERING), inside)
        entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * len(limits[0])]]
        answer = PoolLp(float(costs @ amounts), amounts, reduced, duals / scale, not len(entering))
    return answer


def _optimise(highs: highspy.Highs, budget: Budget, pivots: float) -> bool:
    status = solve_lp(highs, budget, pivots)
    if status != HighsModelStatus.kOptimal and status not in _WITHOUT_ANSWER:
        raise SolverError(f"HiGHS ended an LP with '{highs.modelStatusToString(status)}'.")
    return status == HighsModelStatus.kOptimal
