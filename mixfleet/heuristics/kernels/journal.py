"""Copies of the routes that a trial changes, so that it can be undone in proportion to its size."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Records, record_type
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, Solution, assign, refresh
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

COPY = record_type(length=np.int64, kind=np.int64, cost=float, noted=bool)


class Journal(NamedTuple):
    visits: Nodes
    routes: Records
    slots: Ints  # how many routes are noted, then their slots


def new_journal(solution: AnySolution) -> Journal:
    slots = len(solution.routes)
    return Journal(
        np.zeros(solution.visits.shape, np.uint16),
        np.zeros(slots, COPY),
        np.zeros(slots + 1, np.int64),
    )


@inline
def note(solution: AnySolution, journal: Journal, slot: int) -> None:
    """Call before changing a route."""
    if not journal.routes[slot].noted:
        copy_route(solution, journal, slot)
        mark(journal, slot)


@inline
def mark(journal: Journal, slot: int) -> None:
    if not journal.routes[slot].noted:
        journal.routes[slot].noted = True
        journal.slots[0] += 1
        journal.slots[journal.slots[0]] = slot


@inline
def mark_changes(journal: Journal, snapshot: Journal) -> None:
    """Keep a trial's changes, and mark where a saved plan now differs."""
    for index in range(1, journal.slots[0] + 1):
        mark(snapshot, journal.slots[index])
    commit(journal)


@inline
def copy_route(solution: AnySolution, journal: Journal, slot: int) -> None:
    route, copy = solution.routes[slot], journal.routes[slot]
    copy.length, copy.kind, copy.cost = route.length, route.kind, route.cost
    for position in range(1, route.length + 2):
        journal.visits[slot, position] = solution.visits[slot, position]


@inline
def commit(journal: Journal) -> None:
    """Keep the changes, and start a new trial."""
    for index in range(1, journal.slots[0] + 1):
        journal.routes[journal.slots[index]].noted = False
    journal.slots[0] = 0


@kernel
def undo(problem: Problem, solution: Solution, journal: Journal) -> None:
    """Restore the noted routes, and start a new trial.

    A customer that was in no route and has been put in one must be set `NOWHERE` by the caller.
    """
    for index in range(1, journal.slots[0] + 1):
        put_back(solution, journal, journal.slots[index])
        refresh(problem, solution, journal.slots[index])
    commit(journal)


@inline
def put_back(solution: AnySolution, journal: Journal, slot: int) -> None:
    """Restore a route's visits and vehicle, from which it must then be refreshed."""
    copy = journal.routes[slot]
    for position in range(1, copy.length + 2):
        solution.visits[slot, position] = journal.visits[slot, position]
    solution.routes[slot].length = copy.length
    assign(solution, slot, copy.kind if copy.length else NOWHERE)


@inline
def cost_change(solution: AnySolution, journal: Journal) -> float:
    change = 0.0
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        change += solution.routes[slot].cost - journal.routes[slot].cost
    return change
