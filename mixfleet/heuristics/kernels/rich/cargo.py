"""The load on board along a route, and what one more order does to it."""

from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.spans import larger, smaller
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def measure_cargo(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int
) -> tuple[float, float]:
    """The overload and the empty share."""
    path, length = solution.visits[slot], solution.routes[slot].length
    overload, empty = 0.0, 1.0
    for load in range(problem.orders.shape[1]):
        orders, cargo, start = problem.orders[:, load], solution.cargo[slot, :, load], 0
        while start < length:
            end, aboard = start + 1, 0.0
            while path[end]:
                aboard += orders[path[end]].delivery
                end += 1
            cargo[start].aboard = cargo[start].most_before = cargo[start].most_after = aboard
            if problem.load_varies:
                for position in range(start + 1, end):
                    aboard += orders[path[position]].change
                    cargo[position].aboard = aboard
                _mark_peaks(cargo, start, end)
            overload += _excess(problem, kind, load, cargo[start].most_after)
            empty = smaller(empty, _empty(problem, kind, load, cargo[start].most_after))
            start = end
    return overload, empty


@inline
def _mark_peaks(cargo: Records, start: int, end: int) -> None:
    most = cargo[start].aboard
    for position in range(start + 1, end):
        most = cargo[position].most_before = larger(most, cargo[position].aboard)
    most = cargo[end - 1].aboard
    for position in range(end - 1, start - 1, -1):
        most = cargo[position].most_after = larger(most, cargo[position].aboard)


@subroutine
def split_shipments(problem: RichProblem, solution: RichSolution, slot: int) -> int:
    """How many ends of shipments lack their other end in the right place on the same trip."""
    ledger, split = solution.ledger[0], 0
    for position in range(solution.routes[slot].length + 1):
        node = solution.visits[slot, position]
        stop = problem.stops[node]
        if node == 0:
            ledger.trips_measured += 1
        elif stop.delivered_at:
            solution.places[node].collected_on = ledger.trips_measured
            split += 1
        elif stop.collected_at:
            aboard = solution.places[stop.collected_at].collected_on == ledger.trips_measured
            split += -1 if aboard else 1
    return split


@inline
def cargo_floor(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, customer: int
) -> tuple[float, float]:
    """At least the overload, and at most the empty share, with the customer anywhere or with 0.

    A route of several trips is taken as it is, whatever the kind.
    """
    route, overload, empty = solution.routes[slot], 0.0, 1.0
    if route.reloads:
        return route.overload, route.empty
    for load in range(problem.orders.shape[1]):
        order, first = problem.orders[customer, load], solution.cargo[slot, 0, load]
        most = larger(first.aboard + order.delivery, first.most_after)
        if problem.load_varies and not problem.stops[customer].delivered_at:
            collected = solution.cargo[slot, route.length, load].aboard
            most = larger(most, collected + order.delivery + order.change)
        overload += _excess(problem, kind, load, most)
        empty = smaller(empty, _empty(problem, kind, load, most))
    return overload, empty


@subroutine
def added_overload(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    kind: int,
    customer: int,
    after: int,
    delivery_after: int,
) -> float:
    """What the customer adds to its trip's overload, with any shipment that it sends."""
    added, partner = 0.0, problem.stops[customer].delivered_at
    for load in range(problem.orders.shape[1]):
        cargo = solution.cargo[slot, :, load]
        first, second = problem.orders[customer, load], problem.orders[partner, load]
        between = cargo[after].aboard
        for position in range(after + 1, delivery_after + 1):
            between = larger(between, cargo[position].aboard)
        extra = first.delivery + second.delivery
        most = larger(cargo[after].most_before + extra, between + extra + first.change)
        most = larger(most, cargo[delivery_after].most_after + extra + first.change + second.change)
        before = larger(cargo[after].most_before, cargo[after].most_after)
        added += _excess(problem, kind, load, most) - _excess(problem, kind, load, before)
    return added


@inline
def lone_cargo(problem: RichProblem, kind: int, customer: int) -> tuple[float, float]:
    """The overload and the empty share with one stop's order."""
    overload, empty = 0.0, 1.0
    for load in range(problem.orders.shape[1]):
        order = problem.orders[customer, load]
        most = order.delivery + larger(order.change, 0.0)
        overload += _excess(problem, kind, load, most)
        empty = smaller(empty, _empty(problem, kind, load, most))
    return overload, empty


@inline
def _excess(problem: RichProblem, kind: int, load: int, amount: float) -> float:
    return larger(amount - problem.capacity[kind, load], 0.0) * problem.orders[0, load].per_typical


@inline
def _empty(problem: RichProblem, kind: int, load: int, amount: float) -> float:
    capacity = problem.capacity[kind, load]
    return 1.0 - amount / capacity if amount < capacity else 1.0 * (amount == 0)
