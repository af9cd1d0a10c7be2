"""The compiled construction against the paper's formulas, written out plainly."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mixfleet import Customer, Depot, Instance, VehicleType, generate
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.solution import load_tours, new_solution
from mixfleet.heuristics.ruin_recreate.completion_bound import (
    least_final_cost,
    new_completion_bound,
)
from mixfleet.heuristics.ruin_recreate.multistart import Multistart
from mixfleet.heuristics.ruin_recreate.regret import new_regret, prepare
from mixfleet.heuristics.ruin_recreate.scores import new_scores, score_route
from mixfleet.heuristics.ruin_recreate.settings import (
    CONSTRUCTION_WEIGHTS,
    RuinRecreateSettings,
    ScoreWeights,
)
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import tiny_instance

seeds = st.integers(0, 10**6)
FLEET = [(10, 12), (20, 31), (35, 70)]  # capacity and fixed cost
VERY_LARGE = 1e7


def papers_instance(seed, size):
    rng = random.Random(seed)
    customers = []
    for node in range(1, size + 1):
        opens, spot = rng.uniform(30, 150), {"x": rng.uniform(-20, 20), "y": rng.uniform(-20, 20)}
        window = {"earliest": opens, "latest": opens + rng.uniform(5, 90)}
        customers.append(Customer(str(node), rng.randint(1, 12), service=5, **spot, **window))
    fleet = [VehicleType(q, q, fixed_cost=f, distance_cost=0, time_cost=1) for q, f in FLEET]
    return Instance(Depot(x=0, y=0, latest=300), customers, fleet, paid_service=False)


def smallest_type(instance, nodes):
    load = instance.nodes.demand[list(nodes)].sum()
    return next((kind for kind, (capacity, _) in enumerate(FLEET) if load <= capacity), None)


def arrivals(instance, nodes):
    time, here, times = 0.0, 0, []
    for node in (*nodes, 0):
        time += instance.nodes.service[here] + instance.distances[here, node]
        if time > instance.nodes.latest[node]:
            return None
        times.append(time)
        time, here = max(time, instance.nodes.earliest[node]), node
    return times


def penalty(instance, nodes, customer, weights, share):
    """(18), its second term, and the route that attains it."""
    old, new = smallest_type(instance, nodes), smallest_type(instance, (*nodes, customer))
    if new is None:
        return math.inf, math.inf, None
    load, d = instance.nodes.demand[list(nodes)].sum(), instance.distances
    (old_capacity, old_cost), (capacity, cost) = FLEET[old], FLEET[new]
    grown = load + instance.nodes.demand[customer]
    relative = cost * grown / capacity - old_cost * load / old_capacity  # (20)
    change = (1 - share) * relative + share * (cost - old_cost)  # (19) and (21)
    change *= weights.vehicle_change * share
    best, path = (math.inf, math.inf, None), (0, *nodes, 0)
    for p in range(len(nodes) + 1):
        route = (*nodes[:p], customer, *nodes[p:])
        if times := arrivals(instance, route):
            detour = d[path[p], customer] + d[customer, path[p + 1]] - d[path[p], path[p + 1]]
            wait = max(0, instance.nodes.earliest[customer] - times[p])
            best = min(best, (detour + change + weights.waiting * share * wait, change, route))
    return best


def parallel_regret(instance, routes, weights):
    """Figure 1."""
    size, nodes = len(instance.customers), instance.nodes
    unrouted = set(range(1, size + 1)).difference(*routes)
    scores = {u: {} for u in unrouted}

    def scored(u, r):
        return penalty(instance, routes[r], u, weights, 1 - len(unrouted) / size)

    def urgency(u):  # (22)
        best, second, *_ = sorted([*scores[u].values(), math.inf, math.inf])
        regret = 2 * VERY_LARGE if best == math.inf else min(second, VERY_LARGE) - best
        width = nodes.latest[u] - nodes.earliest[u]
        return regret + weights.remoteness * instance.distances[0, u] - weights.window_width * width

    changed = range(len(routes))
    while unrouted:
        for u in unrouted:
            scores[u].update({r: scored(u, r)[0] for r in changed})
        u = max(unrouted, key=urgency)
        r = min(scores[u], key=scores[u].get)
        _, change, route = scored(u, r)
        if change > FLEET[smallest_type(instance, [u])][1]:
            r, route = len(routes), (u,)
        routes[r : r + 1], changed = [route], [r]
        unrouted.remove(u)
    return {Tour(smallest_type(instance, route), route) for route in routes}


def completed(instance, tours, seed_counts, weights):
    job = Job(Scoreboard(instance), Budget())
    search = Multistart(job, RuinRecreateSettings())
    search.complete(tours, seed_counts, weights, job.budget)
    search.report()
    return job.board.best


def lone_tours(instance, customers):
    return [Tour(smallest_type(instance, [node]), (node,)) for node in customers]


@settings(max_examples=60)
@given(seeds)
def test_a_run_builds_the_plan_of_figure_1(seed):
    instance, rng = papers_instance(seed, 14), random.Random(seed)
    weights = ScoreWeights(*(rng.uniform(0.01, 2) for _ in range(4)))
    starts = range(1, rng.randint(2, 5))
    plan = completed(instance, lone_tours(instance, starts), [0], [weights])
    assert set(plan.tours) == parallel_regret(instance, [(node,) for node in starts], weights)


@settings(max_examples=8)
@given(seeds)
def test_runs_of_a_multistart_leave_no_trace_on_each_other(seed):
    instance, vectors = papers_instance(seed, 14), CONSTRUCTION_WEIGHTS[17::6]
    tours = lone_tours(instance, [1])
    alone = [completed(instance, tours, [2], [vector]).cost for vector in vectors]
    assert completed(instance, tours, [2], vectors).cost == pytest.approx(min(alone))


@given(seeds)
def test_no_partial_plan_is_thought_dearer_than_a_plan_it_grows_into(seed):
    instance, rng = papers_instance(seed, 14), random.Random(seed)
    plan = completed(instance, [], [3], CONSTRUCTION_WEIGHTS[:1])
    problem = pack(instance)
    solution, completion = new_solution(problem), new_completion_bound(problem)
    routes = [list(tour.nodes) for tour in plan.tours]
    load_tours(problem, solution, plan.tours)
    assert least_final_cost(problem, solution, completion) == pytest.approx(plan.cost)
    while routes := [route for route in routes if route]:
        load_tours(problem, solution, [Tour(smallest_type(instance, r), r) for r in routes])
        assert least_final_cost(problem, solution, completion) <= plan.cost + 1e-9
        route = rng.choice(routes)
        route.remove(rng.choice(route))


@settings(max_examples=150)
@given(seeds)
def test_a_route_makes_an_offer_exactly_if_some_insertion_is_feasible(seed):
    instance = tiny_instance(seed, 6, never=["soft", "vehicles"])
    kinds, nodes = range(len(instance.vehicle_types)), (1, 2)[: 1 + seed % 2]
    start = min((Tour(kind, nodes) for kind in kinds), key=lambda tour: tour_cost(instance, tour))
    if tour_cost(instance, start) == math.inf:
        return
    problem = pack(instance)
    solution, scores = new_solution(problem), new_scores(problem)
    load_tours(problem, solution, [start])
    score_route(problem, solution, scores, 0, np.arange(3, 7), 0.0, 1.0)
    for customer in range(3, 7):
        ways = [(*nodes[:p], customer, *nodes[p:]) for p in range(len(nodes) + 1)]
        costs = [min(tour_cost(instance, Tour(kind, way)) for way in ways) for kind in kinds]
        offer = scores.offers[customer]
        assert (offer.routing < math.inf) == (min(costs) < math.inf)
        if offer.routing < math.inf:
            assert costs[offer.kind] < math.inf
        if offer.routing < math.inf and not instance.fleet.time_cost.any():
            change = costs[offer.kind] - tour_cost(instance, start)
            assert offer.routing + offer.change == pytest.approx(change, abs=1e-9)


def test_scoring_a_large_plan_pauses_and_then_goes_on_to_the_same_scores():
    instance = generate("mixed", 1500, vehicle_types=1)
    problem = pack(instance)
    solution = new_solution(problem)
    load_tours(problem, solution, [Tour(0, (1 + slot,)) for slot in range(150)])
    regret, calls = new_regret(problem, solution, RuinRecreateSettings()), 1
    while not prepare(problem, solution, regret, 0.0):
        calls += 1
    assert calls > 1
    whole = regret.prepared["routing"][151:, :150].copy()
    for slot in range(150):
        score_route(problem, solution, regret.scores, slot, np.arange(151, 1501), 0.0, 0.1)
        assert whole[:, slot] == pytest.approx(regret.scores.offers["routing"][151:])
