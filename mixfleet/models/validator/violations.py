"""The words for each limit that a route can break. A method's last argument is the excess."""

from collections.abc import Sequence

from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.result import Violation
from mixfleet.instances.wording import counted, goods, length, listed, moment, span


class RouteViolations:
    def __init__(self, instance: Instance, number: int, vehicle: VehicleType) -> None:
        self._instance, self._number, self._vehicle = instance, number, vehicle

    def capacity(self, trip: int | None, load: int, capacity: float, excess: float) -> Violation:
        over = goods(self._instance, excess, load)
        most = goods(self._instance, capacity, load, precise=True)
        which = "" if trip is None else f" of trip {trip}"
        return self._of(
            "capacity", f"the load{which} is {over} over the capacity of {most}.", excess
        )

    def forbidden_arc(
        self, origin: str, target: str, customer: str | None, excess: float
    ) -> Violation:
        text = f"the arc from {origin} to {target} is forbidden."
        return self._of("forbidden_arc", text, excess, customer)

    def distance(self, limit: float, excess: float) -> Violation:
        over, most = length(self._instance, excess), length(self._instance, limit, precise=True)
        return self._of("distance", f"it drives {over} further than the limit of {most}.", excess)

    def driving(self, limit: float, excess: float) -> Violation:
        over, most = span(self._instance, excess), span(self._instance, limit, precise=True)
        return self._of("driving", f"it drives {over} longer than the limit of {most}.", excess)

    def duration(self, limit: float, excess: float) -> Violation:
        over, most = span(self._instance, excess), span(self._instance, limit, precise=True)
        text = f"it takes at least {over} longer than the limit of {most}."
        return self._of("duration", text, excess)

    def stops(self, limit: int, excess: float) -> Violation:
        text = f"it has {counted(int(excess), 'stop')} more than the limit of {limit:,}."
        return self._of("stops", text, excess)

    def trips(self, limit: int, excess: float) -> Violation:
        text = f"it makes {counted(int(excess), 'trip')} more than the limit of {limit:,}."
        return self._of("trips", text, excess)

    def skills(self, stop: Customer, lacking: Sequence[str], excess: float) -> Violation:
        skills = f"skill{'s' * (len(lacking) > 1)} {listed(lacking)}"
        text = f"customer {stop.id} needs the {skills}, which this type lacks."
        return self._of("skills", text, excess, stop.id)

    def pin(self, stop: Customer, excess: float) -> Violation:
        return self._of("pin", f"customer {stop.id} is pinned to {stop.vehicle}.", excess, stop.id)

    def backhaul(self, before: Customer | None, stop: Customer, excess: float) -> Violation:
        text = (
            f"a trip begins with the pickup at {stop.id}, but must begin with a delivery."
            if before is None
            else f"customer {stop.id} follows the pickup at {before.id}, but pickups come last."
        )
        return self._of("backhaul", text, excess, stop.id)

    def not_collected(self, stop: Customer, excess: float) -> Violation:
        text = (
            f"the shipment for {stop.id} is not collected at {stop.pickup_from} earlier on the "
            "same trip."
        )
        return self._of("shipment", text, excess, stop.id)

    def not_delivered(self, stop: Customer, receiver: Customer, excess: float) -> Violation:
        text = (
            f"the shipment from {stop.id} is not delivered to {receiver.id} later on the same trip."
        )
        return self._of("shipment", text, excess, stop.id)

    def window(
        self, stop: Customer, closes: float, released: Customer | None, excess: float
    ) -> Violation:
        """`released` is the stop of the same trip whose order is released last."""
        window = "last window" if stop.windows else "window"
        text = f"customer {stop.id} is served {self._late(excess, f'its {window} ends', closes)}"
        if released is not None and released.release:
            release = moment(self._instance, released.release, precise=True)
            text += f" Its trip cannot leave before {release}, the release of {released.id}."
        return self._of("window", text, excess, stop.id)

    def depot_window(self, action: str, depot: Depot, closes: float, excess: float) -> Violation:
        name = f"depot {depot.id}" if self._instance.other_depots else "the depot"
        text = f"it {action} {self._late(excess, f'{name} closes', closes)}"
        return self._of("depot_window", text, excess)

    def shift(self, ends: float, excess: float) -> Violation:
        return self._of("shift", f"it ends {self._late(excess, 'its shift does', ends)}", excess)

    def late_break(self, number: int, closes: float, excess: float) -> Violation:
        at, late = moment(self._instance, closes, precise=True), span(self._instance, excess)
        text = (
            f"break {number} cannot start by {at} while the route keeps its other windows. "
            f"It starts {late} late."
        )
        return self._of("break", text, excess)

    def heavy_breaks(self, numbers: Sequence[int]) -> Violation:
        which = " or ".join(map(str, numbers))
        text = f"whenever break {which} could be taken, more than its max_load is on board."
        return self._of("break_load", text, 1.0)

    def foreign_call(self, depot: Depot, bases: Sequence[Depot], excess: float) -> Violation:
        allowed = listed([base.id for base in bases])
        return self._of("call", f"it calls at {depot.id}, but may only at {allowed}.", excess)

    def early_call(self, depot: Depot, excess: float) -> Violation:
        text = f"it calls at {depot.id} before its first stop, but it leaves loaded."
        return self._of("call", text, excess)

    def late_call(self, depot: Depot, excess: float) -> Violation:
        text = f"it calls at {depot.id} after its last stop, but it need not end empty."
        return self._of("call", text, excess)

    def wrong_source(self, stop: Customer, excess: float) -> Violation:
        text = f"the order of {stop.id} is at {stop.from_depot}, where its trip is not loaded."
        return self._of("source", text, excess, stop.id)

    def not_loaded(self, stop: Customer, excess: float) -> Violation:
        text = f"it starts empty, and delivers to {stop.id} before it calls at a depot."
        return self._of("source", text, excess, stop.id)

    def not_unloaded(self, stop: Customer, excess: float) -> Violation:
        text = f"it must end empty, but calls at no depot after the pickup at {stop.id}."
        return self._of("unload", text, excess, stop.id)

    def _late(self, excess: float, event: str, time: float) -> str:
        at = moment(self._instance, time, precise=True)
        return f"at least {span(self._instance, excess)} after {event} at {at}."

    def _of(self, name: str, text: str, excess: float, customer: str | None = None) -> Violation:
        message = f"route {self._number} (type {self._vehicle.name}): {text}"
        return Violation(name, message, self._number, customer, excess)
