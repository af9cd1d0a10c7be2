"""How a replan differs from the plan before it."""

from collections.abc import Container, Iterator, Sequence
from difflib import SequenceMatcher

from mixfleet.instances.plan import Route
from mixfleet.instances.result import Change
from mixfleet.instances.statuses import reported
from mixfleet.replanning.situation import Vehicle


def changes(
    vehicles: Sequence[Vehicle], routes: Sequence[Route], wanted: Container[str]
) -> Iterator[Change]:
    """In the order of the earlier plan, and then the stops that are new to it."""
    owners = {stop: route.vehicle for route in routes for stop in route.customers}
    driven = {route.vehicle: route.customers for route in routes}
    for vehicle in vehicles:
        name, failed = vehicle.name, _failures(vehicle)
        in_order = _in_order(vehicle.route.customers, driven.get(name, ()))
        for stop in vehicle.route.customers:
            if stop in failed:
                yield Change("failed", stop, name, name)
            if stop not in owners:
                yield Change("dropped" if stop in wanted else "cancelled", stop, name, None)
            elif owners[stop] != name:
                yield Change("moved", stop, name, owners[stop])
            elif stop not in in_order and stop not in failed:
                yield Change("reordered", stop, name, name)
    planned = {stop for vehicle in vehicles for stop in vehicle.route.customers}
    yield from (Change("added", s, None, owner) for s, owner in owners.items() if s not in planned)


def _in_order(before: Sequence[str], after: Sequence[str]) -> set[str]:
    """The stops of the longest runs that the two routes share."""
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return {stop for first, _, size in blocks for stop in before[first : first + size]}


def _failures(vehicle: Vehicle) -> set[str]:
    """Those that the earlier plan did not know of."""
    if not (past := vehicle.past):
        return set()
    known = vehicle.route.timetable.entries if vehicle.route.timetable else ()
    detours = (entry for entry in past.entries if entry.kind == "detour" and entry not in known)
    stops = filter(None, (past.driving.stop(entry.place) for entry in detours))
    return {stop.id for stop in stops if reported(stop.status) == "failed"}
