"""The arrays of a rich plan under construction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Records, fields_of, record_type
from mixfleet.heuristics.kernels.problem import STOP
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.soft_schedule import scratch_for
from mixfleet.heuristics.kernels.solution import NOWHERE, SPAN
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints

ROUTE = record_type(
    length=np.int64,  # with its reloads
    kind=np.int64,
    cost=float,  # with violations at their weights; 0 if empty
    **dict.fromkeys(("distance", "driving", "service", "duration", "warp", "penalty"), float),
    **dict.fromkeys(("overload", "empty"), float),
    **dict.fromkeys(("faults", "reloads"), np.int64),
    able=np.uint64,  # what the masks of all its stops have in common
    **dict.fromkeys(("overloaded", "late", "too_far", "faulty"), bool),
)
HEAD = record_type(
    **dict.fromkeys(("distance", "driving", "service"), float),
    release=float,  # of the trip that this position is on, or begins
    faults=np.int32,
    reloads=np.int32,
    **fields_of(SPAN),
)
CARGO = record_type(aboard=float, most_before=float, most_after=float)  # within the trip
PLACE = record_type(route=np.int32, position=np.int32, collected_on=np.int64)
LEDGER = record_type(
    **dict.fromkeys(("extent", "vehicles", "max_vehicles"), np.int64),
    trips_measured=np.int64,  # tells a stop's `collected_on` from that of an earlier trip
    refund=float,
)
LIMIT = record_type(
    weight=float,  # the price of a unit of violation
    floor=float,  # the least that steering makes of it
    broken=np.int64,  # by how many routes
    kept=np.int64,  # in how many iterations, since the weight last moved
    **dict.fromkeys(("total", "at_least", "at_most"), float),  # of a rule
)
OVERLOAD, OVERTIME, OVERRUN, FAULTS, FIRST_RULE = range(5)

_MOST_POSITIONS = 2 * 10**7  # in all slots together; memory that is never touched costs nothing
_SPARE_LENGTH = 1.5, 16  # times and plus the longest feasible route, for those that are not


class RichSolution(NamedTuple):
    """Routes live in numbered slots, of which the last is a draft that no vehicle drives.

    `visits` has 0 at both ends and for each reload, and `sites` has where those are.
    """

    visits: Nodes  # [slot, position]
    sites: Nodes
    legs: Floats  # the distance on to the next position
    heads: Records  # from the start through the position
    tails: Records  # [slot, positions that follow]: from the position on
    cargo: Records  # [slot, position, load]; only position 0 unless the load varies
    head_ways: Records  # [slot, position, way]
    tail_ways: Records  # like `tails`
    routes: Records  # [slot]
    places: Records  # [node]
    terms: Floats  # [slot, rule]
    limits: Records  # [OVERLOAD, OVERTIME, OVERRUN, FAULTS, and then each rule]
    used: Ints  # [kind]
    ledger: Records  # one record
    timeline: Records  # a route's stops and departures, for scheduling under soft windows
    steps: Nodes  # 0, 1, 2, ...: the path through the timeline
    scratch: Floats


def new_rich_solution(problem: RichProblem, slots: int | None = None) -> RichSolution:
    """An empty solution. By default it has a slot for each vehicle that could be used."""
    nodes, width = len(problem.stops), _longest_path(problem) + 2
    if slots is None:
        slots = min(nodes - 1, int(problem.fleet["count"].sum()), _MOST_POSITIONS // width)
    shape, ways = (slots + 1, width), problem.ways * (problem.breaks.shape[1] + 1)
    solution = RichSolution(
        visits=np.zeros(shape, np.uint16),
        sites=np.zeros(shape, np.uint16),
        legs=np.zeros(shape),
        heads=np.zeros(shape, HEAD),
        tails=np.zeros(shape, SPAN),
        cargo=np.zeros(
            (slots + 1, width if problem.load_varies else 1, problem.orders.shape[1]), CARGO
        ),
        head_ways=np.zeros((*shape, ways), SPAN),
        tail_ways=np.zeros((*shape, ways), SPAN),
        routes=np.zeros(slots + 1, ROUTE),
        places=np.zeros(nodes, PLACE),
        terms=np.zeros((slots + 1, len(problem.rules))),
        limits=np.zeros(FIRST_RULE + len(problem.rules), LIMIT),
        used=np.zeros(len(problem.fleet), np.int64),
        ledger=np.array([(0, 0, slots, 0, 0.0)], LEDGER),
        timeline=np.zeros(2 * width, STOP),
        steps=np.arange(2 * width).astype(np.uint16),
        scratch=scratch_for(2 * width),
    )
    solution.routes["kind"] = solution.places["route"] = NOWHERE
    return solution


def place_tours(solution: RichSolution, tours: Sequence[Tour]) -> None:
    """Replace all visits and vehicles. The routes must then be refreshed."""
    ledger, longest = solution.ledger[0], solution.visits.shape[1] - 2
    tours = [tour for tour in tours if len(tour.nodes) <= longest][: len(solution.routes) - 1]
    solution.visits[: ledger.extent, 1] = solution.routes["length"] = solution.used[:] = 0
    solution.routes["kind"] = solution.places["route"] = NOWHERE
    ledger.extent, ledger.vehicles = max(ledger.extent, len(tours)), len(tours)
    for slot, (kind, nodes) in enumerate(tours):
        solution.visits[slot, 1 : len(nodes) + 2] = (*nodes, 0)
        solution.routes[slot].length, solution.routes[slot].kind = len(nodes), kind
        solution.used[kind] += 1


def _longest_path(problem: RichProblem) -> int:
    """Room for more stops than any vehicle has the capacity or the time for."""
    fleet, customers = problem.fleet, len(problem.stops) - 1

    def fitting(sizes: Floats, room: float) -> int:
        return int(np.searchsorted(np.sort(sizes[1:]).cumsum(), room, side="right"))

    trips = min(fleet["max_trips"].max(), customers)
    rooms = zip(problem.orders["delivery"].T, trips * problem.capacity.max(axis=0), strict=True)
    hours = np.minimum(fleet["max_duration"], fleet["returns_by"] - fleet["leaves_from"]).max()
    stops = min(
        *(fitting(sizes, room) for sizes, room in rooms),
        fitting(problem.stops["service"], hours + problem.time_tolerance),
        fleet["max_stops"].max(),
    )
    stops = min(_SPARE_LENGTH[0] * stops + _SPARE_LENGTH[1], customers)
    return int(stops + min(stops, trips)) + 3
