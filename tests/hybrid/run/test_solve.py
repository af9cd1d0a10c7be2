import math
import re
import threading
from dataclasses import replace

import highspy
import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, Plan, Route, VehicleType
from mixfleet.hybrid import request
from mixfleet.models.solvers import highs
from tests.tiny import brute_force, tiny_instance


def quick(instance, iterations=3000, **options):
    return mixfleet.solve(instance, iterations=iterations, bound=False, **options)


def on_a_line(*demands, capacity=10, count=None):
    customers = [Customer(f"c{n}", demand, x=n, y=0) for n, demand in enumerate(demands, 1)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", capacity, count=count)])


@pytest.fixture(scope="module")
def town():
    return mixfleet.generate("mixed", 60, seed=1)


@pytest.mark.parametrize("seed", range(120))
def test_tiny_instances_reach_the_brute_force_optimum(seed):
    instance = tiny_instance(seed)
    cost, tours = brute_force(instance)
    result = quick(instance, 8000, method="hybrid" if seed % 4 == 0 else "search", seed=seed)
    if tours is None:
        assert result.status in ("unknown", "infeasible")
        assert set(result.unserved) and result.obstacles
    else:
        assert (result.status, result.validated, result.warnings) == ("feasible", True, ())
        assert result.cost == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(200, 215))
def test_the_default_run_proves_tiny_instances(seed):
    instance = tiny_instance(seed, never=["soft"])
    cost, _ = brute_force(instance)
    result = mixfleet.solve(instance, time_limit=30)
    assert (result.status, result.warnings) == ("optimal" if cost < math.inf else "infeasible", ())
    assert result.lower_bound == (pytest.approx(cost) if cost < math.inf else None)


@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (on_a_line(), 0),
        (on_a_line(3), 2),
        (on_a_line(0, 0, 0, capacity=0), 6),
        (on_a_line(0.1, 0.2, capacity=0.3, count=1), 4),
    ],
)
def test_edge_cases(instance, cost):
    result = mixfleet.solve(instance)
    assert (result.status, result.cost, result.gap) == ("optimal", cost, pytest.approx(0, abs=1e-6))


def test_a_seed_and_an_iteration_count_decide_the_plan(town):
    first = quick(town, seed=1)
    assert first.iterations == 3000
    assert first.plan == mixfleet.solve(town, iterations=3000, seed=1, time_limit=600).plan
    assert first.plan != quick(town, seed=2).plan


def test_an_initial_plan_is_never_made_worse(town):
    good = quick(town, 30_000)
    assert quick(town, 10).cost > good.cost
    assert quick(town, 10, initial=good).cost <= good.cost


def test_the_broken_routes_of_an_initial_plan_are_planned_afresh():
    result = quick(on_a_line(6, 6, 6), initial=Plan([Route("van", ["c1", "c2"])]))
    assert result.validated
    assert "1 of the initial plan's 1 routes" in result.warnings[0]


def test_no_time_at_all_still_gives_a_plan(town):
    assert mixfleet.solve(town, time_limit=0).validated


def test_without_a_plan_the_fewest_customers_go_unserved():
    result = mixfleet.solve(on_a_line(9, 4, 3, 3, count=1), iterations=2000)
    assert (result.status, result.unserved, result.lower_bound) == ("infeasible", ("c1",), None)
    assert {violation.constraint for violation in result.violations} == {"coverage"}


def test_infeasibility_is_not_claimed_without_a_proof():
    packing = on_a_line(4, 4, 4, 4, 4, count=2)
    assert quick(packing).status == "unknown"
    assert mixfleet.solve(packing, time_limit=30).status == "infeasible"


def test_a_stop_request_returns_the_checked_plan_so_far(town):
    stop = threading.Event()

    def watch(progress):
        if progress.cost is not None and progress.snapshot().validated:
            stop.set()

    result = mixfleet.solve(town, time_limit=600, bound=False, progress=watch, stop=stop)
    assert result.interrupted and result.validated


def test_ctrl_c_returns_the_checked_plan_so_far(town):
    presses = [KeyboardInterrupt]

    def press(progress):
        if progress.cost is not None and presses:
            raise presses.pop()

    result = mixfleet.solve(town, time_limit=600, bound=False, progress=press)
    assert result.interrupted and result.validated


def test_a_failure_of_highs_costs_only_the_recombination(town, monkeypatch):
    def fail(*_, **__):
        raise highs.SolverError("HiGHS ended with 'Solve error'.")

    monkeypatch.setattr("mixfleet.models.partition_matrix.Partition.solve", fail)
    result = quick(town, 30_000)
    assert result.validated
    assert "Recombination failed" in result.warnings[0]


def test_two_solves_in_threads_leave_each_other_and_the_output_alone(town, capfd):
    results = []
    threads = [
        threading.Thread(target=lambda: results.append(quick(town, 20_000))) for _ in range(2)
    ]
    for thread in threads:
        thread.start()
    print("the host's own line")
    for thread in threads:
        thread.join(120)
    assert [result.plan for result in results] == [quick(town, 20_000).plan] * 2
    assert capfd.readouterr() == ("the host's own line\n", "")


def test_several_workers_share_one_run(town, patient):
    result = mixfleet.solve(town, time_limit=1, workers=3)
    assert result.validated and not result.warnings
    assert result.lower_bound <= result.cost


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "tabu"}, "Choose from hybrid"),
        ({"time_limit": -1}, "time limit is negative"),
        ({"time_limit": math.nan}, "not a number"),
        ({"iterations": 2.5}, "whole number"),
        ({"workers": 0}, "from 1"),
        ({"solver": "cbc"}, "does not go with the method hybrid"),
        ({"initial": [Route("van", ["nobody"])]}, "customer 'nobody'"),
        ({"progress": True}, "Give a function"),
        ({"stop": True}, "Give a threading.Event"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        mixfleet.solve(on_a_line(1), **options)


@pytest.mark.parametrize("seed", range(6))
def test_soft_windows_reach_the_optimum_of_the_papers_model(seed):
    unmodelled = ["time_cost", "duration", "forbidden", "vehicles", "limited", "mixed", "windows"]
    instance = tiny_instance(seed, 5, always=["soft"], never=[*unmodelled, "closing"])
    proved = mixfleet.models.solve(mixfleet.models.vrp_soft(instance), time_limit=60)
    assert proved.status == "optimal"
    assert quick(instance, 8000).cost == pytest.approx(proved.cost)


def test_very_high_penalties_act_as_hard_windows():
    hard = mixfleet.generate("mixed", 15, seed=2, windows=True)
    dear = [replace(c, early_penalty=1e6, late_penalty=1e6) for c in hard.customers]
    soft = quick(hard.replace(customers=dear), 30_000)
    assert mixfleet.check(hard, soft).validated
    assert soft.cost == pytest.approx(quick(hard, 30_000).cost)


def test_the_plan_in_the_appendix_of_liu_and_shen_has_its_printed_cost(data):
    paper = (data.parent / "papers" / "liu-shen-1999.txt").read_text(encoding="utf-8")
    table = re.search(r"Problem RC205.*?Tours\n(.*?)\n\n", paper + "\n\n", re.S)[1]
    routes = [Route("1", re.findall(r"\d+", row)) for row in re.split(r"(?m)^\d\t", table)[1:]]
    result = mixfleet.check(mixfleet.read(data / "solomon" / "RC205.txt"), routes)
    assert (result.validated, round(result.cost, 3)) == (True, 1322.816)


def test_the_hosts_own_use_of_highs_disturbs_nothing(town):
    expected, own = quick(town, 20_000), highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)
    own.setOptionValue("threads", 2)
    own.silent()
    own.minimize(own.addIntegral(lb=1, ub=2))
    result = mixfleet.solve(town, iterations=20_000)
    highspy.Highs.resetGlobalScheduler(True)
    assert (result.plan, result.warnings) == (expected.plan, ())


def test_the_bound_and_the_recombination_can_share_a_core(town, monkeypatch, patient):
    monkeypatch.setattr(request, "allowed_cores", lambda: 1)
    result = mixfleet.solve(town, time_limit=1)
    assert result.lower_bound <= result.cost
    assert not [warning for warning in result.warnings if "Recombination" in warning]
