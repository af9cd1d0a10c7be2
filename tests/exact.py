"""A plain instance's route costs and optimum in fractions, which no magnitude can blur.

It shares nothing with the package's evaluation, and reads only the records and the matrices.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations

from mixfleet.instances.plan import Tour

_DECIMALS = Fraction(1, 10**13)  # so that 0.1 + 0.2 fits into 0.3


def exact(number, absent=math.inf):
    return absent if number is None or number == math.inf else Fraction(number)


class ExactCosts:
    """Hard limits on time may be passed by `slack`."""

    def __init__(self, instance, slack=0.0):
        self.instance, self._slack = instance, Fraction(slack)
        self._distances = [list(map(exact, row)) for row in instance.distances.tolist()]
        self._durations = [list(map(exact, row)) for row in instance.durations.tolist()]
        self._service = [0, *(exact(stop.service) for stop in instance.customers)]
        self._demand = [0, *(exact(stop.demand) for stop in instance.customers)]

    def plan(self, tours):
        """The cost of routes that need not serve everyone, or infinity if they break a limit."""
        served = [node for tour in tours for node in tour.nodes]
        used, fleet = Counter(tour.kind for tour in tours), self.instance.vehicle_types
        if len(set(served)) < len(served) or any(
            n > exact(fleet[k].count) for k, n in used.items()
        ):
            return math.inf
        return sum(map(self.route, tours))

    def route(self, tour, to_beat=math.inf):
        """Infinity if it breaks a limit, and perhaps if it costs more than `to_beat`."""
        kind, arcs = self.instance.vehicle_types[tour.kind], list(pairwise([0, *tour.nodes, 0]))
        load, length = sum(self._demand[i] for i in tour.nodes), _along(self._distances, arcs)
        if load > exact(kind.capacity) * (1 + _DECIMALS) or length == math.inf:
            return math.inf
        legs = (self._service[i] + self._durations[i][j] for i, j in arcs)
        busy = list(accumulate(legs, initial=0))
        paid = busy[-1] if self.instance.paid_service else _along(self._durations, arcs)
        rate, most_wait = exact(kind.time_cost), exact(kind.max_duration) + self._slack - busy[-1]
        cost = exact(kind.fixed_cost) + exact(kind.distance_cost) * length + rate * paid
        if cost >= to_beat or most_wait < 0:
            return math.inf
        places = [self.instance.places[node] for node in (0, *tour.nodes, 0)]
        windows = [self._window(*visit) for visit in zip(places, busy, strict=True)]
        return cost + _least_waiting_cost(windows, rate, most_wait)

    def _window(self, place, busy):
        """(opens, closes, early rate, late rate), less the time that the route has been busy."""
        early, late = (exact(getattr(place, f"{side}_penalty", None)) for side in ("early", "late"))
        closes = exact(place.latest) + (self._slack if late == math.inf else 0)
        return exact(place.earliest, 0) - busy, closes - busy, early, late

    def optimum(self):
        """(cost, tours) of an optimal plan, or (infinity, None)."""
        counted, fleet = self.instance.objective == "vehicles", self.instance.vehicle_types

        @cache
        def best_order(kind, nodes):
            best = math.inf, None
            for tour in (Tour(kind, order) for order in permutations(nodes)):
                if (cost := self.route(tour, best[0])) < best[0]:
                    best = cost, tour
            return best

        @cache
        def best_plan(nodes, free):
            plans = [] if nodes else [(0, 0, ())]
            for group in (g for n in range(len(nodes)) for g in combinations(nodes[1:], n)):
                rest = tuple(node for node in nodes[1:] if node not in group)
                for kind in (kind for kind, count in enumerate(free) if count):
                    cost, tour = best_order(kind, (nodes[0], *group))
                    left = tuple(n - (other == kind) for other, n in enumerate(free))
                    if tour and (more := best_plan(rest, left)):
                        plans.append((more[0] + counted, more[1] + cost, (tour, *more[2])))
            return min(plans, default=None)

        everyone = tuple(range(1, len(self.instance.customers) + 1))
        best = best_plan(everyone, tuple(exact(kind.count) for kind in fleet))
        return best[1:] if best else (math.inf, None)


def _along(matrix, arcs):
    return sum(matrix[i][j] for i, j in arcs)


def _least_waiting_cost(windows, rate, most_wait):
    """Penalties and paid waiting. Less the busy time, each start is no earlier than the last.

    In some best schedule each is at a window's end, or the longest wait away from one.
    """
    ends = {end for window in windows for end in window[:2] if end < math.inf}
    if most_wait < math.inf:
        ends |= {end + sign * most_wait for end in ends for sign in (1, -1)}
    times = sorted(ends)
    misses = [[_miss(time, *window) for time in times] for window in windows]
    best = math.inf
    for first in (first for first, miss in enumerate(misses[0]) if miss == 0):
        reach = [n for n in range(first, len(times)) if times[n] - times[first] <= most_wait]
        costs = [0] + [math.inf] * (len(reach) - 1)
        for row in misses[1:]:
            costs = [cost + row[n] for cost, n in zip(accumulate(costs, min), reach, strict=True)]
        waits = (times[n] - times[first] for n in reach)
        best = min(best, *(cost + rate * wait for cost, wait in zip(costs, waits, strict=True)))
    return best


def _miss(time, opens, closes, early, late):
    if time < opens:
        return early * (opens - time)
    return late * (time - closes) if time > closes else 0
