import math
from itertools import pairwise

import pytest

from mixfleet.instances.evaluation.costs import evaluate, plan_cost
from mixfleet.instances.evaluation.enumeration import list_routes
from mixfleet.instances.features import features
from mixfleet.instances.loads import amounts
from tests import rich, tiny
from tests.rich import RICH

HAIR = 1e-6


def test_the_generator_reaches_every_rich_feature():
    assert set().union(*(features(rich.detailed_instance(seed)) for seed in range(60))) >= RICH


@pytest.mark.parametrize("seed", range(20))
def test_both_brute_forces_agree_on_plain_instances(seed):
    instance = tiny.tiny_instance(seed, 4)
    assert rich.brute_force(instance)[0] == pytest.approx(tiny.brute_force(instance)[0])


@pytest.mark.parametrize("seed", range(60))
def test_the_steps_of_a_feasible_route_keep_every_limit(seed):
    instance = rich.rich_instance(seed, 4, chance=0.4)
    stops = {stop.id: stop for stop in instance.customers}
    for tour, use in list(rich.all_routes(instance).items())[::3]:
        route, vehicle = evaluate(instance, tour), instance.vehicle_types[tour.kind]
        assert (route.cost, route.duration) == pytest.approx((use.cost, use.duration))
        assert route.departure >= (vehicle.shift_start or 0) - HAIR
        assert route.finish <= (vehicle.shift_end or math.inf) + HAIR
        assert all(one.finish <= other.start + HAIR for one, other in pairwise(route.steps[1:]))
        pauses = [step for step in route.steps if step.kind == "break"]
        for step, pause in zip(pauses, vehicle.breaks, strict=True):
            assert pause.earliest - HAIR <= step.start <= pause.latest + HAIR
        for one, other in pairwise(step for step in route.steps if step.kind != "break"):
            paused = sum(
                b.finish - b.start
                for b in pauses
                if one.finish - HAIR <= b.start < other.start - HAIR
            )
            assert one.finish + other.driving + paused <= other.start + HAIR
        for step in route.steps:
            assert all(
                amounts(step.aboard, instance.loads) <= instance.rich_fleet.max_loads[tour.kind]
            )
            if step.kind == "stop" and (windows := stops[step.place].windows):
                assert any(opens - HAIR <= step.start <= closes + HAIR for opens, closes in windows)


@pytest.mark.parametrize("seed", range(90))
def test_listing_keeps_the_cheapest_route_through_each_set(seed):
    instance = (
        rich.rich_instance(seed, 4, chance=0.4) if seed % 3 else rich.detailed_instance(seed, 3)
    )

    def cheapest(routes):
        ranked = sorted(routes.items(), key=lambda item: -item[1].cost)
        return {(tour.kind, frozenset(tour.customers)): use.cost for tour, use in ranked}

    assert cheapest(list_routes(instance, 10**6)) == pytest.approx(
        cheapest(rich.all_routes(instance))
    )
    if best := rich.best_plan(instance):
        assert plan_cost(instance, best.tours) == pytest.approx(best.cost)
