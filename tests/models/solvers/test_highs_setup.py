import numpy as np
import pytest
from highspy import HighsModelStatus

from mixfleet import InputError
from mixfleet.models.solvers.highs_setup import new_highs, solve_lp
from mixfleet.runtime.budget import Budget


def triangle():
    """Cover three corners by three sides: half of each."""
    highs = new_highs(presolve="off")
    highs.addVars(3, np.zeros(3), np.ones(3))
    highs.changeColsCost(3, np.arange(3), np.ones(3))
    for corner in range(3):
        highs.addRow(1, np.inf, 2, np.array([corner, (corner + 1) % 3]), np.ones(2))
    return highs


def test_an_lp_stops_at_either_limit_and_then_resumes():
    highs = triangle()
    assert solve_lp(highs, Budget(0)) == HighsModelStatus.kTimeLimit
    assert solve_lp(highs, Budget(), pivots=1) == HighsModelStatus.kIterationLimit
    assert solve_lp(highs, Budget()) == HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(1.5)


def test_a_misspelt_option_is_named():
    with pytest.raises(InputError, match="presolv="):
        new_highs(presolv="off")
