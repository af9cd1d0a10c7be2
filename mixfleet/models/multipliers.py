"""An approximate LP solver: the method of multipliers, with coordinate descent on the columns.

It minimises `costs @ amounts`, where the amounts are not negative and each row sums to its
target. Set partitioning is so degenerate that the simplex method takes far longer, and its duals
jump between corners, which misleads pricing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import kernel

PENALTY = 0.2  # times a plan's cost for each customer, a row's penalty that converges well
_SWEEPS = 40
_FULL_SWEEPS = 16  # in a proximal step
_STEP = 0.3  # of the multipliers; a full one would oscillate, as a sweep is no exact minimum


class Estimate(NamedTuple):
    amounts: Floats
    duals: Floats


class _Problem(NamedTuple):
    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    values: Floats
    costs: Floats
    penalties: Floats
    missing: Floats

    @staticmethod
    def of(entries: csr_array, costs: Floats, penalties: Floats, missing: Floats) -> "_Problem":
        starts, rows = entries.indptr.astype(np.uint32), entries.indices.astype(np.uint32)
        return _Problem(starts, rows, np.asarray(entries.data, float), costs, penalties, missing)


def improved(
    entries: csr_array, costs: Floats, targets: Floats, penalties: Floats, start: Estimate
) -> Estimate:
    """`entries` is [column, row]. A row's penalty is that of missing it, squared.

    Give the columns in random order: in some others, the sweeps diverge.
    """
    amounts, duals = start.amounts.copy(), start.duals.copy()
    problem = _Problem.of(entries, costs, penalties, targets - amounts @ entries)
    _sweep(problem, Estimate(amounts, duals), np.arange(len(costs)), _SWEEPS, _STEP)
    return Estimate(amounts, duals)


def proximal_step(
    entries: csr_array,
    costs: Floats,
    targets: Floats,
    penalties: Floats,
    start: Estimate,
    check: Callable[[], None],
) -> Estimate:
    """One exact step of the multipliers: each moves by its penalty for each unit that is missing.

    Most sweeps are over the columns in use alone. `check` is called between them.
    """
    missing, random = targets - start.amounts @ entries, np.random.default_rng(len(costs))
    found = Estimate(start.amounts.copy(), start.duals + penalties * missing)
    problem = _Problem.of(entries, costs, penalties, missing)
    for _ in range(_FULL_SWEEPS):
        check()
        _sweep(problem, found, random.permutation(len(costs)), 1, 0.0)
        _sweep(problem, found, random.permutation(np.flatnonzero(found.amounts)), _SWEEPS, 0.0)
    return found


def ranked(amounts: Floats, reduced_costs: Floats) -> Ints:
    """The columns in use, and then the others by reduced cost."""
    return np.argsort(np.where(amounts > 0, -np.inf, reduced_costs), kind="stable")


def warm_up() -> None:
    one = np.ones(1)
    improved(csr_array(np.ones((1, 1))), one, one, one, Estimate(one, one))


@kernel
def _sweep(problem: _Problem, estimate: Estimate, order: Ints, sweeps: int, step: float) -> None:
    (starts, rows, values, costs, penalties, missing), (amounts, duals) = problem, estimate
    for _ in range(sweeps):
        for column in order:
            slope, curvature = costs[column], 0.0
            for entry in range(starts[column], starts[column + 1]):
                slope -= duals[rows[entry]] * values[entry]
                curvature += penalties[rows[entry]] * values[entry] ** 2
            if slope < 0 or amounts[column] > 0:
                change = max(-slope / curvature, -amounts[column])
                amounts[column] += change
                for entry in range(starts[column], starts[column + 1]):
                    duals[rows[entry]] -= penalties[rows[entry]] * values[entry] * change
                    missing[rows[entry]] -= values[entry] * change
        for row in range(len(duals)):
            duals[row] += step * penalties[row] * missing[row]
