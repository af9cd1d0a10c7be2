"""The formulations on numbers far from a solver's tolerances."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from benchmarks import extremes
from mixfleet import Customer, Depot, Instance, Route, VehicleType, models
from mixfleet.instances.plan import to_plan
from mixfleet.models.formulations.clock import ModelTimes
from tests.exact import ExactCosts
from tests.extreme import EXTREMES, extreme_instance, poor_plan
from tests.models.test_formulations import LACKS, assert_agrees, far_twins
from tests.tiny import brute_force, tiny_instance

EPOCH = 1_750_000_000


@pytest.mark.parametrize("seed", range(12))
def test_exact_arithmetic_agrees_with_floats_on_everyday_numbers(seed):
    instance = tiny_instance(seed, 4, always=["soft", "duration"][: seed % 3])
    assert float(ExactCosts(instance, 1e-9).optimum()[0]) == pytest.approx(brute_force(instance)[0])


def test_the_judge_catches_each_false_claim():
    instance = far_twins()
    judge, right = extremes.Judge(instance), models.solve(models.set_partitioning(instance))
    singles = [Route("van", [name]) for name in "abc"]
    poor = models.solve(models.set_partitioning(instance, singles))
    claims = {
        "proved": right,
        "false bound": replace(right, lower_bound=107.001),
        "false cost": replace(right, cost=106.9),
        "false infeasible": replace(right, status="infeasible"),
        "false optimal": replace(poor, status="optimal"),
        "false plan": replace(poor, routes=poor.routes[:2]),
    }
    assert [judge.verdict(r, "exact").partition(":")[0] for r in claims.values()] == list(claims)


@pytest.mark.parametrize("name", LACKS)
@pytest.mark.parametrize("extreme", EXTREMES)
def test_each_extreme_is_proved_from_a_poor_plan_or_none(name, extreme):
    seed = 10 * EXTREMES.index(extreme) + list(LACKS).index(name)
    instance = extreme_instance(seed, 4, always=[extreme], never=LACKS[name], chance=0.1)
    poor = poor_plan(instance) if seed % 2 else None
    model = getattr(models, name.replace("-", "_"))(instance)
    result = models.solve(model, initial=poor and to_plan(instance, poor))
    assert extremes.Judge(instance).verdict(result, name) == "proved"


def ring(huge, **vehicle):
    """Five stops with roads only to their neighbours, shorter one way round."""
    steps = (np.arange(6) - np.arange(6)[:, None]) % 6
    roads = np.select([steps == 1, steps == 5], [10.0, 11.0], huge)
    stops = [Customer(name, 1 / 7, service=2) for name in "abcde"]
    return Instance(Depot(), stops, [VehicleType("van", 1, fixed_cost=30, **vehicle)], roads)


@pytest.mark.parametrize("name", ["three-index", "commodity-flow", "set-partitioning"])
@pytest.mark.parametrize("huge", [1e9, 1e15])
def test_huge_arcs_are_as_good_as_forbidden_ones(name, huge):
    instance = ring(huge, time_cost=1, count=2)
    result = models.solve(getattr(models, name.replace("-", "_"))(instance))
    assert (result.status, result.cost) == ("optimal", 30 + 60 + 70)


def test_an_absurd_arc_moves_no_big_m_where_the_depot_closes():
    closing = {"depot": Depot(latest=500)}
    absurd, forbidden = (ModelTimes(ring(arc).replace(**closing)) for arc in (1e12, np.inf))
    assert all(map(np.array_equal, absurd.timing, forbidden.timing))


def test_stops_at_almost_one_address_do_not_make_the_other_arcs_absurd():
    stops = [Customer(f"{x} {y}", x=x, y=y) for x in (10, 20, 30) for y in (0, 1e-9)]
    assert not ModelTimes(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 1)])).cut.any()


@pytest.mark.parametrize("strengthened", [False, True])
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_short_arc_that_takes_for_ever_makes_every_later_stop_late(order, strengthened):
    """The way to a is slow, and b is due. The other way round is long, or as slow."""
    distances = np.array([[0, 1, 1e5], [1, 0, 1], [1, 1, 0]])
    durations = np.array([[0, 1e12, 1 if order == "ba" else 2e12], [1, 0, 1], [1, 1, 0]])
    stops = [Customer("a"), Customer("b", latest=5, late_penalty=1)]
    instance = Instance(Depot(), stops, [VehicleType("van", 1, count=1)], distances, durations)
    result = models.solve(models.vrp_soft(instance, strengthened=strengthened))
    assert (result.status, "".join(result.routes[0].customers)) == ("optimal", order)


def test_routing_still_counts_beside_huge_fixed_costs():
    instance = tiny_instance(2, 5, always=["time_cost"], never=["vehicles", "forbidden", "limited"])
    dear = [replace(kind, fixed_cost=4e9) for kind in instance.vehicle_types]
    instance = instance.replace(vehicle_types=dear)
    result = models.solve(models.three_index(instance))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force(instance)[0], abs=0.1)


@pytest.mark.parametrize("opens", [None, EPOCH])
def test_time_stamps_count_from_the_model_s_origin(opens):
    stops = [
        Customer("a", x=30, y=0, earliest=EPOCH + 100, latest=EPOCH + 100),
        Customer("b", x=40, y=0, earliest=EPOCH + 200),
    ]
    van = VehicleType("van", 1, fixed_cost=100, time_cost=1)
    model = models.three_index(Instance(Depot(x=0, y=0, earliest=opens), stops, [van]))
    result = models.solve(model)
    assert (result.status, result.cost) == ("optimal", 100 + 80 + 170)
    assert model.time_origin + model.start[1].value == pytest.approx(EPOCH + 100, abs=1e-3)


@pytest.mark.parametrize("strengthened", [False, True])
def test_a_deadline_before_the_model_s_origin_is_infeasible(strengthened):
    stops = [Customer("a", x=30, y=0, earliest=EPOCH - 9, latest=EPOCH - 2)]
    instance = Instance(Depot(x=0, y=0, earliest=EPOCH), stops, [VehicleType("van", 1)])
    assert models.solve(models.vrp_hard(instance, strengthened=strengthened)).status == "infeasible"


@pytest.mark.parametrize("name", ["three-index", "commodity-flow"])
def test_a_gram_decides_beside_a_hundred_tonnes(name):
    stops = [Customer(str(i), load, x=20, y=i) for i, load in enumerate([5e7, 5e7 - 1, 1, 1], 1)]
    instance = Instance(Depot(x=0, y=0), stops, [VehicleType("truck", 1e8)])
    cost, tours = brute_force(instance)
    assert len(tours) == 2
    assert_agrees(name, instance, cost, tours)


def test_a_changed_model_ranks_by_vehicles_and_then_by_cost_beside_huge_arcs():
    model = models.commodity_flow(ring(1e15).replace(objective="vehicles")).clone()
    model.any_plan = pyo.Constraint(expr=model.vehicles_used >= 1)
    result = models.solve(model, initial=[Route("van", list("edcba"))])
    assert (result.model_status, result.cost, result.lower_bound) == ("optimal", 90, None)
    assert result.model_bound <= result.model_objective == pyo.value(model.objective)


def test_a_solver_that_gets_huge_numbers_unscaled_proves_nothing():
    result = models.solve(models.commodity_flow(ring(1e12)), solver="appsi_highs")
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "unscaled" in result.warnings[0]
