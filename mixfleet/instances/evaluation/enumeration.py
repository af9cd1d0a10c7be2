"""List the routes of a small instance: the cheapest of each type through each set of customers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import filterfalse
from operator import le
from typing import NamedTuple

from mixfleet.instances.evaluation.costs import Usage, time_cost, usage
from mixfleet.instances.evaluation.extension import Extension, State
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, calls_of, is_call

_UNTIMED = {
    Feature.MIXED_FLEET,
    Feature.LIMITED_FLEET,
    Feature.FIXED_COSTS,
    Feature.FORBIDDEN_ARCS,
    Feature.FEWEST_VEHICLES,
    Feature.NO_COORDINATES,
    Feature.OPEN_ROUTES,
    Feature.SEVERAL_LOADS,
    Feature.SKILLS,
    Feature.PINS,
    Feature.OPTIONAL_STOPS,
    Feature.PRIORITIES,
    Feature.DISTANCE_LIMITS,
    Feature.STOP_LIMITS,
    Feature.PICKUPS,
    Feature.BACKHAULS,
    Feature.SHIPMENTS,
}


class TooManyRoutesError(Exception):
    """Its argument is the number of customers that the paths had reached."""


class _Path(NamedTuple):
    nodes: tuple[int, ...]
    state: State
    penalty: float  # for lateness that no schedule avoids

    @property
    def customers(self) -> frozenset[int]:
        return frozenset(filterfalse(is_call, self.nodes))


def list_routes(
    instance: Instance, most_paths: int, poll: Callable[[], None] = lambda: None
) -> dict[Tour, Usage]:
    """Routes among which is an optimal plan. `poll` is called often, and may raise to stop.

    Under rules, a dearer order of the same customers is kept if a rule could prefer it.
    """
    routes: dict[Tour, Usage] = {}
    for kind in (kind for kind, count in enumerate(instance.fleet.count) if count):
        lister = _Lister(instance, kind, poll)
        by_customers = defaultdict(list)
        for path in lister.paths(most_paths):
            if path.state.stops:
                by_customers[path.customers].append(path)
        for paths in by_customers.values():
            routes |= lister.best_routes(paths)
    return routes


class _Lister:
    def __init__(self, instance: Instance, kind: int, poll: Callable[[], None]) -> None:
        self._instance, self._kind, self._poll = instance, kind, poll
        self._extension, used = Extension(instance, kind), features(instance)
        self._timed, self._soft = not used <= _UNTIMED, Feature.SOFT_WINDOWS in used
        self._longest = instance.fleet.max_duration[kind] + 2 * instance.time_tolerance
        # Each side of a rule, as weights on a route's usage that had better be small.
        sides = [(r, sign) for r in instance.rule_sums for sign in (1, -1)]
        self._sides = [
            sign * rule.weights[kind]
            for rule, sign in sides
            if abs(rule.at_most if sign > 0 else rule.at_least) < math.inf
        ]
        rewards_waste = any((side[1:] < 0).any() for side in self._sides)
        # Penalties depend on the whole timing, so with soft windows no path rules another out.
        self._keeps_all = self._soft or rewards_waste
        self._calls, self._sources = calls_of(instance, kind), Feature.SOURCES in used
        self._setups = Feature.SETUPS in used

    def paths(self, most: int) -> list[_Path]:
        """Every path that keeps its limits, unless another through the same nodes is better."""
        paths: list[_Path] = []
        level = [_Path((), self._extension.begin(), 0.0)]
        if self._sources or self._extension.vehicle.starts_empty:
            level += list(self._with_a_call(level[0]))
        while level:
            rivals: dict[tuple[object, ...], list[_Path]] = defaultdict(list)
            for count, path in enumerate(self._successors(level), len(paths)):
                if count > most:
                    raise TooManyRoutesError(path.state.stops)
                self._keep(path, rivals[self._key(path)])
            level = [path for group in rivals.values() for path in group]
            paths += level
        return paths

    def best_routes(self, paths: list[_Path]) -> dict[Tour, Usage]:
        """Of these orders of one set of customers, those that no other beats."""
        closed = [path._replace(state=self._extension.close(path.state)) for path in paths]
        kept: dict[Tour, tuple[list[float], Usage]] = {}
        least = math.inf
        for path in sorted((path for path in closed if not path.state.breaches), key=self._floor):
            self._poll()
            if self._floor(path) >= least and not self._sides:
                break
            found = usage(self._instance, self._kind, path.state)
            marks = [found.cost, *(float(side @ found) for side in self._sides)]
            if not any(all(map(le, rival, marks)) for rival, _ in kept.values()):
                kept = {t: old for t, old in kept.items() if not all(map(le, marks, old[0]))}
                kept[Tour(self._kind, path.nodes)], least = (marks, found), min(least, found.cost)
        return {tour: found for tour, (_, found) in kept.items()}

    def _floor(self, route: _Path) -> float:
        """At most the route's cost, without making its schedule."""
        vehicle, state = self._extension.vehicle, route.state
        times = state.timings[0].duration, state.driving, state.service, 0.0
        driven = vehicle.fixed_cost + vehicle.distance_cost * state.priced + state.fees
        return driven + time_cost(self._instance, vehicle, *times) + route.penalty

    def _key(self, path: _Path) -> tuple[object, ...]:
        """What two paths must share for one to beat the other."""
        state = path.state
        service = round(state.service, 9) if self._setups else None
        goods = state.shipments, state.laden, state.idle_call, state.source
        return path.customers, path.nodes[-1], service, *goods

    def _successors(self, level: list[_Path]) -> Iterator[_Path]:
        """Each path with one more customer, and with a call at a depot after that."""
        vehicle = self._extension.vehicle
        for path in level:
            self._poll()
            for node in range(1, len(self._instance.customers) + 1):
                if node not in path.nodes and (longer := self._extended(path, node)):
                    yield longer
                    if vehicle.ends_empty or longer.state.trips != vehicle.max_trips:
                        yield from self._with_a_call(longer)

    def _with_a_call(self, path: _Path) -> Iterator[_Path]:
        return filter(None, (self._extended(path, call) for call in self._calls))

    def _extended(self, path: _Path, node: int) -> _Path | None:
        state, penalty = self._extension.extend(path.state, node), path.penalty
        if state.breaches or min(timing.busy for timing in state.timings) > self._longest:
            return None
        if self._soft and not is_call(node):
            nodes, stay = self._instance.nodes, state.service - path.state.service
            late = state.timings[0].ready - stay - nodes.latest[node]
            penalty += nodes.late_penalty[node] * max(late - 2 * self._instance.time_tolerance, 0)
        return _Path((*path.nodes, node), state, penalty)

    def _keep(self, path: _Path, rivals: list[_Path]) -> None:
        if self._keeps_all:
            rivals.append(path)
        elif not any(self._dominates(rival.state, path.state) for rival in rivals):
            rivals[:] = [*(r for r in rivals if not self._dominates(path.state, r.state)), path]

    def _dominates(self, one: State, other: State) -> bool:
        if one.distance > other.distance or one.priced > other.priced or one.trips > other.trips:
            return False
        if not all(map(le, (*one.aboard, *one.peak), (*other.aboard, *other.peak))):
            return False
        return not self._timed or (
            one.driving <= other.driving
            and all(any(t.dominates(timing) for t in one.timings) for timing in other.timings)
        )
