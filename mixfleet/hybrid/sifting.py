"""The LP relaxation of set partitioning over a large pool, solved a few columns at a time."""

from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse

from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget


class Relaxation(NamedTuple):
    """It speaks of the pool alone, so `value` is no bound for the instance."""

    value: float
    amounts: Floats
    reduced_costs: Floats


def sift(
    incidence: scipy.sparse.csr_array,
    costs: Floats,
    limits: tuple[Floats, Floats],
    start: Ints,
    budget: Budget,
) -> Relaxation | None:
    """`incidence` has a row for each route, and `start` lists routes that hold a solution.

    If time runs out, the last round's answer is returned.
    """
    scale = 100 / (float(costs[start].mean()) or 1.0)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
        highs.setOptionValue(name, value)
    nothing = np.zeros(0, np.int32)
    highs.addRows(len(limits[0]), *limits, 0, nothing, nothing, np.zeros(0))
    inside, entering, answer = np.zeros(0, np.int64), start, None
    while len(entering) and budget.seconds_left > 0:
        block, count = incidence[entering], len(entering)
        bounds = np.zeros(count), np.full(count, np.inf)
        rows = block.nnz, block.indptr[:-1], block.indices, block.data
        highs.addCols(count, scale * costs[entering], *bounds, *rows)
        inside = np.concatenate([inside, entering])
        highs.setOptionValue("time_limit", highs.getRunTime() + min(budget.seconds_left, 2.0))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        solution, amounts = highs.getSolution(), np.zeros(len(costs))
        amounts[inside] = solution.col_value
        reduced = costs - incidence @ np.array(solution.row_dual) / scale
        answer = Relaxation(float(costs @ amounts), amounts, reduced)
        entering = np.setdiff1d(np.flatnonzero(reduced * scale < -1e-3), inside)
        entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * len(limits[0])]]
    return answer
