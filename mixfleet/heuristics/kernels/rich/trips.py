"""Give a customer a trip of its own, before, between or after those of a route."""

from mixfleet.heuristics.kernels.rich.costs import change_to
from mixfleet.heuristics.kernels.rich.edits import RichInsertion, has_room
from mixfleet.heuristics.kernels.rich.insertion_cost import measures_with, release_of
from mixfleet.heuristics.kernels.rich.measures import driven
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import OVERTIME, RichSolution
from mixfleet.heuristics.kernels.rich.timing import depot_span, not_before
from mixfleet.heuristics.kernels.solution import span_of
from mixfleet.heuristics.kernels.spans import Span, join, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def best_own_trip(
    problem: RichProblem, solution: RichSolution, customer: int, best: RichInsertion
) -> RichInsertion:
    """The cheapest in the route `best.slot`, or `best` if none costs less."""
    slot, route = best.slot, solution.routes[best.slot]
    vehicle, sites = problem.fleet[route.kind], solution.sites[slot]
    if route.reloads + 1 >= vehicle.max_trips or not has_room(solution, route.length):
        return best
    distance = problem.distance[vehicle.profile]
    for after in range(route.length + 1):
        if after and solution.visits[slot, after + 1]:
            continue
        first, second = (vehicle.depot, customer) if after else (customer, vehicle.depot)
        detour = driven(distance[sites[after], first]) + driven(distance[first, second])
        detour += driven(distance[second, sites[after + 1]]) - driven(solution.legs[slot, after])
        cost = vehicle.distance_cost * detour
        if cost < best.extra_cost and problem.timed and not problem.soft:
            warp = _span_with_trip(problem, solution, slot, after, customer).warp
            cost += solution.limits[OVERTIME].weight * (warp - route.warp - problem.time_tolerance)
        if cost < best.extra_cost:
            at = RichInsertion(cost, slot, route.kind, after, after, True)
            measures = measures_with(problem, solution, customer, at)
            cost = change_to(problem, solution, slot, route.kind, measures)
            if cost < best.extra_cost:
                best = RichInsertion(cost, slot, route.kind, after, after, True)
    return best


@inline
def _span_with_trip(
    problem: RichProblem, solution: RichSolution, slot: int, after: int, customer: int
) -> Span:
    route, sites = solution.routes[slot], solution.sites[slot]
    vehicle, stop = problem.fleet[route.kind], stop_span(problem.stops[customer])
    duration, base = problem.duration[vehicle.profile], vehicle.depot
    reload, released = (
        depot_span(vehicle, route.length, route.length),
        not_before(release_of(problem, customer)),
    )
    tail = span_of(solution.tails[slot, route.length - after])
    if after:
        head = join(span_of(solution.heads[slot, after]), duration[sites[after], base], reload)
        head = join(join(head, 0.0, released), duration[base, customer], stop)
        return join(head, duration[customer, sites[after + 1]], tail)
    head = join(depot_span(vehicle, after, route.length), 0.0, released)
    head = join(join(head, duration[sites[0], customer], stop), duration[customer, base], reload)
    return join(
        join(head, 0.0, not_before(solution.heads[slot, 0].release)), duration[base, sites[1]], tail
    )
