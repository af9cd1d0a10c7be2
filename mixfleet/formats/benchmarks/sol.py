"""CVRPLIB's `.sol` plans, which give places by number and say nothing of vehicle types.

Numbers count from 0, with the depots first. A depot inside a route is a call there.
"""

import re
import warnings
from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.formats.benchmarks.vrplib_fleets import NUMBERED_VEHICLES
from mixfleet.formats.numbering import depots_first, numbered_plan, vehicle_kinds
from mixfleet.instances.errors import InputError, InputWarning, quoted
from mixfleet.instances.evaluation.costs import evaluate
from mixfleet.instances.features import CALLS, Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_VEHICLES
from mixfleet.instances.plan import Plan, Route, Tour, base_of, called_depot, is_call, to_tours
from mixfleet.instances.result import Result

_ROUTE = re.compile(r"route\s*+#?\s*+(\d{1,9})\s*:(.*)", re.I | re.ASCII)
_TYPES = re.compile(r"vehicle[ _]types\s*:(.*)", re.I)
_NO_ROUTES = re.compile(r"status\b|cost\W*0(\.0*)?$", re.I)
_LARGEST_ASSIGNMENT = 25_000_000  # routes times vehicles


class _Row(NamedTuple):
    number: int
    stops: list[str]


def result_to_sol(result: Result) -> str:
    """The routes, their types if the fleet is mixed, and the cost."""
    instance = result.instance
    tours = to_tours(instance, result.plan)
    numbered = NUMBERED_VEHICLES in instance.notes and instance.fleet.count.sum() <= MAX_VEHICLES
    rows = _by_vehicle(instance, tours, [r.vehicle for r in result.routes]) if numbered else tours
    numbers = {node: str(number) for number, node in enumerate(depots_first(instance))}
    lines = []
    for row, (kind, nodes) in enumerate(rows, 1):
        places = (called_depot(instance, kind, node) if is_call(node) else node for node in nodes)
        lines.append(" ".join([f"Route #{row}:", *(numbers[place] for place in places)]))
    if len(instance.vehicle_types) > 1 and tours:
        lines.append("Vehicle types: " + " ".join(str(t.kind + 1) for t in rows if t.nodes))
    if result.cost is not None:
        lines.append(f"Cost: {float(result.cost)!r}")
    if result.unchecked:
        lines.append("Status: unchecked")
    elif result.unserved or not tours:
        lines.append(f"Status: {result.status}")
    return "\n".join(lines) + "\n"


def _by_vehicle(
    instance: Instance, tours: Sequence[Tour], vehicles: Sequence[str | None]
) -> list[Tour]:
    """A route for every vehicle, empty for those that stay at the depot."""
    kinds, own = vehicle_kinds(instance), dict(zip(vehicles, tours, strict=True))
    rows = [own.get(str(number), Tour(kind, ())) for number, kind in enumerate(kinds, 1)]
    if [row.kind for row in rows] == kinds and sum(bool(row.nodes) for row in rows) == len(tours):
        return rows
    waiting: dict[int, list[Tour]] = {}
    for tour in reversed(tours):
        waiting.setdefault(tour.kind, []).append(tour)
    rows = [waiting[k].pop() if waiting.get(k) else Tour(k, ()) for k in kinds]
    return rows + [tour for surplus in waiting.values() for tour in reversed(surplus)]


def read_sol(lines: Lines, instance: Instance) -> Plan:
    rows, types_line = _parse(lines)
    used = [row for row in rows if row.stops]
    routes = _places(instance, used)
    if types_line is not None:
        types = _listed_types(instance, types_line, len(used))
    elif len(instance.vehicle_types) == 1 or not used:
        types = [instance.vehicle_types[0].name] * len(used)
    elif _numbers_are_vehicles(instance, rows):
        types = _types_by_vehicle(instance, used, lines.path)
    elif len(used) ** 2 * len(instance.vehicle_types) > _LARGEST_ASSIGNMENT:
        raise InputError(
            f"{lines.path} gives no vehicle types, and has too many routes to choose them. "
            "Add a line such as 'Vehicle types: 1 1 2'."
        )
    else:
        types = _cheapest_types(instance, routes)
        message = (
            f"{lines.path} gives no vehicle types, so the routes get the cheapest ones that the "
            "fleet allows. To choose them, add a line such as 'Vehicle types: 1 1 2'."
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    split = [_route(instance, name, ids) for name, ids in zip(types, routes, strict=True)]
    if NUMBERED_VEHICLES in instance.notes:
        split = [_on_vehicle(instance, *pair) for pair in zip(used, split, strict=True)]
    return numbered_plan([row.number for row in used], split)


def _on_vehicle(instance: Instance, row: _Row, route: Route) -> Route:
    kind = instance.roster.types.get(route.vehicle_type)
    return route.changed(vehicle=row.number) if kind and str(row.number) in kind.vehicles else route


def _parse(lines: Lines) -> tuple[list[_Row], Line | None]:
    rows, types_line, meant_empty, stops = [], None, False, 0
    for line in lines:
        if match := _ROUTE.fullmatch(line.text):
            words = match[2].replace(",", " ").split(maxsplit=2 * MAX_CUSTOMERS)
            rows.append(_Row(int(match[1]), words))
            stops = line.whole(stops + len(words), "the number of stops", 2 * MAX_CUSTOMERS)
            line.whole(len(rows), "the number of routes", MAX_VEHICLES)
        elif match := _TYPES.fullmatch(line.text):
            types_line = line._replace(text=match[1])
        elif re.match(r"route(?![a-z])|[^a-z]", line.text, re.I):
            raise line.error(f"{quoted(line.text)} is no route. Write it as 'Route #1: 4 12 11'.")
        elif _NO_ROUTES.match(line.text):
            meant_empty = True
    if not rows and not meant_empty:
        raise InputError(
            f"{lines.path}: there is no line such as 'Route #1: 4 12 11'. "
            "Give a plan in .sol or JSON format, or a route sheet."
        )
    return rows, types_line


def _places(instance: Instance, rows: Sequence[_Row]) -> list[list[str]]:
    """Stops are numbers, unless one of them makes sense only as an id."""
    by_number = {str(n): instance.ids[node] for n, node in enumerate(depots_first(instance))}
    unvisited = range(0 if CALLS & features(instance) else len(instance.depots))
    meant = by_number.keys() - set(map(str, unvisited))
    stops = {stop for row in rows for stop in row.stops}
    if any(_number(stop.id) not in meant for stop in instance.customers if stop.id in stops):
        return [row.stops for row in rows]
    return [[by_number.get(_number(stop), stop) for stop in row.stops] for row in rows]


def _number(word: str) -> str:
    return word.lstrip("0") or "0"


def _route(
    instance: Instance, vehicle_type: str, ids: Sequence[str], stops: Container[str] | None = None
) -> Route:
    """A depot at which the vehicle cannot call stays among the customers, for the check.

    With `stops`, only those do.
    """
    kind = next((kind for kind in instance.vehicle_types if kind.name == vehicle_type), None)
    used, base = features(instance), base_of(instance, vehicle_type)
    depots = (kind.reload_at or [base]) if kind and CALLS & used else []
    ids = [name for name in ids if stops is None or name in stops or name in depots]
    route = Route.of_visits(vehicle_type, ids, depots, base)
    if used & {Feature.EMPTY_ENDS, Feature.SOURCES}:
        return route
    inner = [call for call in route.calls if call[0] in route.reloads]
    return Route(vehicle_type, route.customers, reloads=route.reloads, calls=inner)


def _listed_types(instance: Instance, line: Line, routes: int) -> list[str]:
    names = {str(number): kind.name for number, kind in enumerate(instance.vehicle_types, 1)}
    words = line.text.split()
    if len(words) != routes:
        raise line.error(
            f"there are {len(words)} vehicle types for {routes} routes with stops. "
            "Give one type for each."
        )
    return [names.get(word, word) for word in words]


def _numbers_are_vehicles(instance: Instance, rows: Sequence[_Row]) -> bool:
    vehicles = instance.fleet.count.sum()
    idle = any(not row.stops for row in rows)
    return vehicles <= MAX_VEHICLES and (
        NUMBERED_VEHICLES in instance.notes or (idle and len(rows) == vehicles)
    )


def _types_by_vehicle(instance: Instance, rows: Sequence[_Row], path: str) -> list[str]:
    """A number past the fleet gives a type that does not exist, for the check to report."""
    for number, times in Counter(row.number for row in rows).items():
        if times > 1:
            raise InputError(
                f"{path}: Route #{number} appears {times} times, and here it stands for vehicle "
                f"{number}. Give each route the number of its own vehicle."
            )
    kinds = vehicle_kinds(instance)
    return [
        instance.vehicle_types[kinds[number - 1]].name
        if 1 <= number <= len(kinds)
        else f"of vehicle {number}"
        for number, _ in rows
    ]


def _cheapest_types(instance: Instance, routes: Sequence[Sequence[str]]) -> list[str]:
    """Types that make the most routes feasible within the counts, and then cost least."""
    from scipy.optimize import linear_sum_assignment

    stops = {stop.id for stop in instance.customers}
    costs = np.zeros((len(routes), len(instance.vehicle_types)))
    broken = np.zeros_like(costs)
    for index, route in enumerate(routes):
        for kind, vehicle_type in enumerate(instance.vehicle_types):
            known = _route(instance, vehicle_type.name, route, stops)
            for tour in to_tours(instance, Plan([known])):
                priced = evaluate(instance, tour)
                costs[index, kind], broken[index, kind] = priced.cost, not priced.feasible
    costs += broken * (costs.max(axis=1).sum() + 1)
    kinds = costs.argmin(axis=1)  # what a route keeps if no vehicle is left for it
    counts = np.minimum(instance.fleet.count, len(routes)).astype(int)
    if (np.bincount(kinds, minlength=len(counts)) > counts).any():
        vehicles = np.repeat(np.arange(len(counts)), counts)
        served, chosen = linear_sum_assignment(costs[:, vehicles])
        kinds[served] = vehicles[chosen]
    return [instance.vehicle_types[kind].name for kind in kinds]
