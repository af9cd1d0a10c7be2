"""Plans: by name for users, by number for solvers."""

from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from itertools import accumulate, chain, filterfalse, groupby, pairwise
from typing import Any, NamedTuple

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.timetable import Timetable, timetable_of

RELOAD = 0
"""Among a tour's nodes: a call at the vehicle's base, to reload or to unload."""

FIRST_CALL = 60_000
"""Likewise, a call at any other depot is this plus its index in `Instance.depots`."""


def is_call(node: int) -> bool:
    return not RELOAD < node < FIRST_CALL


@dataclass(frozen=True, init=False)
class Route:
    """One vehicle's customers, by id and in order, without any depot.

    `vehicle` and `driver` say who drives it, and `timetable` what a stored plan says of its times.
    These three play no part in comparing routes.

    Args:
        reloads: The position in `customers`, from 0, at which each trip after the first begins.
        calls: (position, depot's id) for each reload that is not at the vehicle's base, and for a
            call at a depot before the first customer (0) or after the last (their number).
    """

    vehicle_type: str
    customers: tuple[str, ...]
    reloads: tuple[int, ...] = field(default=(), kw_only=True)
    calls: tuple[tuple[int, str], ...] = field(default=(), kw_only=True, repr=False)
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
        calls: Iterable[tuple[int, str]] = (),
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
        named = _checked_calls(calls, len(ids))
        ordered = sorted({*map(int, positions), *(at for at, _ in named if 0 < at < len(ids))})
        vars(self).update(vehicle_type=str(vehicle_type), customers=ids)
        vars(self).update(reloads=tuple(ordered), calls=named)
        name = None if vehicle is None else str(vehicle)
        if timetable and not timetable.fits(ids, self.reloads, dict(self.calls)):
            timetable = None
        vars(self).update(vehicle=name, driver=driver, timetable=timetable)

    def changed(self, **changes: Any) -> "Route":
        """A plain `Route` like this one, but for these arguments."""
        own: dict[str, Any] = {
            each.name: getattr(self, each.name, each.default) for each in fields(Route)
        }
        own["timetable"] = own["timetable"] or timetable_of(self)
        return Route(**own | changes)

    def keeping(self, wanted: Callable[[str], bool]) -> "Route":
        """With only these of its customers. An emptied trip goes with the call that loads it."""
        positions = list(accumulate(map(int, map(wanted, self.customers)), initial=0))
        kept = tuple(filter(wanted, self.customers))
        reloads = (positions[at] for at in self.reloads if 0 < positions[at] < len(kept))
        ends = dict(pairwise([0, *self.reloads, len(self.customers)]))
        calls = {
            positions[at]: depot
            for at, depot in self.calls
            if kept and (at not in ends or positions[at] < positions[ends[at]])
        }
        return self.changed(customers=kept, reloads=reloads, calls=calls.items())

    @staticmethod
    def of_trips(vehicle_type: str | int, trips: Iterable[Iterable[str | int]]) -> "Route":
        """A route with a reload between each two of these trips. Empty trips are dropped."""
        parts = [ids for trip in trips if (ids := Route(vehicle_type, trip).customers)]
        return Route(vehicle_type, chain(*parts), reloads=accumulate(map(len, parts[:-1])))

    @staticmethod
    def of_visits(
        vehicle_type: str | int, ids: Iterable[str], depots: Container[str], base: str | None = None
    ) -> "Route":
        """From the ids between its start and its end, with those of the `depots` that it calls at.

        Of several calls in a row, the last counts. Reloads at the `base` are left unnamed.
        """
        customers: list[str] = []
        calls = {}
        for name in ids:
            if name in depots:
                calls[len(customers)] = name
            else:
                customers.append(name)
        reloads = [at for at, name in calls.items() if name == base and 0 < at < len(customers)]
        named = [call for call in calls.items() if customers and call[0] not in reloads]
        return Route(vehicle_type, customers, reloads=reloads, calls=named)

    @property
    def trips(self) -> tuple[tuple[str, ...], ...]:
        """Its customers, divided at the reloads."""
        ends = pairwise([0, *self.reloads, len(self.customers)])
        return tuple(self.customers[start:end] for start, end in ends)

    def with_depots(self, base: str) -> list[str]:
        """The reverse of `of_visits`."""
        ids = list(self.customers)
        calls = dict.fromkeys(self.reloads, base) | dict(self.calls)
        for position in sorted(calls, reverse=True):
            ids.insert(position, calls[position])
        return ids


def _checked_calls(calls: Iterable[tuple[int, str]], stops: int) -> tuple[tuple[int, str], ...]:
    with suppress(TypeError, ValueError):
        calls = list(calls)
        depots = dict(calls)
        if len(depots) == len(calls) and all(at in range(stops + 1) for at in depots):
            return tuple(sorted((int(at), str(name)) for at, name in depots.items()))
    raise InputError(
        f"a route's calls are {calls!r:.60}. Give (position, depot's id) pairs, with different "
        "positions from 0 to the number of its customers."
    )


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
    nodes: tuple[int, ...]  # with a call between its trips, and perhaps before and after them

    @staticmethod
    def of_trips(kind: int, trips: Iterable[Iterable[int]]) -> "Tour":
        """Empty trips are dropped."""
        parts = [nodes for trip in trips if (nodes := tuple(trip))]
        return Tour(kind, tuple(node for part in parts for node in (RELOAD, *part))[1:])

    @property
    def customers(self) -> tuple[int, ...]:
        if RELOAD not in self.nodes and max(self.nodes, default=0) < FIRST_CALL:
            return self.nodes
        return tuple(filterfalse(is_call, self.nodes))

    @property
    def trips(self) -> list[tuple[int, ...]]:
        return [tuple(nodes) for calling, nodes in groupby(self.nodes, is_call) if not calling]

    def keeping(self, wanted: Callable[[int], object]) -> "Tour":
        """With only these customers. An emptied trip goes with the call that loads it."""
        nodes: list[int] = []
        for node in self.nodes:
            if is_call(node) and nodes and is_call(nodes[-1]):
                nodes[-1] = node
            elif is_call(node) or wanted(node):
                nodes.append(node)
        if nodes and is_call(nodes[-1]) and (len(nodes) == 1 or not is_call(self.nodes[-1])):
            nodes.pop()
        if nodes and nodes[0] == RELOAD and not is_call(self.nodes[0]):
            del nodes[0]
        return Tour(self.kind, tuple(nodes))


def called_depot(instance: Instance, kind: int, call: int) -> int:
    """The node of the depot that a call is at."""
    if call == RELOAD:
        return instance.rich_fleet.base.item(kind)
    return instance.depot_nodes[call - FIRST_CALL]


def call_at(instance: Instance, kind: int, depot: int) -> int:
    """The reverse of `called_depot`."""
    if depot == instance.rich_fleet.base[kind]:
        return RELOAD
    return FIRST_CALL + max(depot - len(instance.customers), 0)


def calls_of(instance: Instance, kind: int) -> list[int]:
    """One for each depot at which a vehicle type may call."""
    depots = instance.rich_fleet.calls_at[kind].nonzero()[0]
    return [call_at(instance, kind, instance.depot_nodes[depot]) for depot in depots]


def base_of(instance: Instance, vehicle_type: str) -> str:
    """The id of the depot at which a type reloads unless a route names another."""
    kinds = (k for k, kind in enumerate(instance.vehicle_types) if kind.name == vehicle_type)
    return instance.ids[next((instance.rich_fleet.base.item(kind) for kind in kinds), 0)]


def to_route(instance: Instance, tour: Tour) -> Route:
    ids, kind = instance.ids, tour.kind
    nodes = [called_depot(instance, kind, node) if is_call(node) else node for node in tour.nodes]
    depots = {ids[node] for node, code in zip(nodes, tour.nodes, strict=True) if is_call(code)}
    base = ids[instance.rich_fleet.base[kind]]
    return Route.of_visits(instance.vehicle_types[kind].name, (ids[n] for n in nodes), depots, base)


def to_plan(instance: Instance, tours: Iterable[Tour]) -> Plan:
    return Plan(to_route(instance, Tour(*tour)) for tour in tours)


def to_tours(instance: Instance, plan: Plan) -> list[Tour]:
    """The plan's non-empty routes by number. Names that the instance lacks are refused."""
    kinds = {kind.name: index for index, kind in enumerate(instance.vehicle_types)}
    nodes = {customer.id: node for node, customer in enumerate(instance.customers, 1)}
    depots = {instance.ids[node]: node for node in instance.depot_nodes}
    for number, route in enumerate(plan.routes, 1):
        unknown = [f"customer {name!r}" for name in route.customers if name not in nodes]
        unknown += [f"depot {name!r}" for _, name in route.calls if name not in depots]
        if route.customers and route.vehicle_type not in kinds:
            unknown.append(f"vehicle type {route.vehicle_type!r}")
        if unknown:
            raise InputError(
                f"route {number} names {unknown[0]}, which the instance does not have. "
                "Check that the plan belongs to this instance."
            )

    def to_tour(route: Route, kind: int) -> Tour:
        ids = route.with_depots(instance.ids[instance.rich_fleet.base[kind]])
        return Tour(kind, tuple(nodes.get(x) or call_at(instance, kind, depots[x]) for x in ids))

    return [to_tour(route, kinds[route.vehicle_type]) for route in plan.routes if route.customers]
