from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, Route, VehicleType, models
from mixfleet.instances.errors import InputWarning
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.models import methods, proving
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.models.test_formulations import LACKS, UNTIMED, far_twins
from tests.tiny import brute_force, tiny_instance

DOCS = Path(__file__).parents[2] / "docs" / "models"


def test_a_side_constraint_changes_the_plan_and_voids_the_bound():
    stops = [
        Customer("Old town", 3, x=10, y=2),
        Customer("Harbour", 6, x=12, y=-3),
        Customer("Mill", 5, x=8, y=6),
    ]
    fleet = [VehicleType("van", 6, fixed_cost=10), VehicleType("truck", 15, fixed_cost=25)]
    model = models.commodity_flow(Instance(Depot(x=0, y=0), stops, fleet))
    free = models.solve(model)
    entering = [model.drive[i, j, k] for i, j, k in model.drive if (j, k) == (1, 1)]
    model.no_truck = pyo.Constraint(expr=sum(entering) == 0)
    result = models.solve(model)
    assert (free.status, result.status, result.model_status) == ("optimal", "feasible", "optimal")
    assert result.cost > free.cost and result.lower_bound is None and result.validated
    assert [r.vehicle_type for r in free.routes if "Old town" in r.customers] == ["truck"]
    assert [r.vehicle_type for r in result.routes if "Old town" in r.customers] == ["van"]


@pytest.mark.parametrize(
    ("page", "build"),
    [("three-index", "three_index"), ("commodity-flow", "commodity_flow"), ("windows", "vrp_soft")],
)
def test_the_manual_names_every_variable_and_constraint(page, build):
    text = (DOCS / f"{page}.md").read_text() + (DOCS / "README.md").read_text()
    for strengthened in (False, True):
        model = getattr(models, build)(far_twins(), strengthened=strengthened)
        names = [part.name for part in model.component_objects((pyo.Var, pyo.Constraint))]
        assert [name for name in names if f"`{name}" not in text] == []


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.drive[0, 1, 0].fix(0),
        lambda model: model.vehicles[0].setlb(2),
        lambda model: model.connectivity.add(model.vehicles_used >= 2),
        lambda model: model.objective.set_value(2 * model.cost),
        lambda model: model.fleet_cover.deactivate(),
    ],
)
def test_a_changed_model_proves_nothing_about_the_instance(change):
    original = models.commodity_flow(far_twins())
    model = original.clone()
    change(model)
    result = models.solve(model)
    assert (result.status, result.lower_bound, result.model_status) == ("feasible", None, "optimal")
    assert "was changed" in result.warnings[0]
    assert models.solve(original).status == "optimal"


def test_a_side_constraint_overrules_the_initial_plan():
    model, whole = models.three_index(far_twins()), [Route("van", ["c", "a", "b"])]
    model.two = pyo.Constraint(expr=model.vehicles_used >= 2)
    assert models.solve(model, initial=whole).cost == 116
    model.none = pyo.Constraint(expr=model.vehicles_used <= 1)
    result = models.solve(model, initial=whole)
    assert (result.status, result.model_status, result.cost) == ("unknown", "infeasible", None)


def test_a_time_out_returns_the_incumbent_and_the_bound(monkeypatch):
    instance = tiny_instance(3, 25, never=(*UNTIMED, "limited", "forbidden", "vehicles"))
    largest = int(instance.fleet.capacity.argmax())
    singles = to_plan(instance, [Tour(largest, (node,)) for node in range(1, 26)])
    model = models.commodity_flow(instance, strengthened=False)
    relaxed = models.solve(model, relax=True)
    assert (relaxed.status, relaxed.cost) == ("unknown", None)
    solve_whole = proving.CuttingRun._solve_whole

    def with_little_time(run, budget, start):  # however long the LP took
        solve_whole(run, budget.within(0.5), start)

    monkeypatch.setattr(proving.CuttingRun, "_solve_whole", with_little_time)
    result = models.solve(model, initial=singles)
    assert (result.status, result.validated) == ("feasible", True)
    assert 0 < relaxed.lower_bound <= result.lower_bound < result.cost
    assert models.solve(model, time_limit=0).status == "unknown"


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(proving.CuttingRun, "_solve_whole", interrupted)
    singles = [Route("van", [name]) for name in "abc"]
    result = models.solve(models.commodity_flow(far_twins()), initial=singles)
    assert (result.interrupted, result.status, result.cost) == (True, "feasible", 223)
    assert 0 < result.lower_bound <= 107


def test_a_bound_above_a_known_plan_is_an_error_and_never_a_proof():
    board, model = Scoreboard(far_twins()), models.commodity_flow(far_twins())
    board.offer([Tour(0, (3, 1, 2))], "test")
    model.vehicles[0].setlb(3)
    with pytest.raises(models.SolverError, match="cannot be trusted"):
        proving.prove(model, board, Budget(), proving.SolverOptions())
    assert board.lower_bound is None


def test_a_job_without_time_builds_no_model():
    job = Job(Scoreboard(far_twins()), Budget(0))
    methods.bound_job(job, "three-index")
    assert job.board.status == "unknown" and "being built" in job.board.warnings[0]


def test_another_solver_gets_the_same_cuts():
    model = models.commodity_flow(far_twins(), strengthened=False)
    result = models.solve(model, solver="appsi_highs")
    assert (result.status, result.cost) == ("optimal", 107)


@pytest.mark.parametrize("name", LACKS)
@pytest.mark.parametrize(("suffix", "seed"), [(".lp", 4), (".mps", 7)])
def test_an_exported_file_has_the_same_optimum(tmp_path, name, suffix, seed, capfd):
    always = ["zero_demand", "coincident", "mixed"]
    instance = tiny_instance(seed, 4, always=always, never=[*LACKS[name], "vehicles"])
    path = tmp_path / f"model{suffix}"
    models.export(methods.build(instance, name), path)
    assert capfd.readouterr() == ("", "")
    assert ("cover(1)" if name == "set-partitioning" else "visit_once(1)") in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(brute_force(instance)[0], rel=1e-4)


def test_export_warns_of_subtours_and_refuses_other_formats(tmp_path):
    model = models.commodity_flow(far_twins(), strengthened=False)
    with pytest.warns(InputWarning, match="subtours"):
        models.export(model, tmp_path / "model.lp")
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        models.export(model, tmp_path / "model.txt")


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="not a model"):
        models.solve(pyo.ConcreteModel())
    model = models.commodity_flow(far_twins())
    with pytest.raises(InputError, match="time_limit is negative"):
        models.solve(model, time_limit=-1)
    with pytest.raises(InputError, match="customer b is on no route"):
        models.solve(model, initial=[Route("van", ["a", "c"])])


def test_three_index_proves_a_solomon_prefix(data):
    instance = mixfleet.read(data / "solomon" / "C101.txt", liu_shen="a", first=10)
    result = models.solve(models.three_index(instance), time_limit=None)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(models.solve(models.set_partitioning(instance)).cost)
