"""For each required stop that a plan leaves out, the smallest change found that would serve it."""

import time
from collections.abc import Sequence

from mixfleet.instances.diagnosis.changes import TIMES, Change
from mixfleet.instances.diagnosis.needs import Order, order_of
from mixfleet.instances.diagnosis.partial_plan import PartialPlan, Remedy
from mixfleet.instances.diagnosis.plausibility import Plausibility
from mixfleet.instances.evaluation.costs import unserved
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Obstacle
from mixfleet.instances.wording import exact, goods, length, moment, span

_NOT_EXAMINED = (
    "it was not examined, because so many stops are unserved",
    "Deal with the other stops first, and solve again.",
)
_WORDS = {  # for each field: what goes wrong without the change, and the change as an instruction
    "latest": (
        "{owner} would be reached at {new}, and its window ends at {old}",
        "extend the window of {owner} to {new}",
    ),
    "depot": (
        "the vehicle would be {there} at {new}, and {depot} closes at {old}",
        "keep {depot} open until {new}",
    ),
    "release": (
        "the trip would have to leave by {new}, and {owner} is released at {old}",
        "release {owner} by {new}",
    ),
    "capacity": (
        "the load would be {new}, and {owner} carries {old}",
        "raise the capacity of {owner} to {new}",
    ),
    "break": (
        "break {number} would start at {new}, and is due by {old}",
        "let break {number} of {owner} start as late as {new}",
    ),
    "break_after": (
        "the route would take {new}, and has no time for break {number}, which is due after {old}",
        "let break {number} of {owner} be due only after {new}",
    ),
    "break_load": (
        "more than the max_load of break {number} would be on board",
        "drop the max_load of break {number} of {owner}",
    ),
    "reload_at": ("{owner} may not load at {part}", "add {part} to the reload_at of {owner}"),
    "skills": ("{owner} lacks the skill {part}", "give {owner} the skill {part}"),
    "shift_end": (
        "the route would end at {new}, and the shift of {owner} ends at {old}",
        "extend the shift of {owner} to {new}",
    ),
    "max_duration": ("the route would take {new}, and {owner} may be out for {old}", ""),
    "max_driving": ("the driving would take {new}, and {owner} may drive for {old}", ""),
    "max_distance": ("the route would be {new} long, and {owner} may drive {old}", ""),
    "max_stops": ("the route would have {new} stops, and {owner} may make {old}", ""),
    "max_trips": ("the route would have {new} trips, and {owner} may make {old}", ""),
    "count": ("no {owner} is free", "add one more {owner}"),
    "at_least": (
        "the rule {owner} would come to {new}, and asks for at least {old}",
        "lower at_least of the rule {owner} to {new}",
    ),
    "at_most": (
        "the rule {owner} would come to {new}, and allows at most {old}",
        "raise at_most of the rule {owner} to {new}",
    ),
}
_RAISE = "raise the {field} of {owner} to {new}"


def explain_unserved(
    instance: Instance, tours: Sequence[Tour], seconds: float = 1.0
) -> list[Obstacle]:
    """One obstacle for each required customer that these feasible routes leave out.

    Each remedy serves its own stop or shipment, with the required stops of the other routes as
    they are. Stops that are left when the time is up say so.
    """
    deadline = time.perf_counter() + seconds
    plan, plausibility = PartialPlan(instance, tours), Plausibility(instance)
    obstacles, reasons = [], dict[Order, tuple[str, str]]()
    for node in unserved(instance, tours):
        order = order_of(instance, node)
        if order not in reasons and time.perf_counter() < deadline:
            reasons[order] = _explanation(plan, tours, order, plausibility)
        reason = reasons.get(order, _NOT_EXAMINED)
        obstacles.append(Obstacle(instance.ids[node], *reason, proved=False))
    return obstacles


def described(instance: Instance, change: Change) -> tuple[str, str]:
    """What goes wrong without the change, and the change as an instruction."""
    field, owner, old, new, part = change
    is_depot = field == "latest" and any(depot.id == owner for depot in instance.depots)
    cause, advice = _WORDS["depot" if is_depot else field]
    words = {
        "field": field,
        "owner": owner,
        "old": _value(instance, change, old),
        "new": _value(instance, change, new),
        "part": part,
        "number": part + 1 if field.startswith("break") else None,
        "depot": f"depot {owner}" if instance.other_depots else "the depot",
        "there": "there" if instance.other_depots else "back",
    }
    return cause.format(**words), (advice or _RAISE).format(**words)


def _value(instance: Instance, change: Change, value: float) -> str:
    if change.field == "capacity":
        return goods(instance, value, change.part, precise=True)
    if change.field == "max_distance":
        return length(instance, value, precise=True)
    if change.field in ("max_duration", "max_driving", "break_after"):
        return span(instance, value, precise=True)
    return moment(instance, value, precise=True) if change.field in TIMES else exact(value)


def _explanation(
    plan: PartialPlan, given: Sequence[Tour], order: Order, plausibility: Plausibility
) -> tuple[str, str]:
    instance, best = plan.instance, next(plan.remedies(order), None)
    if best is None:
        return _without_a_place(instance)
    route = _route_text(plan, given, best)
    if order[0] not in best.tour.nodes:
        own = (n for n in best.tour.customers if instance.rich_nodes.leader[n] == order[0])
        route += f" with the alternative {instance.ids[next(own)]}"
    if not best.changes:
        return (
            f"the run ended before placing it, though it fits on {route}",
            "Raise the time limit, or use the default method.",
        )
    causes, steps = zip(*(described(instance, change) for change in best.changes), strict=True)
    cause, advice = f"on {route}, {'; '.join(causes)}", " and ".join(steps)
    for field, _, old, new, _ in best.changes:
        measured = field in TIMES or field == "max_distance"
        if measured and (doubt := plausibility.doubt(order, old, new, timed=field in TIMES)):
            return cause, doubt
    if not best.only_adds_a_vehicle and (other := plan.extra_vehicle(order)):
        advice += f", or {described(instance, other.changes[0])[1]}"
    return cause, f"{advice[0].upper()}{advice[1:]}."


def _route_text(plan: PartialPlan, given: Sequence[Tour], remedy: Remedy) -> str:
    vehicle = plan.instance.vehicle_types[remedy.tour.kind].name
    bare = ", with optional stops left out" * (list(plan.tours.values()) != list(given))
    route = "a trip of its own" if remedy.replaces is None else f"route {remedy.replaces + 1}"
    return f"{route} ({vehicle}{bare})"


def _without_a_place(instance: Instance) -> tuple[str, str]:
    used, none = features(instance), "No change of a limit was found that serves it."
    if Feature.BACKHAULS in used:
        roads = " and forbidden arcs" * (Feature.FORBIDDEN_ARCS in used)
        cause = f"backhauls{roads} keep it out of every route, and off a trip of its own"
        return cause, f"{none} Switch backhauls off, or add a delivery that can come before it."
    if Feature.FORBIDDEN_ARCS in used:
        cause = "forbidden arcs keep it out of every route, and off a trip of its own"
        return cause, f"{none} Allow more roads to and from it."
    return "every route to it passes a limit", f"{none} Check its travel times and distances."
