from collections import Counter

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.ruin_recreate.multistart import Multistart
from mixfleet.heuristics.ruin_recreate.seeds import Cones, bearings
from mixfleet.heuristics.ruin_recreate.settings import (
    CONSTRUCTION_WEIGHTS,
    RECREATE_WEIGHTS,
    RuinRecreateSettings,
)
from mixfleet.heuristics.ruin_recreate.target import (
    improve,
    load_excess,
    ruins,
    target_route,
    without,
)
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

FLEET = [VehicleType("large", 40, fixed_cost=90), VehicleType("small", 20, fixed_cost=20)]


def instance_of(*customers):
    records = [Customer(str(n), **fields) for n, fields in enumerate(customers, 1)]
    return Instance(Depot(x=0, y=0), records, FLEET)


def on_a_line(*demands):
    return instance_of(*({"demand": q, "x": n, "y": 0} for n, q in enumerate(demands, 1)))


def test_the_paper_has_64_vectors_to_construct_and_16_to_recreate():
    assert (len(set(CONSTRUCTION_WEIGHTS)), len(set(RECREATE_WEIGHTS))) == (64, 16)


def test_each_cone_gets_the_customer_nearest_to_its_ray():
    spots = [(10, 10), (10, 1), (-10, 10), (-1, 10), (-10, -10), (10, -10)]
    instance = instance_of(*({"x": x, "y": y} for x, y in spots))
    sets = Cones(instance, pack(instance)).seed_sets(np.arange(1, 7), 4, rotation=0)
    assert sets.tolist() == [[1, 3, 5, 6]]


def test_the_eight_weightings_favour_a_narrow_window_a_large_demand_or_a_long_way():
    plain = {"x": -10, "y": 0.1, "latest": 90}
    instance = instance_of(
        plain | {"y": 0}, plain | {"latest": 50}, plain | {"demand": 9}, plain | {"x": -20}
    )
    sets = Cones(instance, pack(instance)).seed_sets(np.arange(1, 5), 1, rotation=0)
    assert sets.tolist() == [[1], [4], [3], [2]]


def test_bearings_are_recovered_from_distances_alone():
    spots = np.random.default_rng(1).uniform(-9, 9, (8, 2))
    mapped = instance_of(*({"x": x, "y": y} for x, y in spots))
    blind = Instance(Depot(), [Customer(name) for name in mapped.ids[1:]], FLEET, mapped.distances)
    true, found = (bearings(each, pack(each))[1:] for each in (mapped, blind))
    assert np.cos(found[:, None] - found) == pytest.approx(np.cos(true[:, None] - true))


def test_the_target_has_the_least_load_excess_and_is_not_tabu():
    problem = pack(on_a_line(22, 5, 30))
    tours = [Tour(0, (1,)), Tour(1, (2,)), Tour(0, (3,))]
    assert [load_excess(problem, tour) for tour in tours] == pytest.approx([2, 5, 10])
    assert [target_route(problem, tours, set(tours[:n])) for n in range(4)] == [*tours, None]


def test_pairs_come_from_the_four_nearest_routes_and_triples_from_the_six():
    others = [Tour(1, (node,)) for node in range(1, 9)]
    ruined = [
        (size, frozenset(tour.nodes[0] for tour in others if tour not in spared))
        for size, spared in ruins(pack(on_a_line(*[1] * 9)), others, 9, most_routes=3)
    ]
    assert Counter(size for size, _ in set(ruined)) == {2: 6, 3: 20}
    assert all(len(nodes) == size and min(nodes) >= 9 - 2 * size for size, nodes in ruined)


def test_the_rest_of_the_target_moves_to_a_cheaper_vehicle_if_one_is_free():
    instance, tours = on_a_line(15, 10, 5), [Tour(1, (3,)), Tour(0, (1, 2))]
    assert without(pack(instance), tours, 2) == [Tour(1, (3,)), Tour(1, (1,))]
    assert without(pack(instance), tours, 3) == tours[1:]
    scarce = instance.replace(vehicle_types=[FLEET[0], VehicleType("small", 20, count=1)])
    assert without(pack(scarce), tours, 2) == [Tour(1, (3,)), Tour(0, (1,))]


def test_a_customer_stays_if_the_route_needs_the_way_past_it():
    distances = [[0, 1, np.inf], [1, 0, 1], [1, 1, 0]]
    instance = on_a_line(1, 1).replace(distances=distances)
    assert without(pack(instance), [Tour(1, (1, 2))], 1) is None


def test_the_improving_phase_downsizes_the_target_and_stops_when_all_is_tabu():
    job = Job(Scoreboard(on_a_line(18, 4, 16, 20)), Budget())
    start = [Tour(0, (1, 2)), Tour(1, (3,)), Tour(1, (4,))]
    job.board.offer(start, "initial")
    search, tabu = Multistart(job, RuinRecreateSettings()), set()
    improve(search, tabu)
    assert {(kind, frozenset(nodes)) for kind, nodes in search.best} == {
        (1, frozenset(nodes)) for nodes in ([1], [2, 3], [4])
    }
    assert tabu >= {start[0], *search.best}
