"""Plans: by name for users, by number for solvers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from itertools import accumulate, chain, groupby, pairwise
from typing import Any, NamedTuple

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.timetable import Timetable, timetable_of

RELOAD = 0
"""Among a tour's nodes: a return to the vehicle's base, between two trips."""


@dataclass(frozen=True, init=False)
class Route:
    """One vehicle's customers, by id and in order, without any depot.

    `reloads` has the position in `customers`, from 0, at which each trip after the first begins.
    `vehicle` and `driver` say who drives it, and `timetable` what a stored plan says of its times.
    These three play no part in comparing routes.
    """

    vehicle_type: str
    customers: tuple[str, ...]
    reloads: tuple[int, ...] = field(default=(), kw_only=True)
    vehicle: str | None = field(default=None, kw_only=True, compare=False, repr=False)
    driver: str | None = field(default=None, kw_only=True, compare=False, repr=False)
    timetable: Timetable | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __init__(
        self,
        vehicle_type: str | int,
        customers: Iterable[str | int],
        *,
        reloads: Iterable[int] = (),
        vehicle: str | int | None = None,
        driver: str | None = None,
        timetable: Timetable | None = None,
    ) -> None:
        if isinstance(customers, str):
            raise InputError(f"a route's customers are the text {customers!r}. Give a list of ids.")
        if not isinstance(customers, Iterable):
            raise InputError(f"a route's customers are {customers!r:.60}. Give a list of ids.")
        ids, positions = tuple(map(str, customers)), tuple(reloads)
        if not all(position in range(1, len(ids)) for position in positions):
            raise InputError(
                f"a route's reloads are {positions!r:.60}. Give positions between its customers."
            )
        ordered = tuple(sorted(set(map(int, positions))))
        vars(self).update(vehicle_type=str(vehicle_type), customers=ids, reloads=ordered)
        name = None if vehicle is None else str(vehicle)
        vars(self).update(vehicle=name, driver=driver, timetable=timetable)

    def changed(self, **changes: Any) -> "Route":
        """A plain `Route` like this one, but for these arguments."""
        own: dict[str, Any] = {
            each.name: getattr(self, each.name, each.default) for each in fields(Route)
        }
        own["timetable"] = own["timetable"] or timetable_of(self)
        return Route(**own | changes)

    def keeping(self, wanted: Callable[[str], bool]) -> "Route":
        """With only these of its customers."""
        positions = list(accumulate(map(int, map(wanted, self.customers)), initial=0))
        kept = tuple(filter(wanted, self.customers))
        reloads = (positions[at] for at in self.reloads if 0 < positions[at] < len(kept))
        return self.changed(customers=kept, reloads=reloads)

    @staticmethod
    def of_trips(vehicle_type: str | int, trips: Iterable[Iterable[str | int]]) -> "Route":
        """Empty trips are dropped."""
        parts = [ids for trip in trips if (ids := Route(vehicle_type, trip).customers)]
        return Route(vehicle_type, chain(*parts), reloads=accumulate(map(len, parts[:-1])))

    @property
    def trips(self) -> tuple[tuple[str, ...], ...]:
        ends = pairwise([0, *self.reloads, len(self.customers)])
        return tuple(self.customers[start:end] for start, end in ends)


@dataclass(frozen=True, init=False)
class Plan:
    """Routes from any source. A plan makes no claim to be feasible: `check` decides that.

    `now` is the time at which it was replanned, if it was. What lies before that has happened.
    """

    routes: tuple[Route, ...]
    now: float | None = field(default=None, compare=False, repr=False)

    def __init__(self, routes: Iterable[Route], *, now: float | None = None) -> None:
        try:
            own = tuple(
                Route.changed(route, vehicle_type=route.vehicle_type, customers=route.customers)
                for route in routes
            )
        except (AttributeError, TypeError) as error:
            raise InputError(
                f"{routes!r:.60} is not a list of routes. Give Route(vehicle_type, ids) for each."
            ) from error
        vars(self).update(routes=own, now=now)


class Tour(NamedTuple):
    """A route by number: the index of its vehicle type, and its nodes (customers count from 1)."""

    kind: int
    nodes: tuple[int, ...]  # with RELOAD between its trips

    @staticmethod
    def of_trips(kind: int, trips: Iterable[Iterable[int]]) -> "Tour":
        """Empty trips are dropped."""
        parts = [nodes for trip in trips if (nodes := tuple(trip))]
        return Tour(kind, tuple(node for part in parts for node in (RELOAD, *part))[1:])

    @property
    def customers(self) -> tuple[int, ...]:
        return tuple(filter(None, self.nodes)) if RELOAD in self.nodes else self.nodes

    @property
    def trips(self) -> list[tuple[int, ...]]:
        return [tuple(nodes) for serving, nodes in groupby(self.nodes, bool) if serving]


def to_route(instance: Instance, tour: Tour) -> Route:
    trips = ([instance.ids[node] for node in trip] for trip in tour.trips)
    return Route.of_trips(instance.vehicle_types[tour.kind].name, trips)


def to_plan(instance: Instance, tours: Iterable[Tour]) -> Plan:
    return Plan(to_route(instance, Tour(*tour)) for tour in tours)


def to_tours(instance: Instance, plan: Plan) -> list[Tour]:
    """The plan's non-empty routes by number. Names that the instance lacks are refused."""
    kinds = {kind.name: index for index, kind in enumerate(instance.vehicle_types)}
    nodes = {customer.id: node for node, customer in enumerate(instance.customers, 1)}
    for number, route in enumerate(plan.routes, 1):
        unknown = [f"customer {name!r}" for name in route.customers if name not in nodes]
        if route.customers and route.vehicle_type not in kinds:
            unknown.append(f"vehicle type {route.vehicle_type!r}")
        if unknown:
            raise InputError(
                f"route {number} names {unknown[0]}, which the instance does not have. "
                "Check that the plan belongs to this instance."
            )
    return [
        Tour.of_trips(kinds[route.vehicle_type], (map(nodes.__getitem__, t) for t in route.trips))
        for route in plan.routes
        if route.customers
    ]
