"""The pool's kernel for rich routes: each is measured again before it is kept."""

import numpy as np

from mixfleet.heuristics.kernels.rich.costs import RichMeasures, running_cost, violations
from mixfleet.heuristics.kernels.rich.edits import draft_of
from mixfleet.heuristics.kernels.rich.measures import can_drive, is_split, measure_draft
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, never
from mixfleet.heuristics.kernels.rich.segments import head_at
from mixfleet.heuristics.kernels.rich.solution import RichSolution, draft_slot, has_room
from mixfleet.heuristics.kernels.solution import NOWHERE, customer_in
from mixfleet.heuristics.kernels.table import RouteTable, keep
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.compilation.references import by_reference

_DEARER = 1.25  # than on its own type: the most that a route may cost on another timetable


@kernel
def absorb_rich(
    problem: RichProblem,
    room: RichSolution,
    table: RouteTable,
    batch: Batch,
    retype: bool,
    usages: Floats,
) -> None:
    """Keep the batch's feasible routes, and write each entry's `Usage` if `usages` has rows.

    With `retype`, keep a route for each other type on which it is feasible and not much dearer,
    unless its own type is cheaper and cannot run out.
    """
    problem, room = by_reference(problem), by_reference(room)
    draft, kinds = draft_slot(room), len(problem.fleet)
    for route in range(len(batch.kinds)):
        first, last, own = batch.starts[route], batch.starts[route + 1] - 1, batch.kinds[route]
        if not has_room(room, last - first - 2):
            continue
        draft_of(room, batch.nodes, first, last)
        if _is_malformed(problem, room, draft):
            continue
        own_cost = np.inf
        plenty = problem.fleet[own].count == len(problem.stops) - 1 and len(problem.rules) == 0
        for step in range(kinds if retype else 1):
            kind = (own + step) % kinds
            if not can_drive(problem, room, draft, kind):
                continue
            draft_of(room, batch.nodes, first, last)  # whose calls the last type may have changed
            vehicle, measures = problem.fleet[kind], measure_draft(problem, room, kind)
            path = room.visits[draft, 1 : room.routes[draft].length + 1]
            if max(violations(problem, vehicle, measures)) > 0:
                continue
            cost = running_cost(problem, kind, measures) + measures.penalty
            own_cost = cost if step == 0 else own_cost
            alike = vehicle.timetable == problem.fleet[own].timetable
            if cost <= own_cost or (not plenty and (alike or cost <= _DEARER * own_cost)):
                entry = keep(problem.stops, table, path, kind, cost, batch.merits[route])
                if 0 <= entry < len(usages):
                    _write_usage(problem, room, kind, measures, cost, usages[entry])


@inline
def _write_usage(
    problem: RichProblem,
    room: RichSolution,
    kind: int,
    measures: RichMeasures,
    cost: float,
    row: Floats,
) -> None:
    """Of the draft, with the earliest and the latest time at which it may leave."""
    draft = draft_slot(room)
    row[0], row[1] = 1.0, measures.distance + measures.extras.unpriced
    row[2], row[3] = measures.duration, cost
    room.routes[draft].kind = kind
    whole_route = head_at(problem, room, draft, room.routes[draft].length + 1)
    room.routes[draft].kind = NOWHERE
    row[4], row[5] = whole_route.earliest, whole_route.latest


@inline
def _is_malformed(problem: RichProblem, room: RichSolution, slot: int) -> bool:
    """Whether it has no stop, splits a shipment, or has a call that the kernels cannot make."""
    path, length = room.visits[slot], room.routes[slot].length
    stops, malformed = 0, False
    for position in range(1, length + 1):
        if customer_in(path[position]):
            stops += 1
            malformed |= is_split(problem, room, slot, position)
        elif not _settles_calls(problem):
            malformed |= not (path[position] == 0 and path[position - 1] and path[position + 1])
    return malformed or stops == 0


@detailed(never)
@inline
def _settles_calls(problem: DetailedProblem) -> bool:
    return True
