"""Why a replan leaves a stop unserved, and what its user should know of the goods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mixfleet.instances.result import Change, Obstacle
from mixfleet.instances.wording import listed, some
from mixfleet.replanning.remaining_fleet import pin_skill
from mixfleet.replanning.rest_of_day import RestOfDay

_MOST_NAMED = 50  # of the stops whose goods are stranded
_LOOSEN = "Loosen its window, or add a vehicle."
_RELOAD = "To load them again at the depot, give --stranded reload."


def obstacles(rest: RestOfDay, found: Sequence[Obstacle]) -> Iterator[Obstacle]:
    """The diagnosis sees pins, skills and releases where the user has goods in some place."""
    for obstacle in found:
        if obstacle.customer not in rest.anchors.values():
            words = _in_the_days_terms(rest, obstacle) if obstacle.customer else None
            yield replace(obstacle, cause=words[0], remedy=words[1]) if words else obstacle
    required = {stop.id for stop in rest.orders.abandoned if stop.prize is None}
    for vehicle, stops in rest.orders.stranded.items():
        cause = f"its goods are on {vehicle}, which is broken"
        yield from (Obstacle(stop, cause, _RELOAD, True) for stop in stops if stop in required)


def _in_the_days_terms(rest: RestOfDay, obstacle: Obstacle) -> tuple[str, str] | None:
    name, text = obstacle.customer or "", obstacle.cause + obstacle.remedy
    if carrier := rest.orders.carriers.get(name):
        return (
            f"its goods are on {carrier.name}, which cannot deliver them within its limits",
            f"Loosen its window or the limits of {carrier.name}, or cancel it.",
        )
    pin = next(stop.vehicle for stop in rest.orders.open if stop.id == name)
    if pin and pin_skill(pin) in text:
        return f"it is pinned to {pin}, which cannot serve it", "Change or empty its `vehicle`."
    released = next(stop.release for stop in rest.instance.customers if stop.id == name)
    ours = [*rest.anchors.values(), *(name for name, each in rest.types.items() if each.closed)]
    unclear = any(name in text for name in ours)
    if not (released and rest.situation.under_way):
        return ("no vehicle is free to serve it in time", _LOOSEN) if unclear else None
    types = (each for each in rest.types.values() if not each.closed)
    if all(each.vehicle and each.vehicle.past and each.record.max_trips == 1 for each in types):
        return (
            "its goods are at the depot, and no vehicle is left that can load there",
            "Raise a max_trips, or add a vehicle.",
        )
    if unclear or "release" in text:
        return "its goods are at the depot, and no vehicle is free to fetch them in time", _LOOSEN
    return None


def notices(rest: RestOfDay, changes: Sequence[Change], *, incomplete: bool) -> Iterator[str]:
    if rest.grounded and incomplete:
        yield (
            f"No further {listed(rest.grounded, 'or')} can leave, as it is too late for its break. "
            "With break_after, a short route takes none."
        )
    choice = "They are loaded again at the depot. To leave them unserved, give --stranded leave."
    if rest.orders.abandoned:
        choice = f"They are left unserved. {_RELOAD}"
    for vehicle, stops in rest.orders.stranded.items():
        yield f"{vehicle} is broken, with the goods for {some(stops, _MOST_NAMED)}. {choice}"
    pickups, nodes = rest.situation.day.rich_nodes.pickup, rest.situation.nodes
    for each, past in rest.situation.under_way:
        held = [stop for stop in past.trip if pickups[nodes[stop]].any()]
        if each.broken and held and not past.over:
            yield f"{each.name} is broken, with what it collected at {some(held, _MOST_NAMED)}."
    if failed := [change.stop for change in changes if change.kind == "failed"]:
        yield (
            f"Failed, and to be tried again if possible: {some(failed)}. To put a stop off, move "
            "its window. To give it up, change its status to cancelled."
        )
