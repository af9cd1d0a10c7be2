"""A route at given times, priced as it stands: the past cannot be scheduled anew."""

from collections.abc import Iterator, Sequence

import numpy as np

from mixfleet.instances.evaluation.costs import CostParts, EvaluatedRoute, time_cost, visits
from mixfleet.instances.evaluation.itinerary import Step
from mixfleet.instances.loads import amounts, as_load
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Route, Tour
from mixfleet.instances.timetable import Cargo, Entry, Timetable
from mixfleet.replanning.past import Driving, Past, finish_of


def priced(driving: Driving, entries: Sequence[Entry], past: Past | None = None) -> EvaluatedRoute:
    """A detour is no step of the route. Its driving counts towards the next step's leg."""
    day, vehicle = driving.day, driving.type
    steps, legs, place, tariff = [], np.zeros(2), None, 0.0
    loads, aboard = (
        _loads_aboard(driving, entries, past),
        as_load([0.0] * len(day.loads), day.loads),
    )
    for kind, target, arrival, start, finish, _ in entries:
        finish = start if finish is None else finish
        if kind == "break":
            steps.append(Step(kind, None, arrival, start, finish, 0.0, 0.0, aboard))
            continue
        *leg, price = driving.leg(place, target)
        legs, tariff, place = legs + leg, tariff + price, target
        if kind != "detour":
            aboard, (distance, time) = as_load(next(loads).tolist(), day.loads), legs.tolist()
            steps.append(Step(kind, target, arrival, start, finish, distance, time, aboard))
            legs = np.zeros(2)
    stops = [driving.nodes[step.place or ""] for step in steps if step.kind == "stop"]
    served = tuple(visits(day, Tour(driving.kind, tuple(stops)), steps))
    penalty = sum(
        day.nodes.early_penalty.item(node) * visit.early
        + day.nodes.late_penalty.item(node) * visit.late
        + day.tasks.fee.item(driving.kind, node)
        for node, visit in zip(stops, served, strict=True)
    )
    service, paused = (
        sum(s.finish - s.start for s in steps if s.kind == k) for k in ("stop", "break")
    )
    duration, driven = steps[-1].start - steps[0].start, sum(step.driving for step in steps)
    time = time_cost(day, vehicle, duration, driven, service, paused)
    visited = (step.place or "" for step in steps if step.kind in ("stop", "reload"))
    route = Route.of_visits(vehicle.name, visited, {depot.id for depot in day.depots}, driving.base)
    distance = sum(step.distance for step in steps)
    most = np.max([amounts(step.aboard, day.loads) for step in steps], axis=0).tolist()
    return EvaluatedRoute(
        vehicle_type=vehicle.name,
        customers=route.customers,
        reloads=route.reloads,
        calls=route.calls,
        load=as_load(most, day.loads),
        distance=distance,
        departure=steps[0].start,
        finish=steps[-1].start,
        visits=served,
        parts=CostParts(vehicle.fixed_cost, vehicle.distance_cost * tariff, time, float(penalty)),
        feasible=True,
        steps=tuple(steps),
        timetable=Timetable(tuple(entries), distance, cargo=past.cargo if past else Cargo()),
    )


def continued(past: Past, later: Sequence[Entry]) -> list[Entry]:
    """The past and then these. A depot that it was driving to may be where it reloads or ends."""
    entries, last, later = list(past.entries), past.last, list(later)
    at = next(at for at, entry in enumerate(later) if entry.kind != "break")
    if last.kind == "detour" and later[at].place == last.place and later[at].kind != "stop":
        entries.remove(last)
        later[at] = later[at]._replace(arrival=last.arrival)
    elif past.finish < min(past.free, later[0].arrival):  # it has waited there
        entries.append(Entry("detour", last.place, past.finish, past.finish, past.free))
    return [*entries, *later]


def standing(past: Past, time: float) -> EvaluatedRoute:
    """The past alone, as a route that ends at this time where the vehicle is."""
    return priced(past.driving, [*past.entries, Entry("end", None, time, time, time)], past)


def homeward(past: Past) -> EvaluatedRoute:
    """With no further stop, and whatever its limits say."""
    driving, place = past.driving, past.last.place
    time, laden = past.finish if past.over else past.free, bool(past.collected.any())
    later = [Entry("reload", driving.base, 0.0, 0.0, 0.0)] * (driving.type.ends_empty and laden)
    later.append(Entry("end", driving.end, 0.0, 0.0, 0.0))
    for at, entry in enumerate(later):
        later[at] = driving.straight_to(entry, place, time)
        place, time = entry.place, finish_of(later[at])
    return priced(driving, continued(past, later), past)


def _loads_aboard(
    driving: Driving, entries: Sequence[Entry], past: Past | None
) -> Iterator[Floats]:
    """On leaving each depot and each stop, and then at the end. Undelivered goods ride along."""
    nodes = driving.day.rich_nodes
    trips: list[list[str]] = []
    for entry in entries:
        if entry.kind in ("start", "reload"):
            trips.append([])
        elif entry.kind == "stop" and entry.place:
            trips[-1].append(entry.place)
    for number, trip in enumerate(trips):
        own = set(trip)
        stops = [stop for name in trip if (stop := driving.stop(name))]
        loaded = [stop for stop in stops if stop.pickup_from not in own]
        aboard = np.zeros(len(driving.day.loads))
        if past and number == past.calls:
            riding = (driving.stop(name) for name in past.on_board if name not in own)
            loaded += [stop for stop in riding if stop and stop.pickup_from not in own]
            aboard += past.spare
        aboard = sum(map(driving.demand, loaded), aboard)
        yield aboard
        for stop in stops:
            node = driving.nodes[stop.id]
            change = nodes.pickup[node] + nodes.shipment[node].clip(min=0.0) - driving.demand(stop)
            aboard = np.where(aboard + change > 1e-9 * aboard, aboard + change, 0.0)
            yield aboard
    yield aboard
