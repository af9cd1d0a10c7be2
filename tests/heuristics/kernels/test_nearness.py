import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType, generate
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


def test_long_rows_list_the_nearest_too():
    instance = generate("mixed", 1200, vehicle_types=1)
    neighbours, apart = pack(instance).neighbours[1:], instance.distances[1:]
    nearest = np.sort(apart[:, 1:])[:, : neighbours.shape[1]]
    assert np.array_equal(np.take_along_axis(apart, neighbours, axis=1), nearest)


def test_other_windows_on_the_same_roads_give_other_neighbours():
    windows = generate("mixed", 30, windows=True)
    stops = [Customer(stop.id, stop.demand, x=stop.x, y=stop.y) for stop in windows.customers]
    none = Instance(windows.depot, stops, windows.vehicle_types, windows.distances)
    assert none.distances is windows.distances
    first, second, third = (pack(each).neighbours.tolist() for each in (windows, none, windows))
    assert first == third != second
