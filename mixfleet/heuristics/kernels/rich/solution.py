"""The arrays of a rich plan under construction."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Records, fields_of, record_type
from mixfleet.heuristics.kernels.problem import STOP
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem
from mixfleet.heuristics.kernels.soft_schedule import scratch_for
from mixfleet.heuristics.kernels.solution import (
    FIRST_RULE,
    LEDGER,
    LIMIT,
    NOWHERE,
    SPAN,
    AnySolution,
    customer_in,
)
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, subroutine

ROUTE = record_type(
    length=np.int64,  # with its calls
    kind=np.int64,
    cost=float,  # with violations at their weights; 0 if empty
    **dict.fromkeys(("distance", "driving", "service", "duration", "warp", "penalty"), float),
    overload=float,
    faults=np.int64,
    reloads=np.int64,  # all its calls
    end_calls=np.int64,  # those before its first stop and after its last
    **dict.fromkeys(("fees", "forgone", "unpriced"), float),  # as in `Extras`
    due_time=float,  # of the breaks that its work makes due
    longest=float,  # the duration past which more breaks would be due than it takes
    noted_longest=float,
    broken=np.int64,  # a bit for each row of `limits` that it breaks
    heads=np.int64,  # how many of its heads are up to date, from the start on
    tails=np.int64,  # and of its tails, from the end back
    same_heads=np.int64,  # how many of each are as they were when the route was noted
    same_tails=np.int64,
)
STEP = record_type(
    site=np.uint16,
    breaks=np.uint8,  # how many have been taken on arrival
    breaks_left=np.uint8,  # and on leaving, which is more only where a trip waits for its release
    window=np.uint32,  # the row of `windows` in which service starts
    distance=float,  # on to the next position
    driving=float,
    release=float,  # at a depot, of the trip that begins there
)
SEGMENT = record_type(
    **dict.fromkeys(("distance", "driving", "service"), float),
    overload=float,  # of its whole trips
    faults=np.int32,
    reloads=np.int32,
    release=float,  # in a head, of its last trip
    **fields_of(SPAN),
)
CARGO = record_type(
    delivery=float,  # these three are of the trip that a segment leaves open
    collected=float,
    peak=float,
    fullest=float,  # the peak of its whole trips
)
PLACE = record_type(route=np.int32, position=np.int32)
LABEL = record_type(
    off_centre=float,  # how far its breaks are from the middles of their windows
    parent_breaks=np.int16,
    parent=np.int16,
    window=np.uint32,
    rests_from=float,  # the time from which its last leg's breaks take their first windows
    **fields_of(SPAN),
)

MOST_LABELS = 4  # for each position and number of breaks taken
_MOST_POSITIONS = 2 * 10**7  # in all slots together; memory that is never touched costs nothing
_SPARE_LENGTH = 1.5, 16  # times and plus the longest feasible route, for those that are not


class RichSolution(NamedTuple):
    """Routes live in numbered slots, of which the last is a draft that no vehicle drives.

    `visits` has 0 at both ends, and between them a tour's nodes. A head is the segment from the
    route's start through a position, and a tail that from a position through its end. Tails are
    numbered from the end, so that an edit moves neither.
    """

    visits: Nodes  # [slot, position]
    steps: Records  # [slot, position]
    noted_steps: Records  # as they were before the trial
    pauses: Ints  # [slot, break]: in a detailed problem, the row of its `pauses` that is held
    noted_pauses: Ints
    heads: Records  # [slot, position]
    tails: Records  # [slot, positions that follow]
    head_cargo: Records  # [slot, position, load]
    tail_cargo: Records
    cargo: Records  # [slot, load]: the whole route's, as one open trip if it has no more
    routes: Records  # [slot]
    places: Records  # [node]
    terms: Floats  # [slot, rule]
    limits: Records
    used: Ints  # [kind]
    ledger: Records  # one record
    labels: Records  # [stage, breaks taken, label], for scheduling one route
    label_counts: Ints  # [stage, breaks taken]
    timeline: Records  # a route's stops and departures, for scheduling under soft windows
    in_order: Nodes  # 0, 1, 2, ...: the path through the timeline
    scratch: Floats
    positions: Ints  # those that an insertion tries
    estimates: Floats  # [row, position]: at least what it costs there


def new_rich_solution(problem: RichProblem, slots: int | None = None) -> RichSolution:
    """An empty solution. By default it has a slot for each vehicle that could be used."""
    nodes, width = len(problem.stops), _longest_path(problem) + 2
    if slots is None:
        slots = min(nodes - 1, int(problem.fleet["count"].sum()), _MOST_POSITIONS // width)
    shape, loads = (slots + 1, width), problem.orders.shape[1]
    stages = 2 * width, problem.breaks.shape[1] + 1
    solution = RichSolution(
        visits=np.zeros(shape, np.uint16),
        steps=np.zeros(shape, STEP),
        noted_steps=np.zeros(shape, STEP),
        pauses=np.zeros((slots + 1, problem.breaks.shape[1]), np.int64),
        noted_pauses=np.zeros((slots + 1, problem.breaks.shape[1]), np.int64),
        heads=np.zeros(shape, SEGMENT),
        tails=np.zeros(shape, SEGMENT),
        head_cargo=np.zeros((*shape, loads), CARGO),
        tail_cargo=np.zeros((*shape, loads), CARGO),
        cargo=np.zeros((slots + 1, loads), CARGO),
        routes=np.zeros(slots + 1, ROUTE),
        places=np.zeros(nodes, PLACE),
        terms=np.zeros((slots + 1, len(problem.rules))),
        limits=np.zeros(FIRST_RULE + len(problem.rules), LIMIT),
        used=np.zeros(len(problem.fleet), np.int64),
        ledger=np.array([(0, 0, slots, slots, False)], LEDGER),
        labels=np.zeros((*stages, MOST_LABELS + 2), LABEL),  # with room for a new one and a swap
        label_counts=np.zeros(stages, np.int64),
        timeline=np.zeros(2 * width, STOP),
        in_order=np.arange(2 * width).astype(np.uint16),
        scratch=scratch_for(2 * width),
        positions=np.zeros(width, np.int64),
        estimates=np.zeros((2, width)),
    )
    solution.routes["kind"] = solution.places["route"] = NOWHERE
    return solution


@inline
def draft_slot(solution: RichSolution) -> int:
    return len(solution.routes) - 1


@inline
def stop_at(solution: RichSolution, slot: int, position: int) -> int:
    """The customer, or 0 for any depot."""
    return customer_in(solution.visits[slot, position])


@subroutine
def put(solution: RichSolution, slot: int, after: int, node: int) -> None:
    """This changes the visits alone, so the route must then be measured afresh."""
    route, path = solution.routes[slot], solution.visits[slot]
    for position in range(route.length + 1, after, -1):
        path[position + 1] = path[position]
    path[after + 1] = node
    route.length += 1


@inline
def has_room(solution: AnySolution, length: int) -> bool:
    """Whether a route of this length can take a shipment and a reload more."""
    return length + 5 <= solution.visits.shape[1]


def _longest_path(problem: RichProblem) -> int:
    """Room for more stops than any vehicle has the capacity or the time for."""
    fleet, customers = problem.fleet, len(problem.stops) - 1

    def fitting(sizes: Floats, room: float) -> int:
        return int(np.searchsorted(np.sort(sizes[1:]).cumsum(), room, side="right"))

    trips = min(fleet["max_trips"].max(), customers)
    largest = problem.holds["capacity"].max(axis=0)
    rooms = zip(problem.orders["delivery"].T, trips * largest, strict=True)
    hours = np.minimum(fleet["max_duration"], fleet["returns_by"] - fleet["leaves_from"]).max()
    stops = min(
        *(fitting(sizes, room) for sizes, room in rooms),
        fitting(problem.stops["service"], hours + problem.time_tolerance),
        fleet["max_stops"].max(),
    )
    stops = min(_SPARE_LENGTH[0] * stops + _SPARE_LENGTH[1], customers)
    return int(stops + min(stops, trips)) + 3 + 2 * isinstance(problem, DetailedProblem)
