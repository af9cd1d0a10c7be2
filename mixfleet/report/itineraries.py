"""Each vehicle's day, with the records that its steps name. Every output reads routes from here."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mixfleet.instances.evaluation.costs import EvaluatedRoute, Visit, evaluate
from mixfleet.instances.evaluation.itinerary import Step
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load, amounts, as_load
from mixfleet.instances.plan import Plan, to_tours
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.result import Result
from mixfleet.instances.roster import unnumbered
from mixfleet.report import changes
from mixfleet.report.names import family, type_labels


class Entry(NamedTuple):
    """One step. A break and an open end have no node and no place, and only a stop has a visit."""

    step: Step
    node: int | None
    place: Depot | Customer | None
    visit: Visit | None
    order: int  # how many stops have been served after this step
    trip: int  # from 1; a reload between two trips belongs to the second


@dataclass(frozen=True)
class Itinerary:
    """`index` is the route's position in the result, and `number` is what people call it."""

    index: int
    number: int
    name: str | None  # of the single vehicle
    driver: str | None
    vehicle: VehicleType
    kind: str  # the label of its type
    route: EvaluatedRoute
    entries: Sequence[Entry]
    loads: Sequence[str]
    news: str = ""  # what a replan changes for it
    marks: Mapping[str, str] = field(default_factory=dict)  # by stop, such as "Done" or "New"

    @property
    def label(self) -> str:
        """Who and what drives: "Dave, AB 12 (Van)", or as much of that as is known."""
        name, kind = self.name or "", family(self.vehicle)
        name = f"Vehicle {name}" if name.isdecimal() else name
        who = ", ".join(dict.fromkeys(filter(None, [self.driver, name])))
        if not who or not kind or kind in (unnumbered(name), self.driver):
            return who or self.kind
        return f"{who}, {kind}" if "(" in kind else f"{who} ({kind})"

    @property
    def stops(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.visit]

    @property
    def nodes(self) -> list[int]:
        """The places that it drives to, in order, with its depots."""
        return [entry.node for entry in self.entries if entry.node is not None]

    @property
    def driving(self) -> float:
        return math.fsum(entry.step.driving for entry in self.entries)

    def fill(self, load: Load) -> float:
        """The share of the vehicle that a load takes up, by the kind of load that takes most."""
        limits = amounts(self.vehicle.capacity, self.loads, math.inf)
        pairs = zip(amounts(load, self.loads), limits, strict=True)
        return max((value / most for value, most in pairs if most), default=0.0)


def itineraries(result: Result) -> list[Itinerary]:
    instance = result.instance
    nodes = {name: node for node, name in enumerate(instance.ids)}
    types = {vehicle.name: vehicle for vehicle in instance.vehicle_types}
    labels, marks = type_labels(instance), changes.by_stop(result)
    return [
        Itinerary(
            index,
            result.number(index),
            route.vehicle if changes.is_replanned(result) else result.vehicle(index),
            route.driver,
            types[route.vehicle_type],
            labels[route.vehicle_type],
            route,
            list(_entries(instance, route, nodes)),
            instance.loads,
            changes.news(result, route.vehicle),
            marks,
        )
        for index, route in enumerate(result.routes)
    ]


def collected(instance: Instance, node: int) -> Load:
    """What is taken on board at a stop: its pickup, and any shipment that begins there."""
    nodes = instance.rich_nodes
    taken = nodes.pickup[node] + nodes.shipment[node].clip(min=0.0)
    return as_load(taken.tolist(), instance.loads)


def shipment_target(instance: Instance, node: int) -> Customer | None:
    """The stop to which the shipment that begins here goes."""
    target = instance.rich_nodes.delivered_at.item(node)
    return instance.customers[target - 1] if target else None


def window_used(place: Depot | Customer, start: float | None) -> tuple[float | None, float | None]:
    """Of several windows, the one that is nearest to the start of service."""
    if not isinstance(place, Customer) or not place.windows:
        return place.earliest, place.latest
    if start is None:
        return None, None
    opens, closes = min(place.windows, key=lambda pair: max(pair[0] - start, start - pair[1]))
    return opens, None if closes == math.inf else closes


def _entries(
    instance: Instance, route: EvaluatedRoute, nodes: Mapping[str, int]
) -> Iterator[Entry]:
    steps = route.steps or evaluate(instance, *to_tours(instance, Plan([route]))).steps
    order, trip = 0, 1
    for step in steps:
        order += step.kind == "stop"
        trip += step.kind == "reload" and 0 < order < len(route.visits)
        node = None if step.place is None else nodes[step.place]
        place = None if node is None else instance.places[node]
        visit = route.visits[order - 1] if step.kind == "stop" else None
        yield Entry(step, node, place, visit, order, trip)
