import numpy as np

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.models.formulations.enumeration import listed_routes
from mixfleet.runtime.budget import Budget
from tests.tiny import brute_force


def test_a_path_that_is_late_by_a_hair_does_not_rule_out_a_punctual_one():
    roads = {(0, 1): 1, (1, 2): 1, (2, 3): 1, (3, 0): 1, (0, 2): 3, (2, 1): 1, (1, 3): 3}
    distances = np.where(np.eye(4), 0.0, np.inf)
    for arc, length in roads.items():
        distances[arc] = length
    customers = [
        Customer("1", 1, earliest=5),
        Customer("2", 1, latest=6 - 1.5e-9),  # 1-2-3 misses this by one and a half tolerances
        Customer("3", 1),
    ]
    instance = Instance(Depot(), customers, [VehicleType("van", 3)], distances)
    cost, (tour,) = brute_force(instance)
    assert tour.nodes == (2, 1, 3)
    assert listed_routes(instance, Budget())[tour].cost == cost
