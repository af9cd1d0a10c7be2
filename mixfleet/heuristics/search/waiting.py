"""The customers that are in no route. Required ones wait, and some are invited to each trial."""

import numpy as np

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, slot_of
from mixfleet.heuristics.search.state import Parameters, Workspace, push
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, subroutine


@inline
def invite_waiting(work: Workspace, parameters: Parameters, centre: int, many: bool) -> int:
    """Draw a few at random, and return the centre: as often one of them as the given one."""
    waiting = work.waiting
    most = parameters.most_waiting if many else 1 + below(work.rng, parameters.few_waiting)
    for last in range(waiting[0], max(waiting[0] - most, 0), -1):
        drawn = 1 + below(work.rng, last)
        waiting[last], waiting[drawn] = waiting[drawn], waiting[last]
        push(work.removed, waiting[last])
        push(work.invited, waiting[last])
    return whole(work.invited[1]) if uniform(work.rng) < 0.5 else centre


@subroutine
def invite_neighbours(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    centre: int,
    most: int,
    reach: int,
    required_too: bool,
) -> None:
    """From among the `reach` nearest."""
    for neighbour in problem.neighbours[centre, :reach]:
        if most > 0 and slot_of(solution, neighbour) == NOWHERE:
            customer = whole(work.requests[neighbour].sender)
            wanted = required_too or work.requests[customer].prize < np.inf
            if wanted and is_absent(solution, work, customer) and not _is_invited(work, customer):
                push(work.invited, customer)
                push(work.removed, customer)
                most -= 1


@subroutine
def update_waiting(solution: AnySolution, work: Workspace) -> None:
    """After an accepted trial: those served go, and required ones left in the queue come."""
    waiting, count = work.waiting, work.waiting[0]
    waiting[0] = 0
    for index in range(1, count + 1):
        if is_absent(solution, work, waiting[index]):
            push(waiting, waiting[index])
    for customer in work.removed[1 : work.removed[0] + 1]:
        if work.requests[customer].loss and not _is_invited(work, customer):
            push(waiting, customer)


@inline
def is_absent(solution: AnySolution, work: Workspace, customer: int) -> bool:
    """Whether neither it nor any of its alternatives is in a route."""
    while customer and slot_of(solution, customer) == NOWHERE:
        customer = whole(work.requests[customer].alternative)
    return customer == 0


@inline
def _is_invited(work: Workspace, customer: int) -> bool:
    found = False
    for index in range(1, work.invited[0] + 1):
        found |= work.invited[index] == customer
    return found


@inline
def prizes_of(work: Workspace, customers: Ints) -> float:
    total = 0.0
    for index in range(1, customers[0] + 1):
        prize = work.requests[customers[index]].prize
        total += prize if prize < np.inf else 0.0
    return total


@inline
def loss_of(work: Workspace, customers: Ints) -> float:
    total = 0.0
    for index in range(1, customers[0] + 1):
        total += work.requests[customers[index]].loss
    return total


@inline
def absence_of(work: Workspace, customers: Ints) -> float:
    """Their losses, each times how long the customer has waited."""
    total = 0.0
    for index in range(1, customers[0] + 1):
        total += work.absences[customers[index]] * work.requests[customers[index]].loss
    return total


@inline
def count_absences(work: Workspace) -> None:
    for index in range(1, work.waiting[0] + 1):
        work.absences[work.waiting[index]] += 1
