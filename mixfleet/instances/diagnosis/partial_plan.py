"""Ways to add an order to a plan, each with the changes to the instance that it needs."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from mixfleet.instances.diagnosis.changes import (
    TIMES,
    Change,
    changed,
    merged,
    needed_changes,
    rule_changes,
)
from mixfleet.instances.diagnosis.gaps import Gaps
from mixfleet.instances.diagnosis.needs import Order, required
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import Usage, plan_cost, tour_cost, tour_usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import RELOAD, Tour

_PLACES_TRIED = 10
_SIZE_OF_ASKING = 0.3  # added for each change, so that one change beats several slightly smaller
_ROUNDS = 4  # with breaks or releases, one change can bring the need for another to light


class Remedy(NamedTuple):
    """After the changes, `tour` serves the order. It `replaces` a route, or else is added."""

    changes: list[Change]
    tour: Tour
    replaces: int | None

    @property
    def only_adds_a_vehicle(self) -> bool:
        return [change.field for change in self.changes] == ["count"]


class PartialPlan:
    """Feasible routes by their index. Optional stops give way to required ones, so are left out."""

    def __init__(self, instance: Instance, tours: Sequence[Tour]) -> None:
        self.instance, self.tours = instance, _without_optional_stops(instance, tours)
        self._used = Counter(tour.kind for tour in self.tours.values())
        self._free = [k for k, count in enumerate(instance.fleet.count) if self._used[k] < count]
        self._gaps = Gaps(instance, self.tours)
        ruled = self.tours if instance.rules else {}
        self._usages = {route: tour_usage(instance, tour) for route, tour in ruled.items()}

    def remedies(self, order: Order) -> Iterator[Remedy]:
        """Smallest change first, each confirmed by evaluating its route after the changes."""
        ways = [*self._insertions(order), *self._further_trips(order), *self._own_routes(order)]
        return self._smallest_first(ways)

    def extra_vehicle(self, order: Order) -> Remedy | None:
        """The cheapest whose addition alone is enough."""
        ways = sorted(
            self._own_routes(order), key=lambda way: self.instance.fleet.fixed_cost[way[0].kind]
        )
        drafts = (draft for way in ways if (draft := self._draft(*way)))
        settled = (self._settled(draft) for draft in drafts if draft.only_adds_a_vehicle)
        return next((remedy for remedy in settled if remedy and remedy.only_adds_a_vehicle), None)

    def _own_routes(self, order: Order) -> list[tuple[Tour, int | None]]:
        return [(Tour(kind, order), None) for kind in range(len(self.instance.vehicle_types))]

    def _further_trips(self, order: Order) -> Iterator[tuple[Tour, int | None]]:
        """Before or after the trips of the vehicles that may reload and have the fewest stops."""
        reloads = self.instance.rich_fleet.max_trips > 1
        able = [(route, tour) for route, tour in self.tours.items() if reloads[tour.kind]]
        for route, (kind, nodes) in sorted(able, key=lambda x: len(x[1].nodes))[:_PLACES_TRIED]:
            yield Tour(kind, (*nodes, RELOAD, *order)), route
            yield Tour(kind, (*order, RELOAD, *nodes)), route

    def _insertions(self, order: Order) -> Iterator[tuple[Tour, int | None]]:
        fleet = self.instance.fleet
        skilled = self.instance.rich_fleet.skilled
        free = [kind for kind in self._free if skilled[kind, order].all()]
        upgrades = {max(free, key=x.item) for x in (fleet.capacity, fleet.max_duration) if free}
        for route, nodes in self._longer_routes(order):
            own = self.tours[route].kind
            yield from ((Tour(kind, nodes), route) for kind in [own, *sorted(upgrades - {own})])

    def _longer_routes(self, order: Order) -> Iterator[tuple[int, tuple[int, ...]]]:
        """A shipment is delivered at once, or in the best later gap of the same trip."""
        later = list(self._gaps.ranked(order[-1])) if len(order) > 1 else []
        for route, trip, first, *_ in islice(self._gaps.ranked(order[0]), _PLACES_TRIED):
            nodes = self.tours[route].nodes
            yield route, (*nodes[:first], *order, *nodes[first:])
            ends = (g.position for g in later if (g.route, g.trip) == (route, trip))
            if last := next((position for position in ends if position > first), None):
                yield route, (*nodes[:first], order[0], *nodes[first:last], order[1], *nodes[last:])

    def _smallest_first(self, ways: Sequence[tuple[Tour, int | None]]) -> Iterator[Remedy]:
        """Settling a draft is slow and only adds to it, so it waits until the draft is smallest."""
        drafts = filter(None, (self._draft(*way) for way in ways))
        queue = sorted((self._size(draft), rank, False, draft) for rank, draft in enumerate(drafts))
        while queue:
            _, rank, is_settled, remedy = heapq.heappop(queue)
            if is_settled:
                yield remedy
            elif settled := self._settled(remedy):
                heapq.heappush(queue, (self._size(settled), rank, True, settled))

    def _draft(self, tour: Tour, replaces: int | None) -> Remedy | None:
        changes, vehicle = (
            needed_changes(self.instance, tour),
            self.instance.vehicle_types[tour.kind],
        )
        if changes is None:
            return None
        if replaces is None and vehicle.count is not None and tour.kind not in self._free:
            changes.append(Change("count", vehicle.name, vehicle.count, vehicle.count + 1))
        return Remedy(changes, tour, replaces)

    def _settled(self, draft: Remedy) -> Remedy | None:
        """With whatever else the route and the rules turn out to need."""
        changes, (kind, nodes) = draft.changes, draft.tour
        if not changes:
            return self._lawful(draft, tour_usage(self.instance, draft.tour))
        alone = self.instance.restricted_to(draft.tour.customers)
        numbers = iter(range(1, len(nodes) + 1))
        tour = Tour(kind, tuple(RELOAD if node == RELOAD else next(numbers) for node in nodes))
        for _ in range(_ROUNDS):
            try:
                loosened = changed(alone, changes)
            except InputError:  # such as a limit past the largest number that is accepted
                return None
            if not (more := needed_changes(loosened, tour)):
                return self._lawful(draft._replace(changes=changes), tour_usage(loosened, tour))
            changes = merged([*changes, *more])
        return None

    def _lawful(self, remedy: Remedy, usage: Usage) -> Remedy:
        """With the changes to rules. A later limit on time may shorten other routes too."""
        instance, usages = self.instance, self._usages
        timed = any(rule.quantity in ("duration", "cost") for rule in instance.rules)
        if timed and any(change.field in TIMES for change in remedy.changes):
            loosened = changed(instance, remedy.changes)
            usages = {route: tour_usage(loosened, tour) for route, tour in self.tours.items()}
        kept = [route for route in usages if route != remedy.replaces]
        tours = [*(self.tours[route] for route in kept), remedy.tour]
        more = rule_changes(instance, tours, [*(usages[route] for route in kept), usage])
        return remedy._replace(changes=[*remedy.changes, *more])

    def _size(self, remedy: Remedy) -> float:
        """A vehicle or skill counts 1, time or distance by a long trip, and the rest by itself."""
        units = dict.fromkeys(TIMES, self._gaps.long_time)
        units |= {"max_distance": self._gaps.long_distance, "count": 1.0}
        return sum(
            _SIZE_OF_ASKING + abs(new - old) / units.get(field, max(abs(new), abs(old)) or 1.0)
            for field, _, old, new, _ in remedy.changes
        )


def _without_optional_stops(instance: Instance, tours: Sequence[Tour]) -> dict[int, Tour]:
    """A route that is infeasible without them keeps them, and so do all if a rule needs them."""
    needed, kept = required(instance), {}
    for route, tour in enumerate(tours):
        bare = Tour.of_trips(tour.kind, ([n for n in trip if needed[n]] for trip in tour.trips))
        if bare.nodes:
            kept[route] = bare if bare == tour or tour_cost(instance, bare) < math.inf else tour
    if instance.rules and plan_cost(instance, list(kept.values())) == math.inf:
        return dict(enumerate(tours))
    return kept
