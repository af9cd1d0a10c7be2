"""Give the routes that a trial has changed the vehicles that now suit them best."""

import numpy as np

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import Journal, note
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.rich.cargo import cargo_floor
from mixfleet.heuristics.kernels.rich.costs import change_to
from mixfleet.heuristics.kernels.rich.edits import refresh_all, start_draft
from mixfleet.heuristics.kernels.rich.measures import RichMeasures, driven, measure
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.solution import NOWHERE, assign, is_free
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine

_FEW_TYPES = 6  # with more, each type of another timetable is tried the less often


@subroutine
def refit(
    problem: RichProblem, solution: RichSolution, work: Workspace, settings: Settings
) -> None:
    """Each route takes a free vehicle, or trades with another route, if that saves."""
    journal, rate = work.journal, settings.reassign_rate * min(_FEW_TYPES / len(problem.fleet), 1.0)
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        own = solution.routes[slot].kind
        best_saving, best_kind, partner = 0.0, own, whole(NOWHERE)
        for kind in range(len(problem.fleet) if own != NOWHERE else 0):
            alike = problem.fleet[kind].timetable == problem.fleet[own].timetable
            if kind == own or not (alike or uniform(work.rng) < rate):
                continue
            saving = _saving(problem, solution, slot, kind, best_saving)
            if saving > best_saving and is_free(problem, solution, kind):
                best_saving, best_kind, partner = saving, kind, NOWHERE
            for other in range(solution.ledger[0].extent if saving > best_saving else 0):
                if solution.routes[other].kind == kind:
                    both = saving + _saving(problem, solution, other, own, best_saving - saving)
                    if both > best_saving:
                        best_saving, best_kind, partner = both, kind, other
        if partner != NOWHERE:
            change_vehicle(problem, solution, journal, partner, own)
        if best_kind != own:
            change_vehicle(problem, solution, journal, slot, best_kind)


@subroutine
def change_vehicle(
    problem: RichProblem, solution: RichSolution, journal: Journal, slot: int, kind: int
) -> None:
    note(solution, journal, slot)
    assign(solution, slot, kind)
    refresh_all(problem, solution, slot)


@subroutine
def _saving(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, to_beat: float
) -> float:
    """Exact if it beats the given saving. The route is measured again only where it must be."""
    route = solution.routes[slot]
    if not route.able >> np.uint64(kind % 64) & np.uint64(1):
        return -np.inf
    alike = problem.fleet[kind].timetable == problem.fleet[route.kind].timetable
    saving = -change_to(
        problem, solution, slot, kind, _estimate(problem, solution, slot, kind, alike)
    )
    if saving <= to_beat or (alike and route.reloads == 0 and not problem.soft):
        return saving
    draft = start_draft(solution, slot, route.length)
    return -change_to(
        problem, solution, slot, kind, measure(problem, solution, draft, kind, whole(0))
    )


@inline
def _estimate(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, alike: bool
) -> RichMeasures:
    """Under another timetable: with its first and last leg, and neither waiting nor being late."""
    route, vehicle, sites = solution.routes[slot], problem.fleet[kind], solution.sites[slot]
    overload, empty = cargo_floor(problem, solution, slot, kind, whole(0))
    distance, driving, duration, warp = route.distance, route.driving, route.duration, route.warp
    if not alike:
        first, last = solution.heads[slot, 1], solution.heads[slot, route.length]
        out, home = (
            (vehicle.profile, vehicle.start, whole(sites[1])),
            (vehicle.profile, whole(sites[route.length]), vehicle.end),
        )
        distance = (
            last.distance
            - first.distance
            + driven(problem.distance[out])
            + driven(problem.distance[home])
        )
        driving = last.driving - first.driving + problem.duration[out] + problem.duration[home]
        duration, warp = driving + route.service + vehicle.break_time, 0.0
    return RichMeasures(
        distance,
        driving,
        route.service,
        duration,
        warp,
        route.penalty * alike,
        overload * (route.reloads == 0),
        empty,
        route.faults * alike,
        route.reloads,
        route.length - route.reloads,
    )
