from dataclasses import replace

import pytest

import mixfleet
from tests import rich
from tests.tiny import tiny_instance


@pytest.mark.parametrize("seed", range(30))
def test_a_plain_overbooked_day_serves_the_most_stops_at_the_least_cost(seed):
    instance = tiny_instance(seed, 6, never=["soft", "zero_demand"])
    few = [replace(kind, count=1, capacity=0.9) for kind in instance.vehicle_types[:2]]
    instance = instance.replace(vehicle_types=few)
    best = rich.best_plan(instance)
    result = mixfleet.solve(instance, iterations=4000, bound=False)
    assert len(result.unserved) == best.unserved
    assert (result.cost or 0.0) == pytest.approx(best.cost)


def test_a_priority_outweighs_any_number_of_stops():
    stops = [mixfleet.Customer(str(n), 1, x=n, y=0) for n in range(1, 30)]
    urgent = mixfleet.Customer("urgent", 18, x=-50, y=0, priority=0.5)
    van = mixfleet.VehicleType("van", 20, count=1)
    day = mixfleet.Instance(mixfleet.Depot(x=0, y=0), [*stops, urgent], [van])
    result = mixfleet.solve(day, iterations=5000, bound=False)
    assert set(result.routes[0].customers) == {"1", "2", "urgent"}
    assert result.status == "infeasible"


def test_an_overbooked_day_uses_its_whole_budget():
    day = mixfleet.generate("mixed", 60, seed=3)
    day = day.replace(vehicle_types=[replace(kind, count=1) for kind in day.vehicle_types])
    short, long = (mixfleet.solve(day, iterations=n, bound=False) for n in (300, 30_000))
    assert long.iterations == 30_000
    assert (len(long.unserved), long.cost) < (len(short.unserved), short.cost)
