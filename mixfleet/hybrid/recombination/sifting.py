"""The LP relaxation of set covering over a large pool, solved a few columns at a time."""

import math
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse
from highspy import HighsModelStatus

from mixfleet.instances.matrices import Floats
from mixfleet.models.solvers.highs_setup import (
    DUAL_SIMPLEX,
    PRIMAL_SIMPLEX,
    new_highs,
    set_option,
    solve_lp,
)
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_ROUTE_COST = 100.0  # a typical one, as HiGHS sees it
_DEAREST = 1e10  # in those units; a dearer column counts as this, or the simplex method may fail
_ENTERING = 0.02  # the reduced cost, in those units, that is worth another round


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
    factors = _row_factors(incidence)
    # New columns keep the solution feasible, which suits the primal method.
    highs = new_highs(presolve="off", simplex_strategy=PRIMAL_SIMPLEX)
    nothing = np.zeros(0, np.int32)
    highs.addRows(len(factors), *(factors * limits), 0, nothing, nothing, np.zeros(0))
    inside, entering, answer = np.zeros(0, np.int64), start, None
    while len(entering):
        block, count = incidence[entering], len(entering)
        bounds = np.zeros(count), np.full(count, np.inf)
        rows = block.nnz, block.indptr[:-1], block.indices, block.data * factors[block.indices]
        highs.addCols(count, scale * costs[entering], *bounds, *rows)
        inside = np.concatenate([inside, entering])
        if not _optimise(highs, budget, pivots):
            break
        pivots -= highs.getInfo().simplex_iteration_count
        solution, amounts = highs.getSolution(), np.zeros(len(costs))
        amounts[inside] = solution.col_value
        duals = factors * solution.row_dual
        reduced = costs - incidence @ duals / scale
        entering = np.setdiff1d(np.flatnonzero(reduced * scale < -_ENTERING), inside)
        entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * len(limits[0])]]
        answer = PoolLp(float(costs @ amounts), amounts, reduced, duals / scale, not len(entering))
    return answer


def _row_factors(incidence: scipy.sparse.csr_array) -> Floats:
    """Powers of two that bring each row's largest entry near 1. A rule's can be of any size."""
    largest = abs(incidence).max(axis=0).toarray().ravel()
    factors: Floats = np.exp2(-np.floor(np.log2(np.where(largest > 0, largest, 1.0))))
    return factors


def _optimise(highs: highspy.Highs, budget: Budget, pivots: float) -> bool:
    """An LP without an answer costs the run one recombination, which is no cause for a warning.

    It may be infeasible, since the cheapest orders of a plan's routes can break a rule.
    """
    status = solve_lp(highs, budget, pivots)
    if status == HighsModelStatus.kUnknown:  # the primal method's word for nearly infeasible too
        highs.clearSolver()
        set_option(highs, "simplex_strategy", DUAL_SIMPLEX)
        status = solve_lp(highs, budget, pivots)
    if status == HighsModelStatus.kMemoryLimit:
        raise MemoryError("HiGHS could not hold the pool's LP")
    return status == HighsModelStatus.kOptimal
