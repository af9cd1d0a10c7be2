import math
import re
import subprocess
import sys

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, Route, Rule, VehicleType, models
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.features import features
from mixfleet.instances.plan import to_plan
from mixfleet.models import methods
from mixfleet.models.formulations.enumeration import listed_routes
from mixfleet.models.partition_matrix import Partition
from mixfleet.runtime.budget import Budget
from tests import rich
from tests.models.test_formulations import assert_agrees, far_twins
from tests.models.test_solving import DOCS
from tests.rich import RICH


@pytest.mark.parametrize("feature", rich.FEATURES)
@pytest.mark.parametrize("objective", ["cost", "vehicles"])
def test_every_rich_feature_agrees_with_brute_force(feature, objective):
    seed = 2 * rich.FEATURES.index(feature) + (objective == "cost")
    instance = rich.rich_instance(seed, 4, always=[feature], chance=0.12)
    instance = instance.replace(objective=objective)
    cost, tours = rich.brute_force(instance)
    initial = to_plan(instance, tours) if tours and seed % 3 == 0 else None
    result = models.solve(models.set_partitioning(instance), initial=initial)
    if tours is None:
        assert (result.status, result.model_status) == ("infeasible", "infeasible")
    else:
        assert (result.status, result.validated) == ("optimal", True)
        assert result.cost == pytest.approx(cost)
        assert result.lower_bound <= cost * (1 + 1e-9)
        assert objective == "cost" or result.vehicles_bound == len(tours)


@pytest.mark.parametrize("seed", range(12))
def test_rules_agree_with_brute_force_with_and_without_pyomo(seed):
    instance = rich.rich_instance(seed, 4, always=["rules", "prizes"], never=["vehicles"], chance=0)
    cost, tours = rich.brute_force(instance)
    assert_agrees("set-partitioning", instance, cost, tours, warm=seed % 2)
    usages = listed_routes(instance, Budget())
    choice = Partition(instance, list(usages), [u.cost for u in usages.values()]).solve(Budget())
    assert choice.outcome.status == ("infeasible" if tours is None else "optimal")
    assert tours is None or plan_cost(instance, choice.tours) == pytest.approx(cost)


def test_the_matrix_alone_imports_no_pyomo():
    script = "import sys, mixfleet.models.partition_matrix; print('pyomo' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("name", [n for n in methods.FORMULATIONS if n != "set-partitioning"])
def test_the_arc_models_refuse_each_rich_feature_by_name(name):
    refused = set()
    for feature in (*rich.FEATURES, *rich.DETAILS):
        instance = rich.detailed_instance(1, 6, always=[feature, "mixed"], chance=0)
        for build in (methods.check_supported, methods.build):
            with pytest.raises(InputError, match=f"the {name} model cannot handle") as error:
                build(instance, name)
        refused |= {used for used in features(instance) if used in str(error.value)}
    assert refused >= RICH


def test_the_other_models_refuse_rich_features_too():
    instance = far_twins(max_distance=200)
    for build in (
        lambda: models.splitting(instance, "abc"),
        lambda: models.clustering(instance, 2),
        lambda: models.assignment(instance, ["van"], np.ones((3, 1))),
    ):
        with pytest.raises(InputError, match="route distance limits"):
            build()


def pair(*rules, **stop):
    """One route through both stops is 12 long, and two are 6 and 8."""
    stops = [Customer("a", 1, x=3, y=0, **stop), Customer("b", 1, x=0, y=4, **stop)]
    fleet = [VehicleType("van", 2), VehicleType("bike", 0.5)]
    return Instance(Depot(x=0, y=0), stops, fleet, rules=rules)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_rule_that_is_missed_by_a_hair_is_not_kept(unit):
    rule = Rule("far", "distance", weight=unit, at_least=unit * 12.0000001)
    result = models.solve(models.set_partitioning(pair(rule)))
    assert (result.status, result.cost) == ("optimal", 14)


def test_a_huge_route_does_not_hide_the_others_from_a_rule():
    instance = pair(Rule("short", "distance", at_most=13), prize=100)
    distances = instance.distances.copy()
    distances[1, 2] = distances[2, 1] = 1e15
    result = models.solve(models.set_partitioning(instance.replace(distances=distances)))
    assert (result.status, result.cost, result.skipped) == ("optimal", 106, ("b",))


def test_the_fewest_vehicles_come_before_any_prize():
    instance = pair(prize=1e6).replace(objective="vehicles")
    proved = models.solve(models.set_partitioning(instance))
    assert (proved.status, proved.cost, proved.vehicles_bound) == ("optimal", 2e6, 0)
    model = models.set_partitioning(instance, [Route("van", ["a", "b"])])
    model.objective.expr += 1
    assert models.solve(model).skipped == ("a", "b")


ODD_NAMES = ["CO₂ ≤ 400", "a b", "a_b", "a-b", "二", "三", "x" * 400, "1e5: \\ end", "'"]
EXPORTS = {
    "odd names": (pair(*(Rule(n, "vehicles", at_least=2, at_most=3) for n in ODD_NAMES)), 14),
    "no terms": (pair(Rule("bikes", "vehicles", "bike", at_most=1)), 12),
    "no terms, never kept": (pair(Rule("bikes", "vehicles", "bike", at_least=1)), None),
    "no route": (pair(latest=1), None),
    "no route, prizes": (pair(Rule("few", "vehicles", at_most=1), latest=1, prize=5), 10),
    "no customers": (pair().replace(customers=[]), 0),
}


@pytest.mark.parametrize("case", EXPORTS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_odd_models_are_solved_and_exported(tmp_path, case, suffix):
    instance, cost = EXPORTS[case]
    model, path, highs = models.set_partitioning(instance), tmp_path / f"m{suffix}", highspy.Highs()
    models.export(model, path)
    result = models.solve(model)
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    if cost is None:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert highs.getObjectiveValue() == pytest.approx(cost)


def test_given_routes_keep_their_reloads_and_prove_nothing():
    instance = pair().replace(vehicle_types=[VehicleType("van", 1, count=1, max_trips=3)])
    twice = Route.of_trips("van", [["a"], ["b"]])
    unusable = [Route("van", ["a", "b"]), Route.of_trips("van", [["a"], ["a"], ["b"]])]
    model = models.set_partitioning(instance, [twice, *unusable, twice])
    assert [(route.trips, route.distance) for route in model.routes] == [(twice.trips, 14)]
    result = models.solve(model, initial=[twice])
    assert (result.status, result.lower_bound, result.model_status) == ("feasible", None, "optimal")
    assert result.routes == tuple(model.routes[:])


def test_the_manual_s_example_balances_the_hours():
    text = (DOCS / "set-partitioning.md").read_text()
    (example,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    names = {}
    exec(example, names)
    cheapest, fair = (max(r.duration for r in names[n].routes) for n in ("cheapest", "fair"))
    assert fair < 0.8 * cheapest
    assert pyo.value(names["model"].longest) == pytest.approx(fair)
    result = names["fair"]
    assert (result.status, result.lower_bound, result.validated) == ("feasible", None, True)


def test_with_no_route_and_no_required_stop_the_fewest_vehicles_are_none():
    instance = pair(latest=1, prize=5).replace(objective="vehicles")
    for routes, status in [(None, "optimal"), ([], "feasible")]:
        result = models.solve(models.set_partitioning(instance, routes))
        assert (result.status, result.model_status, result.cost) == (status, "optimal", 10)


def test_the_method_proves_a_rich_day():
    instance = rich.rich_instance(3, 4, always=["depots", "prizes", "rules"], chance=0)
    cost, _ = rich.brute_force(instance)
    result = mixfleet.solve(instance, method="set-partitioning", iterations=5, workers=1)
    assert cost < math.inf
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
