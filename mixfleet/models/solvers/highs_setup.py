"""HiGHS as every part of the package sets it up. This module does not import Pyomo."""

import math
from typing import Any

import highspy
from highspy import HighsModelStatus, HighsStatus

from mixfleet.instances.errors import InputError
from mixfleet.runtime.budget import Budget

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4  # values of the option `simplex_strategy`

_SLICE_SECONDS = 0.25  # how long a cancelled budget may go unnoticed
# A thread's first run fixes its number of workers, so every run must ask for the same.
_DEFAULTS = {"output_flag": False, "threads": 1}


def new_highs(**options: Any) -> highspy.Highs:
    """An empty solver that is silent and uses one core."""
    highs = highspy.Highs()
    for name, value in (_DEFAULTS | options).items():
        set_option(highs, name, value)
    return highs


def set_option(highs: highspy.Highs, name: str, value: Any) -> None:
    if highs.setOptionValue(name, value) == HighsStatus.kError:
        raise InputError(
            f"HiGHS refuses the option {name}={value!r}. Check its name and its range in the "
            "HiGHS manual."
        )


def solve_lp(highs: highspy.Highs, budget: Budget, pivots: float = math.inf) -> HighsModelStatus:
    """Run the simplex method in this thread. `kTimeLimit` means that the budget's time is over.

    It runs in slices, so that a cancelled budget is noticed. With a limit on the `pivots` it runs
    in one piece, so that the result does not depend on the clock.
    """
    set_option(highs, "simplex_iteration_limit", int(min(max(pivots, 0), highspy.kHighsIInf)))
    while (seconds := budget.seconds_left) > 0:
        allowed = min(seconds, _SLICE_SECONDS) if pivots == math.inf else seconds
        set_option(highs, "time_limit", highs.getRunTime() + allowed)  # its clock spans all runs
        highs.run()
        if (status := highs.getModelStatus()) != HighsModelStatus.kTimeLimit:
            return status
    return HighsModelStatus.kTimeLimit
