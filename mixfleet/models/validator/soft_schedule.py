"""The cheapest timing of a route with soft windows, by CP-SAT.

A stop's *delay* is the start of its service less the driving and service before it: the departure
time plus all waiting so far.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator.limit_model import quiet_solver, tick_for
from mixfleet.models.validator.planned_route import Activity

_TIME_BITS = 28
_RATE_BITS = 26  # for the sum of all rates, so that their product with a time fits in 64 bits
_EFFORT = 2.0  # in CP-SAT's deterministic seconds


class Window(NamedTuple):
    """A stop's window, in terms of its delay."""

    hard_earliest: float
    hard_latest: float
    earliest: float
    latest: float
    early_penalty: float
    late_penalty: float

    @classmethod
    def of(cls, activity: Activity) -> "Window":
        stop, busy = activity.stop, activity.busy
        hard = activity.opens - busy, activity.closes - busy
        if stop is None:
            return cls(*hard, *hard, 0.0, 0.0)
        return cls(
            *hard,
            (stop.earliest or 0.0) - busy,
            math.inf if stop.latest is None else stop.latest - busy,
            (stop.early_penalty or 0.0) if stop.earliest else 0.0,
            0.0 if stop.latest is None else stop.late_penalty or 0.0,
        )


def cheapest_timing(
    windows: Sequence[Window], time_cost: float, longest_wait: float, allowance: float
) -> tuple[float, float]:
    """Two numbers between which lies the least cost of penalties and waiting."""
    # No best schedule needs a delay past the last opening, or before the first closing.
    last = max(window.earliest for window in windows)
    first = max(windows[0].earliest, min(last, *(window.latest for window in windows)))
    certain = sum(w.late_penalty * max(first - w.latest, 0.0) for w in windows)
    if first >= last:
        return certain, certain
    rates = time_cost + sum(window.early_penalty + window.late_penalty for window in windows)
    tick, rate_tick = tick_for(last - first, _TIME_BITS), tick_for(rates, _RATE_BITS)

    def ticks(delay: float) -> int:
        return round((min(max(delay, first), last) - first) / tick)

    model, span = cp_model.CpModel(), ticks(last)
    delays = [
        model.new_int_var(ticks(w.hard_earliest - allowance), ticks(w.hard_latest + allowance), "")
        for w in windows
    ]
    for before, after in pairwise(delays):
        model.add(before <= after)
    wait = model.new_int_var(0, ticks(first + longest_wait + allowance + 2 * tick), "")
    model.add(wait == delays[-1] - delays[0])
    charges = [(time_cost, wait)]
    for window, delay in zip(windows, delays, strict=True):
        early, late = ticks(window.earliest) - delay, delay - ticks(window.latest)
        for rate, miss in ((window.early_penalty, early), (window.late_penalty, late)):
            if rate:
                charges.append((rate, model.new_int_var(0, span, "")))
                model.add(charges[-1][1] >= miss)
    # Rounding the rates down keeps CP-SAT's bound below the true cost.
    model.minimize(sum(math.floor(rate / rate_tick) * amount for rate, amount in charges))

    solver = _solved(model, gap=2.0**_RATE_BITS)
    low = solver.best_objective_bound * rate_tick * tick
    high = sum(rate * solver.value(amount) for rate, amount in charges) * tick
    error = 4 * rates * tick
    return certain + low - error, certain + high + error


def _solved(model: cp_model.CpModel, gap: float) -> cp_model.CpSolver:
    """The constraints are a network's, so following the LP leads straight to the optimum."""
    solver = quiet_solver()
    solver.parameters.cp_model_presolve = False
    solver.parameters.linearization_level = 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.parameters.search_branching = cp_model.LP_SEARCH
    solver.parameters.root_lp_iterations = 1_000_000
    solver.parameters.cut_level = 0
    solver.parameters.absolute_gap_limit = gap
    solver.parameters.max_deterministic_time = _EFFORT
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SolverError(f"CP-SAT could not schedule a route: {solver.status_name(status)}.")
    return solver
