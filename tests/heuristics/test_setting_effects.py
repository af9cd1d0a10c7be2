"""Every setting of every paper's method changes what a seeded run does."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, VehicleType
from mixfleet.heuristics.cluster_first.approximation import Approximation
from mixfleet.heuristics.cluster_first.clustering import ClusteringProblem
from mixfleet.heuristics.hls import search
from mixfleet.hybrid.methods import PAPERS, check_settings, heuristic
from mixfleet.instances.generators import generate
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job, NoExchange
from mixfleet.runtime.scoreboard import Scoreboard
from tests.heuristics.hls.plans import TIMED
from tests.tiny import brute_force, tiny_instance

# Short runs, in which each setting is then given another value.
QUICK = {
    "hls": "restarts=2 descents=6 perturbation=2",
    "ruin-recreate": "construction_weights=1:0:1:0 recreate_weights=0.5:0.1:1:0.1",
    "rnets": "radii=1 giant_routes=sweep distance_weights=1,0.5 improvement_rules=2:0.1 "
    "exchange_rounds=3 perturbations=0.3,0",
    "cluster-first": "max_iterations=6 restarts=1",
}
# What follows a semicolon holds for both runs.
CHANGES = {
    "hls": """
        restarts=1
        descents=3
        perturbation=9
        remoteness_weight=0
        split.new_step_weight=1
        split.step_factor=0.1
        split.step_divisor=9
        split.step_period=1
        split.assumed_gap=0.01
        split.iterations=1
        split.patience=20
        split.least_step_factor=1.7
        split.gap_from_best=false
        postoptimize=false; restarts=1 descents=1
        split_only=listed
        start_capacity=1
        empty_cross_parts=false
        perturb_best=false
        descend_after_intensify=false; descents=30
        postoptimize_customers=1; restarts=1 descents=1
    """,
    "ruin-recreate": """
        construction_weights=0:0.2:0:0.2
        recreate_weights=1.5:0:0:0
        seed_factor=0.5
        most_ruined_routes=1
        improve=false
        construction_share=0.01
        pool_margin=0.2
        scaled_route_test=false
        ruin_latest_plan=false
        shortcuts=false
    """,
    "rnets": """
        radii=3
        giant_routes=space-filling
        distance_weights=0,0.2
        improvement_rules=9:0.9
        perturbations=0.9,0
        max_shifts=0
        exchange_rounds=0
        exchange_memory=0
        end_effect=average
        renew_seeds=false
        random_choices=false
        first_stage_share=0.001
        second_stage=never
    """,
    "cluster-first": """
        update=average
        clustering=mip; max_iterations=1 restarts=0 vehicles=3
        vehicles=2
        max_iterations=2
        patience=1
        restarts=0
        utilisation=0
        penalties=20:20
        enumeration_limit=0
        grow_soft_penalties=false
        mip_nodes=0; clustering=mip max_iterations=1 restarts=0 vehicles=3
        incompatible=off
        hard_pass=false
        warm_tours=false
        blend=0:0
        use_cut_capacity=false
        keep_added_vehicles=true
        all_legs=true
    """,
}
CASES = [(m, line.strip()) for m, lines in CHANGES.items() for line in lines.strip().splitlines()]
REFUSED = {
    "hls": TIMED,
    "ruin-recreate": ("soft", "vehicles"),
    "rnets": ("mixed", "soft"),
    "cluster-first": ("mixed",),
}


class Pool(NoExchange):
    def __init__(self):
        self.tours = []

    def add_batch(self, batch):
        self.tours += batch.tours()


def parsed(text):
    return dict(pair.split("=") for pair in text.split())


@cache
def example(method, seed):
    if method == "hls":
        return generate("mixed", 40, seed, limited=True)
    if seed % 2:
        return tiny_instance(seed, 16, never=REFUSED[method])
    types = 3 if method == "ruin-recreate" else 1
    return generate("mixed", 24, seed, vehicle_types=types, windows=True)


def run(method, instance, settings, iterations=600, seed=1):
    job = Job(Scoreboard(instance), Budget(iterations=iterations), seed, Pool())
    heuristic(method, parsed(settings)).run(job)
    return job


@cache
def trace(method, seed, settings):
    job = run(method, example(method, seed), settings)
    return job.board.best, job.pool.tours, job.budget.spent


@pytest.mark.parametrize(("method", "case"), CASES)
def test_a_setting_has_an_effect(method, case):
    change, _, both = case.partition(";")
    base = f"{QUICK[method]} {both}"
    assert any(trace(method, n, base) != trace(method, n, f"{base} {change}") for n in range(40))


def test_postoptimize_gets_its_share_of_the_time(monkeypatch):
    budgets, start = [], search._Search
    monkeypatch.setattr(search, "_Search", lambda *a: budgets.append(a[2]) or start(*a))
    job = Job(Scoreboard(example("hls", 0)), Budget(1e6))
    heuristic("hls", parsed(f"{QUICK['hls']} postoptimize_share=0.25")).run(job)
    assert budgets[0].seconds == pytest.approx(0.75e6, rel=1e-3)


def test_ranking_all_exchanges_finds_a_second_partner_for_a_customer():
    """Customers 3 and 4 both do best with 5. Only one can have it, and the other could have 6."""
    customers = [Customer(node, 1, x=node, y=0) for node in range(1, 7)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 3)])
    costs = np.zeros((7, 7))
    costs[1, 3:], costs[2, 3:] = (9, 8, 0, 0), (0, 0, 9, 1)
    for every, left in ((False, 9), (True, 0)):
        settings = check_settings("cluster-first", {"all_exchanges": every})
        rules = Approximation(Job(Scoreboard(instance), Budget()), settings).rules(2)
        ccp = ClusteringProblem(costs, rules, np.arange(1, 7))
        clusters = ccp.assign(np.array([1, 2]))
        clusters.cluster_of[3:] = 0, 0, 1, 1
        ccp.exchange(clusters)
        assert ccp.rank(clusters)[2] == left


def test_no_setting_is_left_out():
    tried = {(method, case.split("=")[0]) for method, case in CASES}
    settings = {(method, key) for method in PAPERS for key in check_settings(method, {}).values()}
    with_own_tests = {"postoptimize_share", "waiting_breaks_ties", "all_exchanges"}
    assert {key for _, key in settings - tried} == with_own_tests


@pytest.mark.parametrize("method", PAPERS)
def test_as_printed_a_method_still_solves_tiny_instances(method):
    feasible = solved = 0
    for seed in range(18):
        instance = tiny_instance(seed, never=REFUSED[method])
        optimum = brute_force(instance)[0]
        best = run(method, instance, f"{QUICK[method]} as_printed=true").board.complete
        feasible += optimum < math.inf
        solved += best is not None
    assert solved >= 0.8 * feasible > 10


def test_rnets_as_printed_draws_nothing():
    settings = f"{QUICK['rnets']} as_printed=true"
    one, two = (run("rnets", example("rnets", 0), settings, seed=seed) for seed in (1, 2))
    assert (one.board.best, one.pool.tours) == (two.board.best, two.pool.tours)


def test_waiting_breaks_a_tie_between_two_plans():
    def first_stops(settings):
        stops = [Customer("late", 1, x=10, y=0, earliest=30), Customer("any", 1, x=0, y=10)]
        for order in (stops, stops[::-1]):
            instance = Instance(Depot(x=0, y=0), order, [VehicleType("van", 2)])
            for seed in range(3):
                (tour,) = run("rnets", instance, settings, seed=seed).board.best.tours
                yield instance.ids[tour.nodes[0]]

    assert "late" in first_stops("")
    assert "late" not in first_stops("waiting_breaks_ties=true")


def line_of_four():
    customers = [Customer(name, 1, x=x, y=0) for name, x in zip("abcd", (1, 9, 2, 8), strict=True)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2, count=2)])


def split_only(instance, order, **options):
    settings = {"split_only": order}
    return mixfleet.solve(instance, method="hls", bound=False, settings=settings, **options)


def test_the_split_alone_keeps_the_sequence_and_proves_nothing():
    result = split_only(line_of_four(), "listed")
    assert [route.customers for route in result.plan.routes] == [("a", "b"), ("c", "d")]
    assert (result.cost, result.lower_bound, result.status) == (34, None, "feasible")
    assert "costs 34. This sequence has none that costs less than 34." in result.warnings[0]


def test_a_sequence_without_a_split_gives_no_plan():
    instance = line_of_four()
    instance = instance.replace(
        customers=[
            replace(c, demand=d) for c, d in zip(instance.customers, (1, 2, 1, 0), strict=True)
        ]
    )
    result = split_only(instance, "listed")
    assert (result.status, len(result.unserved)) == ("unknown", 4)


def test_a_plan_is_chained_and_split_anew():
    with pytest.raises(InputError, match="initial plan"):
        split_only(line_of_four(), "chained")
    instance = line_of_four().replace(vehicle_types=[VehicleType("van", 4)])
    alone = mixfleet.Plan([mixfleet.Route("van", [name]) for name in "abcd"])
    assert len(split_only(instance, "chained", initial=alone).routes) < 4
