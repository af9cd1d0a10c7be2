import dataclasses
import math
import random
import signal

import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, Route, VehicleType
from mixfleet.instances.evaluation.costs import evaluate, plan_cost
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.models.validator import plan_check
from tests.models.units import in_units
from tests.tiny import tiny_instance


def line(customers, depot=None, **vehicle):
    """Customers ten apart on a line, the first at ten from the depot."""
    stops = [Customer(str(i), x=10 * i, y=0, **fields) for i, fields in enumerate(customers, 1)]
    kind = VehicleType("van", **{"capacity": 10, **vehicle})
    return Instance(Depot(x=0, y=0, **(depot or {})), stops, [kind])


def found(instance, *routes):
    result = mixfleet.check(instance, [Route("van", route) for route in routes])
    assert result.validated == (not result.violations) == (result.status == "feasible")
    return [(v.constraint, v.route, v.customer, pytest.approx(v.excess)) for v in result.violations]


def random_tours(instance, rng):
    nodes = list(range(1, len(instance.ids)))
    nodes.sort(key=lambda node: instance.nodes.earliest[node] + 40 * rng.random())
    groups = [[] for _ in range(rng.randint(1, 4))]
    for node in nodes:
        rng.choice(groups).append(node)
    return [Tour(rng.randrange(len(instance.vehicle_types)), tuple(g)) for g in groups if g]


@pytest.mark.parametrize("units", [(1, 1, 1), (1e6, 3600, 1e3), (1e-7, 1e-6, 1e-9)])
def test_cp_sat_agrees_with_plain_pricing_in_any_units(units):
    verdicts = []
    for seed in range(120):
        instance = in_units(tiny_instance(seed, always=["soft"] * (seed % 2)), *units)
        tours = random_tours(instance, random.Random(seed))
        result, cost = (
            mixfleet.check(instance, to_plan(instance, tours)),
            plan_cost(instance, tours),
        )
        assert not {v.constraint for v in result.violations} & {"precision", "cost"}, seed
        assert result.validated == (cost < math.inf), seed
        assert not result.validated or result.cost == cost
        verdicts.append(result.validated)
    assert 20 < sum(verdicts) < 100


def test_each_broken_constraint_is_named_with_its_place_and_amount():
    two = [{}, {}]
    assert found(line(two), [1]) == [("coverage", None, "2", 1)]
    assert found(line(two), [1, 2], [2]) == [("duplicate", 2, "2", 1)]
    assert found(line(two), [1, 2, 7]) == [("unknown_customer", 1, "7", None)]
    assert found(line(two, count=1), [1], [], [2]) == [("fleet", None, None, 1)]
    assert found(line([{"demand": 6}] * 2), [], [1, 2]) == [("capacity", 2, None, 2)]
    assert found(line([{"earliest": 30}, {"latest": 35}]), [1, 2]) == [("window", 1, "2", 5)]
    assert found(line(two, {"earliest": 5, "latest": 42}), [1, 2]) == [("depot_window", 1, None, 3)]
    waiting = line([{"latest": 10}, {"earliest": 50}], max_duration=60)
    assert found(waiting, [1, 2]) == [("duration", 1, None, 10)]
    closed = line(two).replace(distances=[[0, 1, 1], [1, 0, math.inf], [1, 1, 0]])
    assert found(closed, [1, 2]) == [("forbidden_arc", 1, "2", 1)]
    assert found(closed, [2, 1]) == []


def test_a_failed_check_lists_the_unserved_and_reads_well():
    instance = line([{"demand": 12.5}, {}, {}])
    result = mixfleet.check(instance, [Route("van", [1]), Route("bus{}", [3])])
    assert (result.status, result.unserved) == ("unknown", ("2",))
    assert [violation.message for violation in result.violations] == [
        "route 2: the instance has no vehicle type 'bus{}'.",
        "customer 2 is on no route: 1 visit is missing.",
        "route 1 (type van): the load is 2.5 over the capacity of 10.",
    ]


def test_limits_may_be_met_exactly_but_not_passed_by_a_hair():
    assert found(line([{"demand": 0.1}, {"demand": 0.2}], capacity=0.3), [1, 2]) == []
    assert found(line([{"demand": 10 + 1e-9}]), [1])[0][0] == "capacity"
    never = {"latest": 1e15}
    assert found(line([never, {"latest": 20}], never, max_duration=40), [1, 2]) == []
    assert found(line([never, {"latest": 20 - 1e-7}], never), [1, 2])[0][0] == "window"


def test_times_may_be_seconds_since_1970():
    now = 1.8e9
    soft = {"earliest": now + 50, "latest": now + 60, "early_penalty": 2, "late_penalty": 2}
    instance = line([{"earliest": now, "latest": now + 1}, soft], time_cost=1)
    assert mixfleet.check(instance, [Route("van", [1, 2])]).cost == pytest.approx(40 + 79)
    assert found(instance, [1, 2]) == []
    assert found(line([{"earliest": now}, {"latest": now + 9.9999}]), [1, 2])


@pytest.mark.parametrize("error", [1 - 1e-5, 1 + 1e-5])
@pytest.mark.parametrize("penalty", [None, 0.5])
def test_a_wrong_price_is_caught(monkeypatch, error, penalty):
    def wrong(instance, tour):
        route = evaluate(instance, tour)
        return dataclasses.replace(route, parts=route.parts._replace(time=route.parts.time * error))

    instance = line([{"latest": 10}, {"earliest": 50, "early_penalty": penalty}], time_cost=1)
    assert found(instance, [1, 2]) == []
    monkeypatch.setattr(plan_check, "evaluate", wrong)
    assert [violation[0] for violation in found(instance, [1, 2])] == ["cost"]


def test_plans_come_in_several_forms_and_the_signal_handler_stays():
    instance, handler = line([{}]), signal.getsignal(signal.SIGINT)
    result = mixfleet.check(instance, [Route("van", [1])])
    assert mixfleet.check(instance, result).cost == mixfleet.check(instance, result.plan).cost == 20
    assert mixfleet.check(line([]), []).validated
    assert signal.getsignal(signal.SIGINT) is handler
    with pytest.raises(InputError, match="not a plan"):
        mixfleet.check(instance, [[1]])


def test_a_plan_can_be_a_file(tmp_path):
    path = tmp_path / "plan.sol"
    path.write_text("Route #1: 2 1\n")
    assert mixfleet.check(line([{}, {}]), path).cost == 40
