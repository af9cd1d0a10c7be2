"""A sheet for each driver: what to do, where and when. The report and the workbook print it."""

from collections.abc import Sequence
from typing import NamedTuple

from mixfleet.formats.sheets import Link
from mixfleet.instances.evaluation.itinerary import StepKind
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer
from mixfleet.instances.wording import counted
from mixfleet.report.geography import longitude
from mixfleet.report.itineraries import Entry, Itinerary, shipment_target
from mixfleet.report.names import Contact, contact
from mixfleet.report.notation import Notation

_MAP = "https://www.google.com/maps/search/?api=1&query={:.6f}%2C{:.6f}"


class Line(NamedTuple):
    """One step, as text. A field that does not apply is empty."""

    kind: StepKind
    order: int | None
    place: str  # the customer, if the stops name one
    address: str
    reference: str  # the id, unless that is the place
    task: str
    arrival: str
    start: str  # only where it differs from the arrival
    departure: str
    window: str
    missed: str
    leg: str
    aboard: str
    notes: Sequence[str]
    link: Link | None


class DriverSheet(NamedTuple):
    day: Itinerary
    title: str
    subtitle: str
    lines: Sequence[Line]


def driver_sheet(instance: Instance, day: Itinerary, timed: bool) -> DriverSheet:
    show, route = Notation(instance), day.route
    shift = show.window(day.vehicle.shift_start, day.vehicle.shift_end)
    totals = [
        counted(len(route.visits), "stop"),
        counted(len(route.trips), "trip") if route.reloads else "",
        show.named_distance(route.distance),
        f"{show.period(route.departure, route.finish)} ({show.hours(route.duration)})" * timed,
        f"shift {shift}" if shift else "",
        f"most on board {show.load_and_capacity(route.load, day.vehicle.capacity)}",
    ]
    lines = [
        _marked(_line(show, day.entries, at), day.marks.get(entry.step.place or ""))
        for at, entry in enumerate(day.entries)
        if entry.place or entry.step.kind == "break" or show.goods(entry.step.aboard)
    ]
    subtitle = " · ".join(filter(None, [instance.name, *totals]))
    return DriverSheet(day, f"{day.label} · route {day.number}", subtitle, lines)


def _marked(line: Line, mark: str | None) -> Line:
    return line._replace(task=f"{mark}. {line.task}") if mark else line


def _line(show: Notation, entries: Sequence[Entry], at: int) -> Line:
    step, _, place, visit, order, _ = entry = entries[at]
    arrival, start, departure = map(show.moment, (step.arrival, step.start, step.finish))
    first, pause = step.kind == "start", step.kind == "break"
    who = contact(place) if place else Contact("Break" if pause else f"Open {step.kind}", "", [])
    return Line(
        kind=step.kind,
        order=order if visit else None,
        place=who.name,
        address=who.address,
        reference=place.id if visit and place and place.id != who.name else "",
        task=_task(show, entries, at),
        arrival="" if first or pause else arrival,
        start=start if pause or start != (departure if first else arrival) else "",
        departure="" if step.kind == "end" else departure,
        window=show.windows(place) if place and visit else "",
        missed=_missed(show, entry),
        leg=show.distance(step.distance) if place and not first else "",
        aboard="" if pause else show.load(step.aboard),
        notes=who.notes,
        link=_link(show.instance, entry),
    )


def _task(show: Notation, entries: Sequence[Entry], at: int) -> str:
    step, node, place, _, order, trip = entries[at]
    if isinstance(place, Customer) and node is not None:
        return _service(show, place, node)
    if step.kind == "break":
        return f"{show.span(step.finish - step.start)}, {_where_to_rest(entries, at)}"
    left = show.goods(entries[at - 1].step.aboard) if at else ""
    loaded = "" if step.kind == "end" else show.goods(step.aboard)
    tasks = [
        left and f"Unload {left}.",
        f"Begin trip {trip}." * (step.kind == "reload" and 0 < order < entries[-1].order),
        loaded and f"Load {loaded}.",
    ]
    return " ".join(filter(None, tasks)) or f"{step.kind.capitalize()}."


def _service(show: Notation, stop: Customer, node: int) -> str:
    delivered, tasks = show.goods(stop.demand), []
    if delivered or stop.pickup_from:
        origin = f" from {stop.pickup_from}" if stop.pickup_from else ""
        tasks.append(f"Deliver {delivered or 'the shipment'}{origin}.")
    if pickup := show.goods(stop.pickup):
        tasks.append(f"Collect {pickup}.")
    if target := shipment_target(show.instance, node):
        tasks.append(f"Collect {show.goods(target.demand) or 'the shipment'} for {target.id}.")
    return " ".join(tasks) or "Visit."


def _where_to_rest(entries: Sequence[Entry], at: int) -> str:
    start = entries[at].step.start
    before, after = (
        next(entry for entry in side if entry.step.kind != "break")
        for side in (entries[at::-1], entries[at:])
    )
    origin, target = (entry.place and contact(entry.place).name for entry in (before, after))
    rounding = 1e-9 * start
    if origin and (start <= before.step.finish + rounding or not target):
        return f"before leaving {origin}" if target else f"at {origin}"
    if start >= after.step.arrival - rounding or not origin:
        return f"on arrival at {target}"
    return f"on the way to {target}"


def _missed(show: Notation, entry: Entry) -> str:
    if entry.visit and entry.visit.late:
        return f"{show.span(entry.visit.late)} late"
    return f"{show.span(entry.visit.early)} early" if entry.visit and entry.visit.early else ""


def _link(instance: Instance, entry: Entry) -> Link | None:
    """Its text is the position, which is of use on paper too. No user's text goes into it."""
    place = entry.place
    if not instance.geographic or place is None or place.x is None or place.y is None:
        return None
    north, east = place.y, longitude(place.x)
    return Link(f"{north:.5f}, {east:.5f}", _MAP.format(north, east))
