import dataclasses
import math
import random

import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.instances.diagnosis import explain_unserved, provable_obstacles
from mixfleet.instances.plan import Tour
from mixfleet.instances.wording import amount, clock_time, rounded_up
from tests.tiny import brute_force, tiny_instance

INF = math.inf


def on_a_line(customers, vehicles, depot=None, **options):
    return Instance(depot or Depot("D", x=0, y=0), customers, vehicles, **options)


def stop(name, x, demand=1, **fields):
    return Customer(name, demand, x=x, y=0, **fields)


def tightened(seed, size):
    """A tiny instance with its limits cut, so that about half have no plan."""
    instance, rng = tiny_instance(seed, size), random.Random(-seed)
    vehicles = [
        dataclasses.replace(
            kind,
            capacity=kind.capacity * rng.choice([0.5, 1]),
            count=kind.count and kind.count - rng.choice([0, 1]),
            max_duration=kind.max_duration and kind.max_duration * rng.choice([0.5, 1]),
        )
        for kind in instance.vehicle_types
    ]
    return instance.replace(vehicle_types=vehicles, durations=instance.durations * 1.5)


def test_a_proof_is_never_given_for_an_instance_that_has_a_plan():
    instances = [tightened(seed, 4) for seed in range(300)]
    proved = [instance for instance in instances if provable_obstacles(instance)]
    assert len(proved) > 60
    assert all(brute_force(instance)[0] == INF for instance in proved)


def test_with_one_customer_every_infeasible_instance_gets_a_proof():
    instances = [tightened(seed, 1) for seed in range(300)]
    proofs = [bool(provable_obstacles(instance)) for instance in instances]
    assert proofs == [brute_force(instance)[0] == INF for instance in instances]
    assert 20 < sum(proofs) < 280


@pytest.mark.parametrize(
    ("customers", "vehicles", "closing", "customer", "words"),
    [
        (
            [stop("Bakery", 1, 1200)],
            [VehicleType("Truck", 900), VehicleType("Lorry", 2000, count=0)],
            None,
            "Bakery",
            "demand 1,200 is more than the largest vehicle carries (Truck, 900)",
        ),
        (
            [stop("A", 1, 6), stop("B", 2, 6)],
            [VehicleType("Van", 10, count=1)],
            None,
            None,
            "the orders add up to 12, but the whole fleet carries 10",
        ),
        (
            [stop("A", 1, 6), stop("B", 2, 6)],
            [VehicleType("Van", 10, count=1), VehicleType("Bike", 2)],
            None,
            None,
            "the orders above 2 add up to 12",
        ),
        ([stop("A", 1, 0)], [VehicleType("Van", 1, count=0)], None, None, "no vehicles"),
        ([stop("A", 30, latest=20)], [VehicleType("Van", 1)], None, "A", "needs until 30"),
        ([stop("A", 30, earliest=50)], [VehicleType("Van", 1)], 70, "A", "needs until 80"),
        (
            [stop("A", 30, 5, service=5)],
            [VehicleType("Van", 5, max_duration=60), VehicleType("Bike", 1)],
            None,
            "A",
            "round trip takes 65",
        ),
    ],
)
def test_each_provable_cause_is_named(customers, vehicles, closing, customer, words):
    instance = on_a_line(customers, vehicles, Depot("D", x=0, y=0, latest=closing))
    (obstacle,) = provable_obstacles(instance)
    assert (obstacle.customer, obstacle.proved) == (customer, True)
    assert words in obstacle.cause


@pytest.mark.parametrize("direct", [50, INF])
def test_a_stop_that_only_a_detour_serves_in_time_is_no_obstacle(direct):
    customers = [Customer("A"), Customer("B", latest=2), Customer("C")]
    roads = [[0, 1, direct, 9], [9, 0, 1, 9], [direct, INF, 0, 1], [1, 9, 9, 0]]
    vehicles = [VehicleType("Van", 1, max_duration=4)]
    assert provable_obstacles(Instance(Depot(latest=4), customers, vehicles, roads)) == []


@pytest.mark.parametrize(
    ("roads", "words"), [([[0, INF], [1, 0]], "leads to it"), ([[0, 1], [INF, 0]], "leads from it")]
)
def test_an_unreachable_stop_is_named(roads, words):
    instance = Instance(Depot(), [Customer("A")], [VehicleType("Van", 1)], roads)
    assert words in provable_obstacles(instance)[0].cause
    assert "forbidden arcs" in explain_unserved(instance, [])[0].cause


def test_soft_windows_exact_fills_and_empty_instances_are_no_obstacle():
    customers = [stop("A", 30, 0.1, latest=1, late_penalty=2), stop("B", 1, 0.2)]
    assert provable_obstacles(on_a_line(customers, [VehicleType("Van", 0.3, count=1)])) == []
    assert provable_obstacles(on_a_line([], [VehicleType("Van", 1, count=0)])) == []


def test_the_smallest_change_is_preferred_and_an_extra_vehicle_offered():
    customers = [stop("A", 10, 9), stop("B", 10, 6), stop("C", 10, 5)]
    instance = on_a_line(customers, [VehicleType("Van", 10, count=2)])
    (obstacle,) = explain_unserved(instance, [Tour(0, (1,)), Tour(0, (2,))], seconds=60)
    assert obstacle.cause == "on route 2 (Van), the load would be 11, and Van carries 10"
    assert obstacle.remedy == "Raise the capacity of Van to 11, or add one more Van."
    assert not obstacle.proved


def test_clock_times_are_rounded_up_to_a_minute_that_works():
    customers = [stop("A", 20, latest=500), stop("B", -20.2, latest=530)]
    depot = Depot("D", x=0, y=0, earliest=480)
    instance = on_a_line(customers, [VehicleType("Van", 9, count=1)], depot, clock=True)
    (obstacle,) = explain_unserved(instance, [Tour(0, (1,))], seconds=60)
    assert obstacle.remedy.startswith("Extend the window of B to 09:01")


def test_a_stop_that_fits_and_one_that_was_not_examined_say_so():
    instance = on_a_line([stop("A", 1)], [VehicleType("Van", 1)])
    assert "ended before placing it" in explain_unserved(instance, [], seconds=60)[0].cause
    assert "not examined" in explain_unserved(instance, [], seconds=0)[0].cause


def test_numbers_read_well_in_any_unit():
    values = [1200, 0.012345, 1e9 + 0.5, 0, 99.999]
    assert list(map(amount, values)) == ["1,200", "0.0123", "1,000,000,000.5", "0", "100"]
    assert [clock_time(time) for time in (510, 59.6, 1510)] == ["08:30", "01:00", "25:10"]
    assert [rounded_up(value) for value in (1.001, 0.1 + 0.2, 7)] == [1.01, 0.3, 7]
