import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.kernels.problem import pack
from tests.tiny import tiny_instance


def test_a_row_starts_with_its_customer_and_lists_each_of_the_others_once():
    for seed in range(100):
        for node, row in enumerate(pack(tiny_instance(seed, 6)).neighbours.tolist()[1:], 1):
            assert (row[0], sorted(row)) == (node, [*range(1, 7)]), seed


def test_without_windows_the_shortest_round_trips_come_first():
    for seed in range(50):
        instance = tiny_instance(seed, 6, never=("windows", "soft", "forbidden"))
        trips = instance.distances + instance.distances.T
        for node, row in enumerate(pack(instance).neighbours[1:], 1):
            assert (np.diff(trips[node, row]) >= 0).all(), seed


@pytest.mark.parametrize("unit", [1, 3600])
def test_a_customer_whose_window_follows_is_nearer_than_one_who_opens_hours_later(unit):
    def customer(x, earliest):
        return Customer(str(x), 1, x=x, y=0, earliest=unit * earliest, latest=unit * (earliest + 9))

    customers = [customer(10, 10), customer(11, 500), customer(15, 20)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 3)])
    instance = instance.replace(durations=unit * instance.distances)
    assert pack(instance).neighbours[1].tolist() == [1, 3, 2]
