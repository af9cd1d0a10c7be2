"""Changes to a rich solution's routes. Note a route before changing it, or it cannot be undone."""

from typing import NamedTuple

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import Journal, commit, copy_route, mark, put_back
from mixfleet.heuristics.kernels.rich.breaks import note_breaks, restore_breaks
from mixfleet.heuristics.kernels.rich.calls import call_for, settle_calls
from mixfleet.heuristics.kernels.rich.costs import reprice
from mixfleet.heuristics.kernels.rich.measures import (
    lay_leg,
    mark_releases,
    measure,
    measure_afresh,
)
from mixfleet.heuristics.kernels.rich.problem import (
    DetailedProblem,
    RichProblem,
    detailed,
    never,
    nothing,
)
from mixfleet.heuristics.kernels.rich.schedule import choose_times
from mixfleet.heuristics.kernels.rich.segments import outdate
from mixfleet.heuristics.kernels.rich.solution import (
    RichSolution,
    draft_slot,
    has_room,
    put,
    stop_at,
)
from mixfleet.heuristics.kernels.rich.stays import has_setups
from mixfleet.heuristics.kernels.solution import NOWHERE, assign, customer_in
from mixfleet.heuristics.kernels.spans import Span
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
        note_breaks(problem, solution, slot)
        route.same_heads = route.same_tails = route.length + 2
        for position in range(route.length + 2):
            solution.noted_steps[slot, position] = solution.steps[slot, position]


@subroutine
def undo(problem: RichProblem, solution: RichSolution, journal: Journal) -> None:
    """Restore the noted routes. A customer that was in none must first be set `NOWHERE`."""
    _lift_alternatives(problem, solution, journal)
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        route = solution.routes[slot]
        put_back(solution, journal, slot)
        restore_breaks(problem, solution, slot)
        outdate(route, route.same_heads, route.same_tails)
        first = max(route.same_heads - 1, 0)
        for position in range(first, route.length + 2):
            solution.steps[slot, position] = solution.noted_steps[slot, position]
        _locate(solution, slot, first)
        _remeasure(problem, solution, slot)
    commit(journal)


@detailed(nothing)
@inline
def _lift_alternatives(problem: DetailedProblem, solution: RichSolution, journal: Journal) -> None:
    """A group may have come back as another of its members, which was in no route."""
    if problem.details.groups:
        for slot in journal.slots[1 : journal.slots[0] + 1]:
            route = solution.routes[slot]
            for position in range(route.same_heads, route.length + 1):
                solution.places[stop_at(solution, slot, position)].route = NOWHERE


@subroutine
def refresh(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """Recompute all that follows from the route's visits and vehicle."""
    if solution.routes[slot].length:
        measure_afresh(problem, solution, slot)
    if solution.routes[slot].length:  # which it has not if it had nothing but calls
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
    outdate(route, at.after + 1, route.length + 1 - at.after - has_setups(problem))
    for position in range(route.length + 1, at.after, -1):
        path[position + 1], steps[position + 1] = path[position], steps[position]
        solution.places[customer_in(path[position])].position = position + 1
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
    while first < end and not _is_lifted(solution, customer_in(path[first])):
        first += 1
    if first == end:
        return
    length, unloads = first - 1, problem.fleet[route.kind].ends_empty
    for position in range(first, end + 1):
        node, behind_a_depot = customer_in(path[position]), customer_in(path[length]) == 0
        if position == end and length and behind_a_depot and not (unloads and length > 1):
            length, last = length - 1, end - 1
        elif position < end and (_is_lifted(solution, node) if node else behind_a_depot):
            last = position
            continue
        length += 1
        path[length], steps[length] = path[position], steps[position]
        solution.places[node].position = length
        if last == position - 1:
            lay_leg(problem, solution, slot, length - 1)
    route.length = length - 1
    outdate(route, min(first, length), max(end - last - has_setups(problem), 0))
    if _has_end_calls(problem) and route.length and settle_calls(problem, solution, slot):
        refresh(problem, solution, slot)
        return
    mark_releases(problem, solution, slot)
    _remeasure(problem, solution, slot)


@inline
def _is_lifted(solution: RichSolution, node: int) -> bool:
    return bool(node and solution.places[node].route == NOWHERE)


@detailed(never)
@inline
def _has_end_calls(problem: DetailedProblem) -> bool:
    return problem.details.calls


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
        node = stop_at(solution, slot, position)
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
    if 0 < after == route.length and other_after == 0:  # a merger has no call at its seam
        after -= stop_at(solution, slot, after) == 0
        other_after += other_route.length > 0 and stop_at(solution, other, whole(1)) == 0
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
    call = call_for(problem, at.kind, customer, at.reload == RELOAD_BEFORE) if at.reload else 0
    if at.reload == RELOAD_BEHIND:
        put(solution, slot, at.delivery.after, call)
    target = problem.stops[customer].delivered_at
    if target:
        put(solution, slot, at.delivery.after, whole(target))
    put(solution, slot, at.stop.after, customer)
    if at.reload == RELOAD_BEFORE:
        put(solution, slot, at.stop.after, call)


@subroutine
def append(solution: RichSolution, target: int, source: Nodes, first: int, last: int) -> None:
    """Add a stretch of a path to a slot's visits, leaving out any empty trip."""
    route, path = solution.routes[target], solution.visits[target]
    for position in range(first, last + 1):
        node = source[position]
        if customer_in(node) or customer_in(path[route.length]):
            route.length += 1
            path[route.length] = node
    path[route.length + 1] = 0


@inline
def finish_path(solution: RichSolution, slot: int) -> None:
    """Drop a call that nothing follows."""
    route = solution.routes[slot]
    if route.length and stop_at(solution, slot, route.length) == 0:
        solution.visits[slot, route.length] = 0
        route.length -= 1


@subroutine
def draft_of(solution: RichSolution, source: Nodes, first: int, last: int) -> int:
    """Make the draft's visits this stretch of a path, and return the draft's slot."""
    draft = draft_slot(solution)
    for position in range(first, last + 1):
        solution.visits[draft, position - first + 1] = source[position]
    solution.routes[draft].length, solution.visits[draft, last - first + 2] = last - first + 1, 0
    return draft


@inline
def start_draft(solution: RichSolution, slot: int, last: int) -> int:
    """Likewise with a slot's visits up to a position."""
    return draft_of(solution, solution.visits[slot], whole(1), last)
