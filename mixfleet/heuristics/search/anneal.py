"""The annealing loop, with the weights that steer it along the edge of feasibility."""

import math

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record, record_type
from mixfleet.heuristics.kernels.integers import truth
from mixfleet.heuristics.kernels.journal import (
    cost_change,
    mark_changes,
    undo,
)
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.snapshot import update
from mixfleet.heuristics.kernels.solution import Solution, reprice
from mixfleet.heuristics.kernels.table import keep_route
from mixfleet.heuristics.search.choices import next_centre
from mixfleet.heuristics.search.course import COURSE_FIELDS, STEERING_PERIOD, Annealing, steered
from mixfleet.heuristics.search.perturbations import perturb
from mixfleet.heuristics.search.recreate import recreate
from mixfleet.heuristics.search.refit import refit
from mixfleet.heuristics.search.refund import refunded_change, settle
from mixfleet.heuristics.search.ruin import remove_strings
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.heuristics.search.waiting import forget_invited, invite_waiting, replace_invited
from mixfleet.runtime.compilation.jit import inline, subroutine

COURSE = record_type(
    **COURSE_FIELDS,
    swaps=bool,  # whether waiting customers may take the places of others; needs strict weights
    overloaded=np.int64,  # how many routes are
    late=np.int64,
    forbidden=np.int64,  # and how many take a forbidden arc
    overload_free=np.int64,  # iterations since the weights last moved
    overtime_free=np.int64,
    forbidden_free=np.int64,
    overload_floor=float,  # the weights stay within a wide range above these
    overtime_floor=float,
    forbidden_floor=float,
)


@subroutine
def anneal(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    run: Annealing,
    iterations: int,
) -> None:
    """Go on for some iterations. Unless the course `swaps`, customers in no route stay out."""
    course = run.course[0]
    _recount(problem, solution, work, course)
    _keep_if_best(solution, run)
    for _ in range(iterations):
        threshold = -course.temperature * math.log(1.0 - uniform(work.rng))
        centre = next_centre(problem, work, course)
        work.removed[0] = work.invited[0] = 0
        if course.swaps and work.waiting[0]:
            centre = invite_waiting(work, settings, centre, truth(False))
        change = _try_change(problem, solution, work, settings, centre, threshold)
        close = change <= max(threshold, settings.near_miss * course.temperature)
        cost = course.cost + cost_change(solution, work.journal) if close else np.inf
        if cost < course.pool_below:
            for slot in work.journal.slots[1 : work.journal.slots[0] + 1]:
                keep_route(problem, solution, slot, run.table, course.merit_base + cost)
        serves_more = change < np.inf and work.removed[0] < work.invited[0]
        if change <= threshold or serves_more:
            if serves_more:
                course.best_cost = np.inf
            replace_invited(work)
            _accept(problem, solution, work, run)
        else:
            forget_invited(solution, work)
            undo(problem, solution, work.journal)
        course.temperature *= course.cooling
        course.iteration += 1
        course.overload_free += course.overloaded <= course.tolerated
        course.overtime_free += course.late <= course.tolerated
        course.forbidden_free += course.forbidden <= course.tolerated
        if course.iteration % STEERING_PERIOD == 0:
            if not course.swaps:
                _steer_weights(solution.ledger[0], settings, course)
            course.overload_free = course.overtime_free = course.forbidden_free = 0
            _recount(problem, solution, work, course)


@inline
def _try_change(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    centre: int,
    threshold: float,
) -> float:
    """Ruin and recreate, and return the change in cost, or infinity if the trial was given up."""
    perturb(problem, solution, work, settings, centre)
    remove_strings(problem, solution, work, settings, centre)
    mixed = len(problem.fleet) > 1
    if mixed and uniform(work.rng) < settings.downsize_rate:
        refit(problem, solution, work)
    allowance = threshold - refunded_change(problem, solution, work)
    if uniform(work.rng) < settings.patience * (1.0 if mixed else 0.1) or work.invited[0]:
        allowance = np.inf
    if (
        not recreate(problem, solution, work, settings, allowance)
        or work.removed[0] > work.invited[0]
    ):
        return np.inf
    if mixed:
        refit(problem, solution, work)
    return refunded_change(problem, solution, work)


@inline
def _accept(problem: Problem, solution: Solution, work: Workspace, run: Annealing) -> None:
    course, journal = run.course[0], work.journal
    course.cost += cost_change(solution, journal)
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        new, old = solution.routes[slot], journal.routes[slot]
        course.overloaded += np.int64(new.overloaded) - np.int64(old.overloaded)
        course.late += np.int64(new.late) - np.int64(old.late)
        settle(problem, solution, work, slot)
    if problem.forbids:
        course.forbidden = _forbidden_routes(solution)
    mark_changes(journal, run.best)
    _keep_if_best(solution, run)


@inline
def _forbidden_routes(solution: Solution) -> int:
    count = 0
    for slot in range(solution.ledger[0].extent):
        count += solution.routes[slot].forbidden > 0
    return count


@inline
def _keep_if_best(solution: Solution, run: Annealing) -> None:
    course = run.course[0]
    feasible = course.overloaded == course.late == course.forbidden == 0
    if feasible and course.cost < course.best_cost * (1 - 1e-12):
        course.best_cost = course.cost
        update(solution, run.best)


@inline
def _steer_weights(ledger: Record, settings: Settings, course: Record) -> None:
    ledger.overload_weight = steered(
        settings, ledger.overload_weight, course.overload_floor, course.overload_free
    )
    ledger.overtime_weight = steered(
        settings, ledger.overtime_weight, course.overtime_floor, course.overtime_free
    )
    ledger.forbidden_weight = steered(
        settings, ledger.forbidden_weight, course.forbidden_floor, course.forbidden_free
    )


@subroutine
def _recount(problem: Problem, solution: Solution, work: Workspace, course: Record) -> None:
    course.cost, course.overloaded, course.late = 0.0, 0, 0
    course.forbidden = _forbidden_routes(solution)
    for slot in range(solution.ledger[0].extent):
        reprice(problem, solution, slot)
        settle(problem, solution, work, slot)
        route = solution.routes[slot]
        course.cost += route.cost
        course.overloaded += route.overloaded
        course.late += route.late
