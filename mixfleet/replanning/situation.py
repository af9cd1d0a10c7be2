"""A day as it now stands, beside the plan that its vehicles have been following."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from mixfleet.instances.assignment import absence, assigned
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.records import VehicleType
from mixfleet.instances.roster import single_vehicle, unused_name, without_vehicles
from mixfleet.instances.statuses import ONLY_FOR_REPLAN, reported
from mixfleet.instances.wording import counted, moment, some
from mixfleet.replanning.moment import checked_now
from mixfleet.replanning.past import Driving, Past, find_past, finish_of

_OTHER_LENGTH = 1.5  # times as long or as short: a route that no change of detours explains
_FEWEST_LEGS = 4  # that must differ, as one order at a new address changes two


@dataclass(frozen=True)
class Vehicle:
    """One that has a route in the plan. It has no `past` until it has left."""

    name: str
    number: int
    route: Route
    kind: int | None  # in `Situation.day`; None if it is broken and has not left
    broken: bool
    past: Past | None


class Situation:
    """Without a time `now`, no vehicle has left.

    Attributes:
        day: The given day, with a type added for each broken vehicle that had left.
        taken_out: The vehicles that are broken although the given day does not say so.
    """

    def __init__(self, day: Instance, plan: Plan, now: Any, broken: Iterable[str] = ()) -> None:
        self.now = None if now is None else checked_now(day, now)
        self.warnings: list[str] = []
        self.nodes = {name: node for node, name in enumerate(day.ids)}
        self._check_order(day, plan)
        doubts = [doubt for doubt in day.warnings if now is None or ONLY_FOR_REPLAN not in doubt]
        day = day if len(doubts) == len(day.warnings) else day.replace(warnings=doubts)
        routes = assigned(day, plan).routes
        driven = {n: r for n, r in enumerate(routes, 1) if r.customers or r.timetable}
        entries = (e for route in routes if route.timetable for e in route.timetable.entries)
        is_current = plan.now is not None and plan.now == self.now
        self._tried = {entry.place for entry in entries if entry.kind == "detour" or is_current}
        self._check_stops(day, list(driven.values()))
        driven = {n: r.changed(vehicle=r.vehicle or f"route {n}") for n, r in driven.items()}
        self.taken_out = self._taken_out(day, list(driven.values()), broken)
        self.day = day = _without(day, list(driven.values()), self.taken_out)
        self.vehicles = self._vehicles(day, driven)
        self.under_way = [(each, each.past) for each in self.vehicles if each.past]
        if self.now is not None:
            self._check_places()
            self._report_doubts()

    def driving(self, kind: int) -> Driving:
        return Driving(self.day, kind, self.nodes)

    def _check_order(self, day: Instance, plan: Plan) -> None:
        """A replan's past is a fact, and cannot be planned again."""
        slack = max((r.timetable.precision for r in plan.routes if r.timetable), default=0.0)
        if self.now is not None and plan.now is not None and self.now < plan.now - slack:
            raise InputError(
                f"now is {moment(day, self.now)}, but the plan was made at "
                f"{moment(day, plan.now)}. Give a later time, or the plan that was driven then."
            )

    def _check_stops(self, day: Instance, routes: Sequence[Route]) -> None:
        named = [stop for route in routes for stop in route.customers]
        unknown = [stop for stop in named if stop not in self.nodes]
        if len(unknown) == len(named) > 0 or (
            self.now is not None and 2 * len(unknown) > len(named) + 2
        ):
            raise InputError(
                f"the day lacks {len(unknown):,} of the plan's {counted(len(named), 'stop')}, such "
                f"as {quoted(unknown[0])}. Check that the plan is for this day. Keep the rows of "
                "the orders that are done."
            )
        if self.now is not None and len(set(named)) < len(named):
            twice = next(stop for at, stop in enumerate(named) if stop in named[:at])
            raise InputError(f"the plan serves {twice} twice. Correct it, as check would show.")
        names = [route.vehicle for route in routes if route.vehicle]
        for name in (name for at, name in enumerate(names) if name in names[:at]):
            raise InputError(f"the plan gives {name} two routes. Give each vehicle one.")

    def _taken_out(
        self, day: Instance, routes: Sequence[Route], broken: Iterable[str]
    ) -> list[str]:
        """Those that are named, or were at the last replan, and any that a count leaves out."""
        roster, planned = day.roster, {route.vehicle: route for route in routes}
        names = [str(r.vehicle) for r in routes if r.timetable and r.timetable.broken]
        for name in [broken] if isinstance(broken, str) else map(str, broken):
            meant = [name] if name in planned else roster.pinned_vehicles(name)
            if not meant and not ((kind := roster.type_of(name)) and kind.count == 1):
                raise InputError(
                    f"the broken vehicle {quoted(name)} is in neither the fleet nor the plan, "
                    f"which has {some(list(map(str, planned)) or ['none'])}. Correct the name."
                )
            names += meant or [name]
        for kind in (kind for kind in day.vehicle_types if kind.count is not None):
            own = [r for r in routes if r.vehicle_type == kind.name and not absence(day, r)]
            if surplus := [str(r.vehicle) for r in own if r.vehicle not in names][kind.count :]:
                names += surplus
                if kind.count:
                    self.warnings.append(
                        f"The plan uses more of {kind.name} than there now are, so {some(surplus)} "
                        "is taken to be broken. To choose another, name it with --broken."
                    )
        return [name for name in dict.fromkeys(names) if name not in roster.idle]

    def _vehicles(self, day: Instance, routes: dict[int, Route]) -> list[Vehicle]:
        names = {kind.name: index for index, kind in enumerate(day.vehicle_types)}
        lost = {n: r for n, r in routes.items() if absence(day, r) or r.vehicle_type not in names}
        kinds = {n: names[route.vehicle_type] for n, route in routes.items() if n not in lost}
        if self.now is not None and lost:
            self.day, trial = _with_lost(day, lost)
            left = {n: r for n, r in lost.items() if self._past(r, trial[n], broken=True)}
            self.day, added = _with_lost(day, left)
            kinds |= added
            self.warnings += [
                f"{route.vehicle} is no longer in the fleet, so its work is priced as that of "
                f"{day.roster.family(_nearest_type(day, route))}. For its own costs, keep its row "
                "with in_service no."
                for route in left.values()
                if route.vehicle not in day.roster.idle
            ]
        vehicles = []
        for number, route in routes.items():
            kind, broken = kinds.get(number), number in lost
            past = None if kind is None else self._past(route, kind, broken=broken)
            vehicles.append(Vehicle(str(route.vehicle), number, route, kind, broken, past))
        return vehicles

    def _past(self, route: Route, kind: int, *, broken: bool) -> Past | None:
        if self.now is None:
            return None
        return find_past(self.driving(kind), route, self.now, self._tried, broken=broken)

    def _check_places(self) -> None:
        """Another day may use the same ids. Its routes then have other lengths, leg by leg."""
        legs = other_legs = 0
        for vehicle in self.vehicles:
            timetable = vehicle.route.timetable
            if vehicle.kind is None or timetable is None or timetable.distance is None:
                continue
            driving, slack = self.driving(vehicle.kind), 2 * timetable.precision + 1e-6
            visits = [e for e in timetable.entries if e.place in self.nodes]
            places = [driving.start, *(e.place for e in visits), driving.end]
            length = sum(driving.leg(*arc)[0] for arc in pairwise(places))
            shorter, longer = sorted([length, timetable.distance])
            for before, after in pairwise(visits):
                leaves = finish_of(before) + (before.finish is None) * driving.stay(None, before)
                differs = abs(leaves + driving.leg(before.place, after.place)[1] - after.arrival)
                legs += 1
                other_legs += differs > slack and longer > _OTHER_LENGTH * shorter
        if other_legs >= _FEWEST_LEGS and 2 * other_legs > legs:
            raise InputError(
                "the plan's stops have this day's ids, but lie elsewhere: its routes have other "
                "lengths here. Check that the plan is for this day, and for the same distances."
            )

    def _report_doubts(self) -> None:
        planned = {stop for vehicle in self.vehicles for stop in vehicle.route.customers}
        stops = self.day.customers
        if unknown := sorted({s.status for s in stops if s.status and not reported(s.status)}):
            self.warnings.append(
                f"The status {some(list(map(quoted, unknown)))} reports nothing, so the plan's "
                "times decide. Write done, failed, cancelled or pending."
            )
        if stray := [s.id for s in stops if reported(s.status) == "done" and s.id not in planned]:
            self.warnings.append(f"Done, but on no route of the plan, and left out: {some(stray)}.")
        if untimed := [each.name for each, _ in self.under_way if each.route.timetable is None]:
            self.warnings.append(
                f"The plan has no times for {some(untimed)}, so they were worked out for the day "
                "as it now stands. For the times that were driven, give the plan as it was saved."
            )
        if lost := list(self._gone_after_their_time()):
            self.warnings.append(
                f"The plan had reached {some(lost)}, which the day no longer has, so the driving "
                "there is not counted. Keep such rows, with the status done or cancelled."
            )

    def _gone_after_their_time(self) -> Iterator[str]:
        for vehicle, _ in self.under_way:
            for entry in vehicle.route.timetable.entries if vehicle.route.timetable else ():
                gone = entry.kind == "stop" and entry.place not in self.nodes
                if gone and entry.start < (self.now or 0.0):
                    yield str(entry.place)


def _without(day: Instance, routes: Sequence[Route], broken: Sequence[str]) -> Instance:
    """With these vehicles out of service. A count that is below the plan's has them out already."""
    if not broken:
        return day
    roster, types, idle = day.roster, [], list(day.out_of_service)
    planned = {route.vehicle: route.vehicle_type for route in routes}
    for kind in day.vehicle_types:
        own = [v for v in broken if planned.get(v) == kind.name or roster.type_of(v) is kind]
        idle += [single_vehicle(roster, kind, v, roster.family(kind)) for v in own]
        excess = max(list(planned.values()).count(kind.name) - (kind.count or 0), 0)
        reduced = without_vehicles(kind, own)
        if own and excess and kind.count is not None:
            reduced = replace(reduced, count=kind.count - max(len(own) - excess, 0))
        types.append(reduced)
    return day.replace(vehicle_types=types, out_of_service=idle)


def _with_lost(day: Instance, routes: dict[int, Route]) -> tuple[Instance, dict[int, int]]:
    """With a type for each of these routes' vehicles, to price what it did. Also, which that is.

    It takes the place of a type that has no vehicle left. Rules count it as they did.
    """
    roster, rules, names = day.roster, list(day.rules), {}
    types = {kind.name: kind for kind in day.vehicle_types}
    for number, route in routes.items():
        vehicle, kind = str(route.vehicle), _nearest_type(day, route)
        label, related = roster.family(kind), types.get(route.vehicle_type)
        related = related if related and roster.family(related) == label else None
        if related and related.count == 0:
            name = related.name
        else:
            name = unused_name(label if label == vehicle else f"{label} ({vehicle})", types)
            ruled = (rule for rule in day.rules if related and rule.vehicle_type == related.name)
            rules += [replace(rule, vehicle_type=name) for rule in ruled]
        types[name] = _drivable(day, single_vehicle(roster, kind, vehicle, name))
        names[number] = name
    kinds = {number: list(types).index(name) for number, name in names.items()}
    return day.replace(vehicle_types=types.values(), rules=rules), kinds


def _nearest_type(day: Instance, route: Route) -> VehicleType:
    related = day.roster.types.get(route.vehicle_type, day.vehicle_types[0])
    return day.roster.idle.get(route.vehicle or "", related)


def _drivable(day: Instance, kind: VehicleType) -> VehicleType:
    """Without what only this vehicle had, and the day has dropped with it."""
    depots = {depot.id for depot in day.depots} | {"none", None}
    changes: dict[str, Any] = {"x": None, "y": None, "reload_at": ()}
    changes |= {
        n: None for n in ("profile", "cost_profile") if getattr(kind, n) not in day.profiles
    }
    changes |= {n: None for n in ("depot", "start", "end") if getattr(kind, n) not in depots}
    return replace(kind, **changes)
