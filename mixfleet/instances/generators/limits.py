"""Windows, counts and other limits for a random instance, fitted around its known plan."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from random import Random

from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.generators.enrichment import Sketch
from mixfleet.instances.loads import amounts
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import VehicleType
from mixfleet.instances.rules import Rule

Routes = Sequence[EvaluatedRoute]

SLACK = 120  # minutes between the last return and the depot's closing
_SPARE = 0.15  # the share by which a limit passes what the plan needs
_MARGINS = (15, 120)  # minutes, by which a window opens before the plan's visit and closes after


def window_around(random: Random, start: int, closing: float) -> tuple[float, float]:
    earliest = max(start - random.randint(*_MARGINS), 0)
    return earliest, min(start + random.randint(*_MARGINS), closing)


def with_counts(fleet: Sequence[VehicleType], tours: Sequence[Tour]) -> list[VehicleType]:
    used = Counter(tour.kind for tour in tours)
    return [
        replace(each, count=max(round(used[kind] * (1 + _SPARE)), 1))
        for kind, each in enumerate(fleet)
    ]


def fit_windows(sketch: Sketch, routes: Routes) -> None:
    closing = _last_return(routes) + SLACK
    sketch.depots = [replace(depot, latest=closing) for depot in sketch.depots]
    for node, start in _starts(sketch, routes).items():
        earliest, latest = window_around(sketch.random, start, closing)
        sketch.change(node, earliest=earliest, latest=latest)


def _several_windows(sketch: Sketch, routes: Routes) -> None:
    """The second window is before or after the one that the plan keeps."""
    starts = _starts(sketch, routes)
    for node in sketch.some(sketch.stops):
        opens, closes = window_around(sketch.random, starts[node], math.inf)
        length, pause = (sketch.random.randint(60, 120) for _ in range(2))
        earlier = opens >= pause + length and sketch.random.random() < 0.5
        other = opens - pause - length if earlier else closes + pause
        windows = [(opens, closes), (other, other + length)]
        sketch.change(node, earliest=None, latest=None, windows=windows)


def _volumes(sketch: Sketch, routes: Routes) -> None:
    kinds = {kind.name: index for index, kind in enumerate(sketch.types)}
    for route in routes:
        kind = kinds[route.vehicle_type]
        weight, volume = amounts(sketch.types[kind].capacity, ("kg", "m3"))
        (needed,) = amounts(route.load, ("m3",))
        sketch.change_type(kind, capacity={"kg": weight, "m3": max(volume, math.ceil(needed))})


def _shift_ends(sketch: Sketch, routes: Routes) -> None:
    for index, kind in enumerate(sketch.types):
        own = [route for route in routes if route.vehicle_type == kind.name]
        free = [kind.shift_start or 0.0, *(each.earliest + each.duration for each in kind.breaks)]
        sketch.change_type(index, shift_end=max(_last_return(own or routes), *free) + SLACK // 2)


def _route_limits(sketch: Sketch, routes: Routes) -> None:
    sketch.change_types(
        max_distance=_above(route.distance for route in routes),
        max_driving=_above(sum(step.driving for step in route.steps) for route in routes),
        max_stops=max((len(route.customers) for route in routes), default=1),
    )


def _rules(sketch: Sketch, routes: Routes) -> None:
    first = sketch.types[0].name
    driven = sum(route.distance for route in routes if route.vehicle_type == first)
    sketch.settings["rules"] = [
        Rule("drivers", "vehicles", at_most=len(routes)),
        Rule(f"distance of type {first}", "distance", first, at_most=_above([driven])),
    ]


def _starts(sketch: Sketch, routes: Routes) -> dict[int, int]:
    return {
        node: round(visit.start)
        for tour, route in zip(sketch.tours, routes, strict=True)
        for node, visit in zip(tour.customers, route.visits, strict=True)
    }


def _last_return(routes: Routes) -> int:
    return math.ceil(max((route.finish for route in routes), default=0))


def _above(needs: Iterable[float]) -> int:
    return math.ceil(max(needs, default=0.0) * (1 + _SPARE))


LIMITS: dict[str, Callable[[Sketch, Routes], None]] = {
    "loads": _volumes,
    "shifts": _shift_ends,
    "several-windows": _several_windows,
    "route-limits": _route_limits,
    "rules": _rules,
}
