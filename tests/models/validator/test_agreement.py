"""CP-SAT and the definition of a route are written apart, so each tests the other."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

import mixfleet
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import to_plan
from tests.extreme import extreme_instance
from tests.models.validator.agreement import (
    plan_agrees,
    random_plan,
    random_routes,
    route_disagreements,
    snug_instance,
    with_random_calls,
)
from tests.rich import best_plan, detailed_instance, rich_instance


def test_on_plans_with_any_features():
    passed = []
    for seed in range(150):
        instance = rich_instance(seed, chance=0.3, always=["soft"] * (seed % 5 == 0))
        passed.append(plan_agrees(instance, random_plan(instance, random.Random(seed))))
    assert 15 < sum(passed) < 135


def agrees_with_details(seed):
    """Returns whether each of some routes is feasible."""
    rng = random.Random(seed)
    instance = detailed_instance(seed, 3 + seed % 2, chance=0.35, always=["soft"] * (seed % 5 == 0))
    tours = [with_random_calls(instance, rng, tour) for tour in random_routes(instance, rng, 3)]
    assert list(route_disagreements(instance, tours)) == [], seed
    plan_agrees(instance, random_plan(instance, rng))
    if seed % 2 == 0 and (best := best_plan(instance)):
        assert plan_agrees(instance, best.tours) == (not best.unserved), seed
    return [tour_cost(instance, tour) < math.inf for tour in tours]


def test_on_days_with_any_details():
    feasible = [verdict for seed in range(60) for verdict in agrees_with_details(seed)]
    assert 30 < sum(feasible) < 150


@pytest.mark.parametrize("clock", [0, 1_700_000_000])
def test_on_routes_whose_times_meet_exactly(clock):
    feasible = []
    for seed in range(25):
        instance = snug_instance(seed, clock=clock)
        tours = random_routes(instance, random.Random(seed), 4)
        assert list(route_disagreements(instance, tours)) == []
        feasible += [tour_cost(instance, tour) < math.inf for tour in tours]
    assert 20 < sum(feasible) < 80


def exact_misses(instance, tour):
    """By how much a plain route passes each limit, in exact arithmetic and with no tolerance."""
    nodes, vehicle = instance.nodes, instance.vehicle_types[tour.kind]
    load = sum(Fraction(nodes.demand[node]) for node in tour.nodes)
    misses = [("capacity", load - Fraction(vehicle.capacity), vehicle.capacity)]
    time, busy, departures = Fraction(nodes.hard_earliest[0]), 0, []
    for origin, node in pairwise([0, *tour.nodes, 0]):
        leg = Fraction(nodes.service[origin]) + Fraction(instance.durations[origin, node])
        time, busy = max(time + leg, Fraction(nodes.hard_earliest[node])), busy + leg
        if (latest := nodes.hard_latest[node]) < math.inf:
            misses.append(("window" if node else "depot_window", time - Fraction(latest), latest))
            departures.append(max(Fraction(latest), time) - busy)
    if (longest := vehicle.max_duration) is not None:
        duration = max([busy, *(time - departure for departure in departures)])
        misses.append(("duration", duration - Fraction(longest), longest))
    return misses


def check_exactly(seed):
    """Returns whether each of some routes passed."""
    rng, verdicts = random.Random(seed), []
    instance = extreme_instance(seed, never=["forbidden"])
    for route in random_routes(instance, rng, 3):
        tour = route._replace(nodes=route.customers)
        result = mixfleet.check(instance, to_plan(instance, [tour]))
        found = {violation.constraint for violation in result.violations} - {"coverage", "fleet"}
        misses = exact_misses(instance, tour)
        clear = {name for name, excess, limit in misses if excess > 1e-11 * limit}
        assert clear <= found <= {name for name, excess, _ in misses if excess > 0}, seed
        assert (tour_cost(instance, tour) < math.inf) == (not found), seed
        verdicts.append(not found)
    return verdicts


def test_verdicts_under_extreme_magnitudes_are_those_of_exact_arithmetic():
    verdicts = [verdict for seed in range(100) for verdict in check_exactly(seed)]
    assert 100 < sum(verdicts) < 280


@pytest.mark.parametrize("huge", [1e9, 1e12, 1e15])
@pytest.mark.parametrize("clock", [0, 1.7e9])
def test_huge_arcs_hide_no_lateness_even_where_the_route_drives_one(huge, clock):
    roads = [[0 if a == b else huge for b in range(9)] for a in range(9)]
    roads[0][1] = 10
    stops = [mixfleet.Customer(str(node)) for node in range(1, 9)]
    depot, van = mixfleet.Depot(earliest=clock), mixfleet.VehicleType("van", 1)
    for latest, names in [(10, []), (9.99, ["window"])]:
        stops[0] = replace(stops[0], latest=clock + latest)
        instance = mixfleet.Instance(depot, stops, [van], roads)
        result = mixfleet.check(instance, [mixfleet.Route("van", range(1, 9))])
        assert [violation.constraint for violation in result.violations] == names
        assert result.routes[0].feasible == (not names)
