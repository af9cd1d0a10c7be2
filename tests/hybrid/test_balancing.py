import math

import pytest

from mixfleet import Customer, Depot, InputError, Instance, VehicleType, solve
from mixfleet.instances.evaluation.costs import plan_cost, unserved
from tests.rich import all_routes, rich_instance


def plans(instance):
    """The vehicles, the cost and the longest day of every complete plan."""
    routes = all_routes(instance)

    def grow(chosen, left):
        if not left:
            yield chosen
            return
        yield from grow(chosen, left[1:])
        for tour in routes:
            if left[0] in tour.customers and set(tour.customers) <= set(left):
                yield from grow([*chosen, tour], [n for n in left if n not in tour.customers])

    for tours in grow([], list(range(1, len(instance.customers) + 1))):
        if not unserved(instance, tours) and (cost := plan_cost(instance, tours)) < math.inf:
            longest = max((routes[tour].duration for tour in tours), default=0)
            yield len(tours) * (instance.objective == "vehicles"), cost, longest


@pytest.mark.parametrize("seed", range(8))
def test_the_longest_day_is_the_shortest_that_brute_force_finds(seed):
    instance, percent = rich_instance(seed, 4, chance=0.15), (10, 40, 100)[seed % 3]
    every = list(plans(instance))
    result = solve(instance, balance=percent, time_limit=60 if every else 0.1)
    assert result.validated == bool(every)
    if every:
        count, cheapest, _ = min(every)
        most = cheapest * (1 + percent / 100)
        shortest = min(day for n, cost, day in every if n == count and cost <= most)
        assert max(route.duration for route in result.routes) == pytest.approx(shortest)
        assert result.cost <= most
        assert result.lower_bound == pytest.approx(cheapest, rel=1e-5)
        assert (result.status == "optimal") == (result.cost <= cheapest * (1 + 1e-6))


def line(stops, **van):
    customers = [Customer(f"S{n}", 1, x=10, y=n / 10, service=10) for n in range(stops)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("Van", stops, **van)])


def test_a_larger_day_trades_cost_for_its_longest_day():
    day = line(24, time_cost=1)
    result, same = (solve(day, balance=p, iterations=1600, bound=False) for p in (20, 0))
    assert len(same.routes) == 1
    assert "no plan was found with a shorter longest day" in str(same)
    assert result.validated
    assert result.balance.cheapest_cost == same.cost < result.cost <= 1.2 * same.cost
    assert result.balance.longest == pytest.approx(max(route.duration for route in result.routes))
    assert result.balance.longest < 160
    assert "Balanced: the longest day is" in str(result)


def test_there_is_a_plan_without_time_and_on_an_overbooked_day():
    assert solve(line(24), balance=5, time_limit=0).validated
    overbooked = solve(line(12, count=2, max_stops=5), balance=50, iterations=400, bound=False)
    assert (len(overbooked.routes), len(overbooked.unserved)) == (2, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"balance": -1}, "balance is negative"),
        ({"balance": 1, "change_model": print}, "Leave one"),
    ],
)
def test_a_balance_that_cannot_be_had_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(line(2), **options)
