"""The annealing loop, with the weights that steer it along the edge of feasibility.

Plans rank by their loss of required customers, and then by cost. A run has one of three modes:

- penalised: limits may be broken at a price, and required customers that are in no route stay out;
- strict: violations weigh so much that a change which costs more than the `ceiling` must have made
  one, and waiting customers may join or take the places of others;
- guided: strict, but a trial is judged by how long those that it leaves out have waited, and not by
  cost. This is SISR's fleet minimisation.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record, Records, record_type
from mixfleet.heuristics.kernels.integers import truth, whole
from mixfleet.heuristics.kernels.journal import Journal, commit, cost_change, mark, mark_changes
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.rich.costs import rules_cost, shortfall_cost
from mixfleet.heuristics.kernels.snapshot import update
from mixfleet.heuristics.kernels.solution import FAULTS, FIRST_RULE, AnySolution
from mixfleet.heuristics.kernels.table import RouteTable, keep
from mixfleet.heuristics.search.evaluators import (
    broken_limits,
    cost_of_schedule,
    refresh,
    reprice_all,
    reschedule,
    undo,
)
from mixfleet.heuristics.search.perturbations import perturb
from mixfleet.heuristics.search.recreate import Spending, recreate
from mixfleet.heuristics.search.refit import refit
from mixfleet.heuristics.search.refund import own_empty_cost, trial_refund
from mixfleet.heuristics.search.ruin import remove_strings, set_nowhere, take_out_misplaced
from mixfleet.heuristics.search.state import Parameters, Workspace, push
from mixfleet.heuristics.search.waiting import (
    absence_of,
    count_absences,
    invite_neighbours,
    invite_waiting,
    is_absent,
    loss_of,
    prizes_of,
    update_waiting,
)
from mixfleet.runtime.compilation.jit import inline, kernel, subroutine
from mixfleet.runtime.compilation.references import by_reference

STATE = record_type(
    temperature=float,
    cooling=float,  # the temperature's factor per iteration
    cost=float,
    loss=float,
    prizes=float,  # the part of the cost that is for optional customers in no route
    best_cost=float,  # of a feasible plan in this run
    best_loss=float,
    ceiling=float,  # infinite unless strict
    guided=bool,
    pool_below=float,  # plans that cost less give their routes to the table
    merit_base=float,  # is added to their cost there, for the customers that they leave out
    tolerated=float,  # how many routes may break a limit without its weight rising
    iteration=np.int64,
    anchor=np.int64,
)

_STEERING_PERIOD = 100
_SAME_LOSS = 0.25  # losses that differ do so by about 1 or more
_ESCAPE_RATE = 0.2  # that a plan which misses a rule may miss it by more
_HEEDLESS_RATE = 0.3  # that insertions ignore the rules, when a lower limit is missed
_REACH = 30  # how many of the centre's neighbours may be invited
_OPENING_REACH = 100  # and how many for a new route
_CACHED_CUSTOMERS = 400  # whose distances fit into the CPU's cache
_DWELLING, _DWELLING_NEIGHBOURS = 8, 16  # iterations for each such number, and among how many


class Step(IntEnum):
    """What a call from Python asks of the kernels."""

    LOAD = 0  # the routes' visits and vehicles have been replaced
    INSERT = 1  # the customers in `removed`
    TAKE_STOCK = 2  # the weights or the refund have changed
    ANNEAL = 3


class Annealing(NamedTuple):
    state: Records  # one record
    best: Journal  # the run's best plan; its noted routes have changed since
    table: RouteTable


@kernel
def advance(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    run: Annealing,
    step: int,
    iterations: int,
) -> int:
    """The one entry from Python, so that all kernels are compiled once. Returns the iterations."""
    problem, solution, work = by_reference(problem), by_reference(solution), by_reference(work)
    parameters, run = by_reference(parameters), by_reference(run)
    if step == Step.ANNEAL:
        return anneal(problem, solution, work, parameters, run, iterations)
    if step == Step.LOAD:
        work.removed[0] = 0
        for slot in range(solution.ledger[0].extent):
            refresh(problem, solution, slot)
            mark(work.journal, slot)
        take_out_misplaced(problem, solution, work)
    elif step == Step.INSERT:
        spending = Spending(
            np.inf, run.state[0].ceiling, 1 + parameters.generosity, work.removed[0]
        )
        recreate(problem, solution, work, parameters, spending)
        _reschedule(problem, solution, work, -np.inf, truth(True))
    else:
        _list_absent(solution, work, run.state[0])
        _recount(problem, solution, work, run.state[0])
        _keep_if_best(solution, run)
    commit(work.journal)
    return 0


@subroutine
def anneal(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    run: Annealing,
    iterations: int,
) -> int:
    """Return the iterations made. A guided run ends once it serves every required customer."""
    state = run.state[0]
    for iteration in range(iterations):
        if state.guided and state.best_loss == 0:
            return iteration
        threshold = -state.temperature * math.log(1.0 - uniform(work.rng))
        near_miss = max(threshold, parameters.near_miss * state.temperature)
        change, loss = _try_change(problem, solution, work, parameters, state, threshold), np.inf
        felt = change
        if change < np.inf:
            felt -= trial_refund(problem, solution, work)
            loss = loss_of(work, work.removed) - loss_of(work, work.invited)
            loss = loss if abs(loss) > _SAME_LOSS else 0.0
        if loss <= 0 and felt <= near_miss and state.cost + change < state.pool_below:
            _keep_routes(problem, solution, work, run, state.merit_base + state.cost + change)
        if _is_accepted(work, state, felt, loss, threshold):
            _accept(problem, solution, work, run, change)
        else:
            for index in range(1, work.invited[0] + 1):
                set_nowhere(solution, work, work.invited[index])
            undo(problem, solution, work.journal)
        _end_iteration(problem, solution, work, parameters, state)
    return iterations


@inline
def _try_change(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    state: Record,
    threshold: float,
) -> float:
    """Ruin and recreate, and return the change in cost, or infinity if the trial was given up."""
    rng, traits, strict = work.rng, work.traits, state.ceiling < np.inf
    centre, opening = _invite(problem, solution, work, parameters, state)
    before, ledger = rules_cost(solution) + prizes_of(work, work.invited), solution.ledger[0]
    # To do with fewer vehicles, a route must keep a larger one than its own stops call for.
    refits = len(problem.fleet) > 1 and not (state.guided and ledger.max_vehicles < ledger.slots)
    perturb(problem, solution, work, parameters, centre, refits)
    remove_strings(problem, solution, work, parameters, centre)
    if refits and uniform(rng) < parameters.downsize_rate:
        refit(problem, solution, work, parameters)
    allowance = threshold + before - cost_change(solution, work.journal) - rules_cost(solution)
    allowance += trial_refund(problem, solution, work)
    may_mend = rules_cost(solution) or (problem.forbids and solution.limits[FAULTS].broken)
    if strict or may_mend or uniform(rng) < parameters.patience * (1.0 if traits.refits else 0.1):
        allowance = np.inf
    generous = traits.optional and (opening or uniform(rng) < parameters.generous_rate)
    generosity = 1 + parameters.generosity * uniform(rng) if generous else 1.0
    spending = Spending(allowance, state.ceiling, generosity, whole(opening))
    # A half-built plan misses a rule's lower limit, and heeding that always takes the longest way.
    ledger.ignores_rules = shortfall_cost(solution) > 0 and uniform(rng) < _HEEDLESS_RATE
    finished, ledger.ignores_rules = recreate(problem, solution, work, parameters, spending), False
    if not finished:
        return np.inf
    if refits:
        refit(problem, solution, work, parameters)
    before -= prizes_of(work, work.removed)
    excess = cost_change(solution, work.journal) + rules_cost(solution) - before - threshold
    excess -= trial_refund(problem, solution, work)
    centring = uniform(rng) < parameters.centring_rate
    _reschedule(problem, solution, work, -np.inf if strict else excess, centring)
    return cost_change(solution, work.journal) + rules_cost(solution) - before


@inline
def _invite(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    state: Record,
) -> tuple[int, bool]:
    """Begin a trial. Returns its centre, and whether a route may be opened for optional stops."""
    rng, strict, centre = work.rng, state.ceiling < np.inf, _next_centre(problem, work, state)
    work.removed[0] = work.invited[0] = 0
    if strict and work.waiting[0]:
        centre = invite_waiting(work, parameters, centre, state.guided)
    opening = work.traits.optional and uniform(rng) < parameters.open_rate
    if (work.traits.optional or work.invited[0]) and not state.guided:
        most = below(rng, int(2 * parameters.mean_invited) + 1 + _OPENING_REACH // 2 * opening)
        reach = _OPENING_REACH if opening else _REACH
        invite_neighbours(problem, solution, work, centre, most, reach, strict)
    return centre, opening


@inline
def _next_centre(problem: AnyProblem, work: Workspace, state: Record) -> int:
    """Large instances dwell on one neighbourhood, whose distances then stay in the CPU's cache."""
    if state.iteration % (1 + len(problem.stops) // _CACHED_CUSTOMERS * _DWELLING) == 0:
        state.anchor = 1 + below(work.rng, len(problem.stops) - 1)
        return whole(state.anchor)
    return whole(problem.neighbours[state.anchor, below(work.rng, _DWELLING_NEIGHBOURS)])


@inline
def _reschedule(
    problem: AnyProblem, solution: AnySolution, work: Workspace, excess: float, needless_too: bool
) -> None:
    """Free the changed routes' breaks and windows, if that could save the trial's `excess`."""
    slots = work.journal.slots[1 : work.journal.slots[0] + 1]
    for slot in slots:
        excess -= cost_of_schedule(problem, solution, slot)
    if excess <= 0:
        for slot in slots:
            if needless_too or cost_of_schedule(problem, solution, slot):
                reschedule(problem, solution, slot)


@inline
def _is_accepted(
    work: Workspace, state: Record, change: float, loss: float, threshold: float
) -> bool:
    if not abs(change) < state.ceiling:
        # A plan that misses a rule may have to miss it by more on the way to keeping it.
        return change < 0 or (change < state.cost and uniform(work.rng) < _ESCAPE_RATE)
    if state.guided and loss >= 0:
        return absence_of(work, work.removed) <= absence_of(work, work.invited)
    return loss < 0 or (loss == 0 and change <= threshold)


@inline
def _accept(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    run: Annealing,
    change: float,
) -> None:
    state = run.state[0]
    state.cost += change
    for slot in work.journal.slots[1 : work.journal.slots[0] + 1]:
        _settle(problem, solution, work, slot)
    mark_changes(work.journal, run.best)
    if work.removed[0] or work.invited[0]:
        state.prizes += prizes_of(work, work.removed) - prizes_of(work, work.invited)
        update_waiting(solution, work)
        state.loss = loss_of(work, work.waiting)
    if not abs(change) < state.ceiling:  # which has left no digits of the true cost
        _recount(problem, solution, work, state)
    _keep_if_best(solution, run)


@inline
def _settle(problem: AnyProblem, solution: AnySolution, work: Workspace, slot: int) -> None:
    """Record a route that has been accepted, and count the limits that it breaks."""
    accepted, broken = work.accepted[slot], broken_limits(problem, solution.routes[slot])
    if broken != accepted.broken:
        for row in range(min(len(solution.limits), FIRST_RULE)):
            solution.limits[row].broken += (broken >> row & 1) - (accepted.broken >> row & 1)
        accepted.broken = broken
    if work.refund[0]:
        accepted.empty_cost = own_empty_cost(problem, solution, slot)


@inline
def _end_iteration(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    state: Record,
) -> None:
    state.temperature *= state.cooling
    state.iteration += 1
    if state.guided:
        count_absences(work)
    for row in range(len(solution.limits)):
        limit = solution.limits[row]
        limit.kept += limit.broken <= (state.tolerated if row < FIRST_RULE else 0.0)
    if state.iteration % _STEERING_PERIOD == 0:
        for row in range(len(solution.limits)):
            limit = solution.limits[row]
            if state.ceiling == np.inf:
                shortfall = parameters.feasible_share - limit.kept / _STEERING_PERIOD
                weight = limit.weight * parameters.weight_step**shortfall
                limit.weight = min(max(weight, limit.floor), limit.cap)
            limit.kept = 0
        _recount(problem, solution, work, state)


@subroutine
def _recount(problem: AnyProblem, solution: AnySolution, work: Workspace, state: Record) -> None:
    """After a change of weights, and so that float error does not add up."""
    reprice_all(problem, solution)
    state.cost = state.prizes + rules_cost(solution)
    for slot in range(solution.ledger[0].extent):
        state.cost += solution.routes[slot].cost
        _settle(problem, solution, work, slot)


@inline
def _list_absent(solution: AnySolution, work: Workspace, state: Record) -> None:
    work.waiting[0], state.prizes = 0, 0.0
    for node in range(1, len(work.requests)):
        if is_absent(solution, work, node):
            if work.requests[node].loss:
                push(work.waiting, node)
            else:
                state.prizes += work.requests[node].prize
    state.loss = loss_of(work, work.waiting)


@inline
def _keep_if_best(solution: AnySolution, run: Annealing) -> None:
    state, broken = run.state[0], 0
    for row in range(len(solution.limits)):
        broken += solution.limits[row].broken
    if broken or state.loss > state.best_loss + _SAME_LOSS:
        return
    if state.loss < state.best_loss - _SAME_LOSS or state.cost < state.best_cost * (1 - 1e-12):
        state.best_loss, state.best_cost = state.loss, state.cost
        update(solution, run.best)


@inline
def _keep_routes(
    problem: AnyProblem, solution: AnySolution, work: Workspace, run: Annealing, merit: float
) -> None:
    for slot in work.journal.slots[1 : work.journal.slots[0] + 1]:
        route = solution.routes[slot]
        if route.length and not broken_limits(problem, route):
            path = solution.visits[slot, 1 : route.length + 1]
            keep(problem.stops, run.table, path, route.kind, route.cost, merit)
