import numpy as np

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.search import mixes
from mixfleet.heuristics.search.mixes import Limits
from mixfleet.instances.plan import Tour


def day(*types, skills=()):
    stops = [Customer(n, 5, x=n, y=3, service=10, skills=skills * (n == 1)) for n in range(1, 13)]
    return Instance(Depot(x=0, y=0), stops, types)


def pairs(kind):
    return [Tour(kind, (n, n + 1)) for n in range(1, 13, 2)]


def test_vehicles_that_can_reload_are_dropped_until_the_rest_are_busy():
    instance = day(VehicleType("van", 10, fixed_cost=500, max_trips=3))
    result = mixfleet.solve(instance, method="search", iterations=3000, bound=False, workers=1)
    assert len(result.routes) == 2
    assert result.cost < 1500


def test_no_vehicle_is_spared_that_the_loads_or_the_hours_need():
    def may_spare(**fields):
        return mixes.tighter(day(VehicleType("van", 10, **fields)), pairs(0))

    assert may_spare(fixed_cost=50, max_trips=2) == [Limits(vehicles=4), Limits(vehicles=5)]
    assert not may_spare(fixed_cost=50)
    assert not may_spare(fixed_cost=50, max_trips=2, max_duration=23)
    assert not may_spare(max_trips=2)


def test_the_dearest_type_is_left_out_unless_a_stop_needs_its_skill():
    types = (
        VehicleType("van", 50, fixed_cost=60),
        VehicleType("bike", 10, fixed_cost=40, skills=["narrow"]),
    )
    plan = [Tour(1, (1,)), Tour(1, (2,)), Tour(0, tuple(range(3, 13)))]
    assert mixes.without_dearest_type(day(*types), plan).tolist() == [np.inf, 0]
    assert mixes.without_dearest_type(day(*types, skills=("narrow",)), plan) is None
