"""Each cut must be broken by the solution that it was made for, and by no plan."""

import os

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.cuts.capacity import capacity_cuts
from mixfleet.bounds.cuts.subset_row import subset_cuts
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.lp import LpSolution
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from tests.bounds.plans import all_plans
from tests.bounds.priced import SIZE, UNTIMED, slow_coefficient
from tests.rich import all_routes
from tests.tiny import tiny_instance

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "80")) // 10)


def assert_separates(network, cuts, routes, values):
    rows, tours = Rows(network, cuts), list(all_routes(network.instance))
    lower, upper = rows.lower[rows.customers :], rows.upper[rows.customers :]
    reached = values @ rows.coefficients(routes)
    assert cuts
    assert np.all((reached < lower - 1e-3) | (reached > upper + 1e-3))
    entries = {tour: np.array([slow_coefficient(cut, tour) for cut in cuts]) for tour in tours}
    sums = np.array([sum(entries[tour] for tour in plan) for plan in all_plans(network, tours)])
    assert np.all((lower - 1e-9 <= sums) & (sums <= upper + 1e-9))


@pytest.mark.parametrize("seed", SEEDS)
def test_capacity_cuts_hold_for_every_plan(seed):
    instance = tiny_instance(seed, SIZE, always=["mixed"], never=[*UNTIMED, "limited", "forbidden"])
    network, rng = Network(instance, 100), np.random.default_rng(seed)
    routes = network.routes_of(list(all_routes(instance)))
    routes, values = routes[rng.choice(len(routes), 6)], rng.uniform(0, 0.15, 6)
    cuts = capacity_cuts(network, routes, values, 30, clusters=Arcs(network).clusters[0])
    assert_separates(network, cuts, routes, values)


def test_a_class_that_passes_through_a_set_counts_only_for_what_it_serves():
    demands = [6, 5, 1, 7]
    stops = [Customer(str(x), demand, x=x, y=0) for x, demand in enumerate(demands, 1)]
    fleet = [VehicleType("van", 8), VehicleType("truck", 11)]
    network = Network(Instance(Depot(x=0, y=0), stops, fleet), 100)
    tours = [Tour(1, (1, 2)), Tour(0, (3, 4))]
    routes, values = network.routes_of(tours), np.array([0.9, 1.0])
    cuts = capacity_cuts(network, routes, values, 30, clusters=np.array([[0, 1, 1, 1, 0]], bool))
    assert_separates(network, cuts, routes, values)
    assert any(cut.visits is not None for cut in cuts)


def test_a_cycle_among_customers_without_a_demand_is_cut_off():
    stops = [Customer(str(x), 0, x=x, y=0) for x in range(1, 4)]
    network = Network(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 3)]), 100)
    routes, values = network.routes_of([Tour(0, (1, 2, 3) * 2)]), np.array([0.5])
    assert_separates(network, capacity_cuts(network, routes, values, 30), routes, values)


@pytest.mark.parametrize("full_memory", [False, True])
def test_five_customers_in_a_ring_of_pairs_need_a_row_on_all_five(full_memory):
    stops = [Customer(str(x), 1, x=x, y=0) for x in range(1, 6)]
    network = Network(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 3)]), 100)
    routes = network.routes_of([Tour(0, (n + 1, (n + 1) % 5 + 1)) for n in range(5)])
    ring = LpSolution(0.0, routes, np.full(5, 0.5), np.zeros(5), False)
    assert not subset_cuts(network, ring, 10, full_memory, Clock(Budget()), fives=False)
    cuts = subset_cuts(network, ring, 10, full_memory, Clock(Budget()), fives=True)
    assert_separates(network, cuts, routes, ring.values)


def test_a_subset_row_remembers_the_edges_of_its_routes_in_no_larger_class():
    stops = [Customer(str(x), 1, x=x, y=0) for x in range(1, 6)]
    fleet = [VehicleType("van", 3), VehicleType("truck", 5)]
    network = Network(Instance(Depot(x=0, y=0), stops, fleet), 100)
    routes = network.routes_of([Tour(0, nodes) for nodes in ((1, 4, 2), (2, 3), (3, 1), (4,))])
    solution = LpSolution(0.0, routes, np.full(4, 0.5), np.zeros(5), False)
    cuts = subset_cuts(network, solution, 10, False, Clock(Budget()), fives=False)
    assert_separates(network, cuts, routes, solution.values)
    (cut,) = (cut for cut in cuts if cut.members[1:4].all())
    others = network.routes_of([Tour(0, (2, 4, 1)), Tour(0, (1, 5, 2)), Tour(1, (1, 4, 2))])
    assert Rows(network, [cut]).coefficients(others).ravel().tolist() == [1, 0, 0]
