"""The annealing loop over rich plans, which rank by their loss of required stops, then by cost.

Its modes are those of the plain search. In a strict one, violations weigh so much that a change
which costs more than the `ceiling` must have made one.
"""

import math

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record, record_type
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import cost_change, mark_changes
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.rich.costs import is_feasible, reprice, rules_cost, set_total
from mixfleet.heuristics.kernels.rich.edits import undo
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import FAULTS, FIRST_RULE, RichSolution
from mixfleet.heuristics.kernels.snapshot import update
from mixfleet.heuristics.kernels.solution import NOWHERE, slot_of
from mixfleet.heuristics.kernels.table import keep
from mixfleet.heuristics.search.choices import next_centre
from mixfleet.heuristics.search.course import COURSE_FIELDS, STEERING_PERIOD, Annealing, steered
from mixfleet.heuristics.search.rich.perturbations import perturb
from mixfleet.heuristics.search.rich.recreate import Terms, recreate
from mixfleet.heuristics.search.rich.refit import refit
from mixfleet.heuristics.search.rich.ruin import invite_neighbours, remove_strings, set_nowhere
from mixfleet.heuristics.search.state import Settings, Workspace, push
from mixfleet.heuristics.search.waiting import count_absences, invite_waiting
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, subroutine

RICH_COURSE = record_type(
    **COURSE_FIELDS,
    loss=float,
    best_loss=float,
    ceiling=float,  # infinite unless strict
    guided=bool,  # by how long customers have waited, and not by cost
)

_REACH = 30  # how many of the centre's neighbours may be invited
_OPENING_REACH = 100  # and how many for a new route
_SAME_LOSS = 0.25  # losses that differ do so by about 1 or more


@subroutine
def anneal(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    settings: Settings,
    run: Annealing,
    iterations: int,
) -> int:
    """Return the iterations made. A guided run ends once it serves every required customer."""
    course = run.course[0]
    _recount(problem, solution, work, course)
    _keep_if_best(solution, run)
    for iteration in range(iterations):
        if course.guided and course.best_loss == 0:
            return iteration
        threshold = -course.temperature * math.log(1.0 - uniform(work.rng))
        change = _try_change(problem, solution, work, settings, course, threshold)
        loss = _change_of_loss(problem, work) if change < np.inf else np.inf
        close = loss <= 0 and change <= max(threshold, settings.near_miss * course.temperature)
        if close and course.cost + change < course.pool_below:
            _keep_routes(problem, solution, work, run, course.merit_base + course.cost + change)
        if _is_accepted(problem, work, course, change, loss, threshold):
            course.cost += change
            mark_changes(work.journal, run.best)
            if work.waiting[0] or loss:
                _list_waiting(problem, solution, work, course)
            _keep_if_best(solution, run)
        else:
            for index in range(1, work.invited[0] + 1):
                set_nowhere(problem, solution, work.invited[index])
            undo(problem, solution, work.journal)
        _step(problem, solution, work, settings, course)
    return iterations


@inline
def _try_change(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    settings: Settings,
    course: Record,
    threshold: float,
) -> float:
    """Ruin and recreate, and return the change in cost, or infinity if the trial was given up."""
    rng, strict, centre = work.rng, course.ceiling < np.inf, next_centre(problem, work, course)
    work.removed[0] = work.invited[0] = 0
    if strict and work.waiting[0]:
        centre = invite_waiting(work, settings, centre, course.guided)
    opening = problem.optional and uniform(rng) < settings.open_rate
    if (problem.optional or work.invited[0]) and not course.guided:
        most = below(rng, int(2 * settings.mean_invited) + 1 + _OPENING_REACH // 2 * opening)
        reach = _OPENING_REACH if opening else _REACH
        invite_neighbours(problem, solution, work, centre, most, reach, strict)
    before, mixed = rules_cost(solution) + _prizes(problem, work.invited), len(problem.fleet) > 1
    perturb(problem, solution, work, settings, centre)
    remove_strings(problem, solution, work, settings, centre)
    if mixed and uniform(rng) < settings.downsize_rate:
        refit(problem, solution, work, settings)
    allowance = threshold + before - cost_change(solution, work.journal) - rules_cost(solution)
    patient = uniform(rng) < settings.patience * (1.0 if problem.refits else 0.1)
    if (
        patient
        or strict
        or rules_cost(solution)
        or (problem.forbids and solution.limits[FAULTS].broken)
    ):
        allowance = np.inf
    generous = problem.optional and (opening or uniform(rng) < settings.generous_rate)
    generosity = 1 + settings.generosity * uniform(rng) if generous else 1.0
    terms = Terms(allowance, course.ceiling, generosity, whole(opening))
    if not recreate(problem, solution, work, settings, terms):
        return np.inf
    if mixed:
        refit(problem, solution, work, settings)
    after = rules_cost(solution) + _prizes(problem, work.removed)
    return cost_change(solution, work.journal) + after - before


@inline
def _is_accepted(
    problem: RichProblem,
    work: Workspace,
    course: Record,
    change: float,
    loss: float,
    threshold: float,
) -> bool:
    if not abs(change) < course.ceiling:
        return change < 0
    if course.guided and loss >= 0:
        return _absences(problem, work, work.removed) <= _absences(problem, work, work.invited)
    return loss < 0 or (loss == 0 and change <= threshold)


@inline
def _step(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    settings: Settings,
    course: Record,
) -> None:
    course.temperature *= course.cooling
    course.iteration += 1
    if course.guided:
        count_absences(work)
    for row in range(len(solution.limits)):
        limit = solution.limits[row]
        limit.kept += limit.broken <= (course.tolerated if row < FIRST_RULE else 0.0)
        if course.iteration % STEERING_PERIOD == 0:
            if course.ceiling == np.inf:
                limit.weight = steered(settings, limit.weight, limit.floor, limit.kept)
            limit.kept = 0
    if course.iteration % STEERING_PERIOD == 0:
        _recount(problem, solution, work, course)


@subroutine
def _recount(problem: RichProblem, solution: RichSolution, work: Workspace, course: Record) -> None:
    """After a change of weights, and so that float error does not add up."""
    course.cost = 0.0
    for rule in range(len(problem.rules)):
        set_total(solution.limits[FIRST_RULE + rule], 0.0)
        for slot in range(len(solution.routes)):
            solution.terms[slot, rule] = 0.0
    for slot in range(solution.ledger[0].extent):
        reprice(problem, solution, slot)
        course.cost += solution.routes[slot].cost
    course.cost += rules_cost(solution)
    for node in range(1, len(problem.stops) if problem.optional else 0):
        if slot_of(solution, node) == NOWHERE and problem.stops[node].prize < np.inf:
            course.cost += problem.stops[node].prize
    _list_waiting(problem, solution, work, course)


@subroutine
def _list_waiting(
    problem: RichProblem, solution: RichSolution, work: Workspace, course: Record
) -> None:
    work.waiting[0], course.loss = 0, 0.0
    for node in range(1, len(problem.stops)):
        if slot_of(solution, node) == NOWHERE and problem.stops[node].loss:
            push(work.waiting, node)
            course.loss += problem.stops[node].loss


@inline
def _keep_if_best(solution: RichSolution, run: Annealing) -> None:
    course, broken = run.course[0], 0
    for row in range(len(solution.limits)):
        broken += solution.limits[row].broken
    if broken or solution.ledger[0].refund or course.loss > course.best_loss + _SAME_LOSS:
        return
    if course.loss < course.best_loss - _SAME_LOSS or course.cost < course.best_cost * (1 - 1e-12):
        course.best_loss, course.best_cost = course.loss, course.cost
        update(solution, run.best)


@inline
def _keep_routes(
    problem: RichProblem, solution: RichSolution, work: Workspace, run: Annealing, merit: float
) -> None:
    for slot in work.journal.slots[1 : work.journal.slots[0] + 1]:
        route = solution.routes[slot]
        if route.length and is_feasible(route):
            path = solution.visits[slot, 1 : route.length + 1]
            keep(problem.stops, run.table, path, route.kind, route.cost, merit)


@inline
def _prizes(problem: RichProblem, customers: Ints) -> float:
    total = 0.0
    for index in range(1, customers[0] + 1):
        prize = problem.stops[customers[index]].prize
        total += prize if prize < np.inf else 0.0
    return total


@inline
def _change_of_loss(problem: RichProblem, work: Workspace) -> float:
    change = 0.0
    for index in range(1, work.removed[0] + 1):
        change += problem.stops[work.removed[index]].loss
    for index in range(1, work.invited[0] + 1):
        change -= problem.stops[work.invited[index]].loss
    return change if abs(change) > _SAME_LOSS else 0.0


@inline
def _absences(problem: RichProblem, work: Workspace, customers: Ints) -> float:
    total = 0.0
    for index in range(1, customers[0] + 1):
        total += work.absences[customers[index]] * problem.stops[customers[index]].loss
    return total
