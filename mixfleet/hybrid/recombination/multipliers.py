"""An approximate LP solver: the method of multipliers, with coordinate descent on the columns.

It minimises `costs @ amounts`, where the amounts are not negative and each row sums to its
target. Set partitioning is so degenerate that the simplex method takes far longer, and its duals
jump between corners, which misleads pricing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import kernel

PENALTY = 0.2  # times a plan's cost for each customer, a row's penalty that converges well
_SWEEPS = 40
_STEP = 0.3  # of the multipliers; a full one would oscillate, as a sweep is no exact minimum


class Estimate(NamedTuple):
    amounts: Floats
    duals: Floats


def improved(
    entries: csr_array, costs: Floats, targets: Floats, penalties: Floats, start: Estimate
) -> Estimate:
    """`entries` is [column, row], all ones. A row's penalty is that of missing it, squared.

    Give the columns in random order: in some others, the sweeps diverge.
    """
    amounts, duals = start.amounts.copy(), start.duals.copy()
    starts, rows = entries.indptr.astype(np.uint32), entries.indices.astype(np.uint32)
    _sweep(starts, rows, costs, penalties, amounts, duals, targets - amounts @ entries)
    return Estimate(amounts, duals)


def ranked(amounts: Floats, reduced_costs: Floats) -> Ints:
    """The columns in use, and then the others by reduced cost."""
    return np.argsort(np.where(amounts > 0, -np.inf, reduced_costs), kind="stable")


def warm_up() -> None:
    one = np.ones(1)
    improved(csr_array(np.ones((1, 1))), one, one, one, Estimate(one, one))


@kernel
def _sweep(
    starts: NDArray[np.uint32],
    rows: NDArray[np.uint32],
    costs: Floats,
    penalties: Floats,
    amounts: Floats,
    duals: Floats,
    missing: Floats,
) -> None:
    for _ in range(_SWEEPS):
        for column in range(len(costs)):
            own, slope, curvature = rows[starts[column] : starts[column + 1]], costs[column], 0.0
            for row in own:
                slope -= duals[row]
                curvature += penalties[row]
            if slope < 0 or amounts[column] > 0:
                change = max(-slope / curvature, -amounts[column])
                amounts[column] += change
                for row in own:
                    duals[row] -= penalties[row] * change
                    missing[row] -= change
        for row in range(len(duals)):
            duals[row] += _STEP * penalties[row] * missing[row]
