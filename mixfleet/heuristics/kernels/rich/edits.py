"""Changes to a rich solution's routes. Note a route before changing it, or it cannot be undone."""

from typing import NamedTuple

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import Journal, commit, copy_route, mark, put_back
from mixfleet.heuristics.kernels.rich.costs import reprice
from mixfleet.heuristics.kernels.rich.measures import (
    lay_leg,
    mark_releases,
    measure,
    measure_afresh,
)
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.schedule import choose_times
from mixfleet.heuristics.kernels.rich.segments import outdate
from mixfleet.heuristics.kernels.rich.solution import RichSolution, draft_slot, has_room
from mixfleet.heuristics.kernels.solution import NOWHERE, assign
from mixfleet.heuristics.kernels.spans import Span
from mixfleet.instances.plan import RELOAD
from mixfleet.runtime.compilation.jit import inline, subroutine

NO_RELOAD, RELOAD_BEFORE, RELOAD_BEHIND = range(3)


class Placement(NamedTuple):
    """Where and when a stop is served. Positions are those of the route as it is."""

    after: int
    window: int
    breaks: int  # how many are taken before it


class RichInsertion(NamedTuple):
    """The route is then driven by `kind`."""

    extra_cost: float
    slot: int
    kind: int
    stop: Placement
    delivery: Placement  # of a shipment that the stop sends; otherwise the same
    reload: int  # whether one comes with it
    afresh: bool  # whether it was priced with a new schedule, and not with these placements' times


@subroutine
def note(problem: RichProblem, solution: RichSolution, journal: Journal, slot: int) -> None:
    if not journal.routes[slot].noted:
        route = solution.routes[slot]
        copy_route(solution, journal, slot)
        mark(journal, slot)
        route.same_heads = route.same_tails = route.length + 2
        for position in range(route.length + 2):
            solution.noted_steps[slot, position] = solution.steps[slot, position]


@subroutine
def undo(problem: RichProblem, solution: RichSolution, journal: Journal) -> None:
    """Restore the noted routes. A customer that was in none must first be set `NOWHERE`."""
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        route = solution.routes[slot]
        put_back(solution, journal, slot)
        outdate(route, route.same_heads, route.same_tails)
        first = max(route.same_heads - 1, 0)
        for position in range(first, route.length + 2):
            solution.steps[slot, position] = solution.noted_steps[slot, position]
        _locate(solution, slot, first)
        _remeasure(problem, solution, slot)
    commit(journal)


@subroutine
def refresh(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """Recompute all that follows from the route's visits and vehicle."""
    if solution.routes[slot].length:
        measure_afresh(problem, solution, slot)
        _locate(solution, slot, whole(1))
    else:
        _vacate(solution, slot)
    reprice(problem, solution, slot)


@subroutine
def change_vehicle(problem: RichProblem, solution: RichSolution, slot: int, kind: int) -> None:
    route = solution.routes[slot]
    alike = problem.fleet[kind].timetable == problem.fleet[route.kind].timetable
    assign(solution, slot, kind)
    if alike:
        outdate(route, whole(0), whole(0))
        _remeasure(problem, solution, slot)
    else:
        refresh(problem, solution, slot)


@subroutine
def reschedule(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """Place the route's breaks and choose its windows anew."""
    route = solution.routes[slot]
    if problem.choices and route.length:
        choose_times(problem, solution, slot, Span(route.duration, route.warp, 0.0, 0.0))
        _remeasure(problem, solution, slot)


@subroutine
def insert(problem: RichProblem, solution: RichSolution, customer: int, at: RichInsertion) -> None:
    route = solution.routes[at.slot]
    if route.kind != at.kind:
        assign(solution, at.slot, at.kind)
    if at.afresh:
        splice(problem, solution, at.slot, customer, at)
        refresh(problem, solution, at.slot)
        return
    target = problem.stops[customer].delivered_at
    if target:
        _put_step(problem, solution, at.slot, whole(target), at.delivery)
    _put_step(problem, solution, at.slot, customer, at.stop)
    mark_releases(problem, solution, at.slot)
    _remeasure(problem, solution, at.slot)


@subroutine
def _put_step(
    problem: RichProblem, solution: RichSolution, slot: int, node: int, at: Placement
) -> None:
    route, path, steps = solution.routes[slot], solution.visits[slot], solution.steps[slot]
    outdate(route, at.after + 1, route.length + 1 - at.after)
    for position in range(route.length + 1, at.after, -1):
        path[position + 1], steps[position + 1] = path[position], steps[position]
        solution.places[path[position]].position = position + 1
    step, route.length = steps[at.after + 1], route.length + 1
    path[at.after + 1], step.site = node, problem.stops[node].site
    step.window, step.breaks, step.breaks_left, step.release = at.window, at.breaks, at.breaks, 0.0
    solution.places[node].route, solution.places[node].position = slot, at.after + 1
    lay_leg(problem, solution, slot, at.after)
    lay_leg(problem, solution, slot, at.after + 1)


@subroutine
def close_up(problem: RichProblem, solution: RichSolution, slot: int, first: int, _: int) -> None:
    """Drop the customers from `first` on that have been set `NOWHERE`, and any emptied trip."""
    route, path, steps = solution.routes[slot], solution.visits[slot], solution.steps[slot]
    end, last = route.length + 1, 0
    while first < end and (path[first] == RELOAD or solution.places[path[first]].route != NOWHERE):
        first += 1
    if first == end:
        return
    length = first - 1
    for position in range(first, end + 1):
        node = path[position]
        if position == end and length and path[length] == RELOAD:
            length, last = length - 1, end - 1
        elif position < end and (
            solution.places[node].route == NOWHERE if node else path[length] == RELOAD
        ):
            last = position
            continue
        length += 1
        path[length], steps[length] = node, steps[position]
        solution.places[node].position = length
        if last == position - 1:
            lay_leg(problem, solution, slot, length - 1)
    route.length = length - 1
    outdate(route, min(first, length), end - last)
    mark_releases(problem, solution, slot)
    _remeasure(problem, solution, slot)


@inline
def _remeasure(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    if solution.routes[slot].length:
        measure(problem, solution, slot)
    else:
        _vacate(solution, slot)
    reprice(problem, solution, slot)


@inline
def _vacate(solution: RichSolution, slot: int) -> None:
    assign(solution, slot, whole(NOWHERE))
    outdate(solution.routes[slot], whole(0), whole(0))


@inline
def _locate(solution: RichSolution, slot: int, first: int) -> None:
    for position in range(first, solution.routes[slot].length + 1):
        node = solution.visits[slot, position]
        if node:
            solution.places[node].route, solution.places[node].position = slot, position


@subroutine
def swap_tails(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    after: int,
    other: int,
    other_after: int,
) -> None:
    """Exchange what follows the two positions, if both routes have the room."""
    route, other_route = solution.routes[slot], solution.routes[other]
    longest = max(after + other_route.length - other_after, other_after + route.length - after)
    if has_room(solution, longest - 3):
        draft, length = start_draft(solution, slot, route.length), route.length
        route.length = after
        append(solution, slot, solution.visits[other], other_after + 1, other_route.length)
        other_route.length = other_after
        append(solution, other, solution.visits[draft], after + 1, length)
    for changed in (slot, other):
        finish_path(solution, changed)
        refresh(problem, solution, changed)


# What follows changes the visits alone, so the route must be refreshed or measured afresh.


@subroutine
def splice(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, at: RichInsertion
) -> None:
    if at.reload == RELOAD_BEHIND:
        put(solution, slot, at.delivery.after, whole(RELOAD))
    target = problem.stops[customer].delivered_at
    if target:
        put(solution, slot, at.delivery.after, whole(target))
    put(solution, slot, at.stop.after, customer)
    if at.reload == RELOAD_BEFORE:
        put(solution, slot, at.stop.after, whole(RELOAD))


@subroutine
def put(solution: RichSolution, slot: int, after: int, node: int) -> None:
    route, path = solution.routes[slot], solution.visits[slot]
    for position in range(route.length + 1, after, -1):
        path[position + 1] = path[position]
    path[after + 1] = node
    route.length += 1


@subroutine
def append(solution: RichSolution, target: int, source: Nodes, first: int, last: int) -> None:
    """Add a stretch of a path to a slot's visits, leaving out any empty trip."""
    route, path = solution.routes[target], solution.visits[target]
    for position in range(first, last + 1):
        node = source[position]
        if node or path[route.length]:
            route.length += 1
            path[route.length] = node
    path[route.length + 1] = 0


@inline
def finish_path(solution: RichSolution, slot: int) -> None:
    """Drop a reload that nothing follows."""
    route = solution.routes[slot]
    if route.length and solution.visits[slot, route.length] == RELOAD:
        route.length -= 1


@inline
def start_draft(solution: RichSolution, slot: int, last: int) -> int:
    """Make the draft the slot's visits up to a position, and return the draft's slot."""
    draft = draft_slot(solution)
    solution.routes[draft].length = 0
    append(solution, draft, solution.visits[slot], whole(1), last)
    return draft
