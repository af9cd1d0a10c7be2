import math
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

from mixfleet import Customer, Depot, InputError, Instance, VehicleType
from mixfleet.instances.matrices import great_circles
from tests.rich import rich_instance

DEPOT = Depot("D", x=0, y=0)
STOPS = [Customer("A", x=3, y=4), Customer("B", x=6, y=8.5), Customer("C", x=-1, y=7)]
FLEET = [VehicleType("Van", 1)]
ROADS = [[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, math.inf, 0]]
CHANGES = {
    "added": {"customers": [*STOPS, Customer("E", x=9, y=1)]},
    "moved": {"customers": [replace(STOPS[0], x=20), *STOPS[1:]]},
    "exchanged": {"customers": [*STOPS[:2], Customer("E", x=9, y=1)]},
    "depot moved": {"depot": replace(DEPOT, y=-5)},
    "depot added": {"other_depots": [Depot("E", x=9, y=1)]},
}


def by_ids(instance):
    return {
        (kind, measure, origin, target): matrix[row, column]
        for kind, profile in enumerate(instance.travel)
        for measure, matrix in enumerate(profile)
        for row, origin in enumerate(instance.ids)
        for column, target in enumerate(instance.ids)
    }


@pytest.mark.parametrize("seed", range(20))
def test_all_matrices_follow_reordered_and_dropped_stops(seed):
    instance = rich_instance(seed, always=["depots", "profiles"], never=["shipments"])
    rng = random.Random(seed)
    other = instance.replace(
        customers=iter(rng.sample(instance.customers, rng.randint(3, 5))),
        other_depots=instance.other_depots[::-1],
    )
    assert by_ids(other).items() <= by_ids(instance).items()
    assert not other.distances.flags.writeable
    assert pickle.loads(pickle.dumps(other)) == other


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("rounding", ["none", "nearest"])
def test_straight_lines_follow_the_coordinates(change, rounding):
    arguments = {"depot": DEPOT, "customers": STOPS, "vehicle_types": FLEET, "rounding": rounding}
    other = Instance(**arguments).replace(**change)
    assert other == Instance(**arguments | change)
    assert other.durations is other.distances


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_estimated_roads_and_times_keep_their_factors(change):
    lines = great_circles(Instance(DEPOT, STOPS, FLEET).coordinates)
    other = Instance(DEPOT, STOPS, FLEET, 1.3 * lines, 2 * lines, geographic=True).replace(**change)
    assert other.distances == pytest.approx(1.3 * great_circles(other.coordinates))
    assert other.durations == pytest.approx(2 * great_circles(other.coordinates))


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("matrix", ["distances", "durations"])
def test_a_given_matrix_is_refused_for_places_that_it_does_not_know(change, matrix):
    with pytest.raises(InputError, match=r"is new or has moved.*Pass `distances`"):
        Instance(DEPOT, STOPS, FLEET, **{matrix: ROADS}).replace(**change)


def test_a_renamed_or_edited_stop_keeps_its_roads():
    instance = Instance(DEPOT, STOPS, FLEET, ROADS)
    edited = [replace(STOPS[0], id="Z"), replace(STOPS[1], demand=1), STOPS[2]]
    assert instance.replace(customers=edited).distances.tolist() == ROADS


def test_another_stop_without_coordinates_does_not_inherit_roads():
    stops = [Customer(name) for name in "ABC"]
    instance = Instance(Depot("D"), stops, FLEET, ROADS)
    for others in ([stops[1], stops[0], Customer("E")], [*stops[:2], Customer("E", demand=1)]):
        with pytest.raises(InputError, match="E is new"):
            instance.replace(customers=others)
    assert instance.replace(customers=[*stops[:2], Customer("E")]).distances.tolist() == ROADS


def test_new_matrices_are_taken_as_given():
    instance, ones = Instance(DEPOT, STOPS, FLEET, ROADS), 1 - np.eye(5)
    other = instance.replace(**CHANGES["added"], distances=ones)
    assert other.distances.tolist() == other.durations.tolist() == ones.tolist()
