"""A program written against release one (commit 42122f1), over files that release one wrote.

It passes with that release on the path too, so it may use nothing that came later.
"""

import json
import threading
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
import pytest
from mixfleet.instances.pricing import plan_cost, price

import mixfleet
from mixfleet import Customer, Depot, Instance, Plan, Route, VehicleType, models
from mixfleet.cli.app import run
from mixfleet.heuristics import cluster_first, hls, rnets, ruin_recreate
from mixfleet.heuristics.hls.settings import SplitSettings
from mixfleet.heuristics.ruin_recreate.settings import ScoreWeights
from mixfleet.hybrid.campaign.records import ResultsFile
from mixfleet.instances.features import Feature
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.compatibility.stored import assert_holds, document, rows

SAMPLES = "release_one"

DAY, PLAIN = "65ef1f657cc33972", "0f3bbfc04ea8f8c7"  # the fingerprints
DAY_OPTIMUM, PLAIN_OPTIMUM = 169.04981556333792, 1040.112865984374  # by brute force
PLAN = Plan(
    [
        Route("Van", ["007", "Kiosk", "Café Süd"]),
        Route("Van", ["School", "Pool"]),
        Route("Lorry", ["Mill"]),
    ]
)
PLAN_COST = 196.6097575692998


@pytest.fixture
def day():
    return mixfleet.read("day.json")


@pytest.fixture
def plain():
    return mixfleet.read("plain.vrp")


@pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
@pytest.mark.parametrize(
    ("path", "fleet"),
    [
        ("day.json", None),
        ("day.xlsx", None),
        ("day.csv", "day-fleet.csv"),
        ("stops.csv", "fleet.csv"),
    ],
)
def test_an_instance_opens_whole(path, fleet):
    instance = mixfleet.read(path, fleet=fleet)
    assert instance.fingerprint == DAY
    assert instance.ids == ("Yard", "007", "Café Süd", "Kiosk", "Mill", "Pool", "School")
    assert (instance.depot.earliest, instance.clock, instance.geographic) == (360, True, True)
    assert (instance.customers[2].demand, instance.customers[1].late_penalty) == (35.5, 2)
    assert dict(instance.customers[0].extra) == {"note": "=ring twice", "priority": "ask Ute"}
    assert instance.vehicle_types[1] == VehicleType(
        "Lorry", 1100, fixed_cost=55, distance_cost=0.45, time_cost=0.4
    )


@pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
def test_instances_are_written_as_they_were(day, plain):
    mixfleet.write(day, "again.json")
    assert document("again.json") == document("day.json")
    assert plain.fingerprint == PLAIN
    mixfleet.write(plain, "again.vrp")
    assert mixfleet.read("again.vrp").fingerprint == PLAIN


@pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
def test_the_other_ways_to_an_instance():
    assert mixfleet.from_tables(rows("stops.csv"), "fleet.csv", speed=50).fingerprint == DAY
    drawn = mixfleet.generate("mixed", 5, 3, vehicle_types=3, windows=False, limited=True)
    assert drawn.distances.tolist() == mixfleet.read("plain.vrp").distances.tolist()
    shaped = mixfleet.read("day.json", first=4, objective="vehicles", soft_windows=(1, 5))
    assert [stop.late_penalty for stop in shaped.customers] == [5, 5, None, 5]
    with pytest.raises(mixfleet.InputError, match=r"absent\.json"):
        mixfleet.read("absent.json")


@pytest.mark.parametrize("path", ["plan.json", "plan.sol", "sheet.csv", "sheet.xlsx"])
def test_a_plan_opens_whole(day, path):
    assert mixfleet.read_plan(path, day) == PLAN
    result = mixfleet.check(day, path)
    assert (result.validated, result.cost) == (True, pytest.approx(PLAN_COST))


def test_results_are_written_with_all_that_they_had(day):
    result = mixfleet.check(day, PLAN)
    for suffix in ("json", "csv", "sol", "xlsx", "html", "geojson", "txt", "svg"):
        mixfleet.save(result, f"again.{suffix}")
    old, new = document("plan.json"), document("again.json")
    assert old.keys() <= new.keys()
    assert_holds(new, {key: old[key] for key in ("format", "cost_parts", "routes", "instance")})
    assert_holds(rows("again.csv"), rows("sheet.csv"))


def test_a_broken_plan_is_explained(day):
    result = mixfleet.check(day, [Route("Van", ["Mill", "Café Süd"])])
    assert (result.status, result.validated, result.number(0)) == ("unknown", False, 1)
    assert result.unserved == ("007", "Kiosk", "Pool", "School")
    (overload,) = [v for v in result.violations if v.constraint == "capacity"]
    assert (overload.route, overload.customer, overload.excess) == (1, None, pytest.approx(330))


def test_a_pool_is_taken_up(day):
    result = mixfleet.solve(day, iterations=0, bound=False, pools=["day.pool"], save_pool="b.pool")
    assert result.cost <= PLAN_COST * (1 + 1e-9)
    assert not result.warnings
    old, new = (json.loads(Path(p).read_bytes().split(b"\n")[0]) for p in ("day.pool", "b.pool"))
    assert (new["format"], new["fingerprint"]) == (1, DAY)
    assert new["routes"] >= old["routes"] > old["plan"]


def test_a_campaign_opens_whole_and_goes_on():
    saved = Path("campaign.jsonl").read_text()
    (record,) = ResultsFile(Path("campaign.jsonl")).read().values()
    assert_holds({"format": 1, **vars(record)}, json.loads(saved))
    command = "bench day.json --method search --iterations 300 --no-bound --seeds 2"
    assert run([*command.split(), "--results", "campaign.jsonl"]) == 0
    assert Path("campaign.jsonl").read_text().startswith(saved)


def test_solve_and_its_result(day):
    seen = []
    result = mixfleet.solve(
        day,
        method="exact",
        time_limit=120,
        seed=1,
        workers=1,
        initial=PLAN,
        progress=lambda at: seen.append((at.phase, at.seconds, at.fraction, at.cost, at.vehicles)),
        stop=threading.Event(),
    )
    assert (result.status, result.method, result.seed, result.instance) == (
        "optimal",
        "exact",
        1,
        day,
    )
    assert [result.cost, result.lower_bound] == pytest.approx([DAY_OPTIMUM] * 2)
    parts = result.parts
    assert parts.fixed + parts.distance + parts.time + parts.penalty == pytest.approx(result.cost)
    assert sum(route.load for route in result.routes) == 1645.5
    assert all(r.departure < r.visits[0].start < r.finish for r in result.routes)
    assert result.history[-1].cost == pytest.approx(result.cost)
    assert seen and not (result.interrupted or result.obstacles or result.warnings)


def test_an_impossible_order_is_explained():
    customers = [Customer("Mill", 9, x=3, y=4), Customer("Kiosk", 1, x=0, y=2)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 5)])
    result = mixfleet.solve(instance, iterations=50)
    assert (result.status, result.unserved, result.cost) == ("infeasible", ("Mill",), 4)
    assert (result.obstacles[0].customer, result.obstacles[0].proved) == ("Mill", True)


def test_the_models(plain):
    relaxed = mixfleet.bound(plain, method="commodity-flow", relax=True, strengthened=False)
    assert 0 < relaxed.lower_bound < PLAIN_OPTIMUM
    best = models.solve(models.set_partitioning(plain), time_limit=120)
    assert (best.model_status, best.model_objective) == ("optimal", pytest.approx(PLAIN_OPTIMUM))
    sequence = [stop for route in best.routes for stop in route.customers]
    assert models.solve(models.splitting(plain, sequence)).cost == pytest.approx(PLAIN_OPTIMUM)
    assert len(models.solve(models.clustering(plain, 2)).clusters) == 2

    model = models.commodity_flow(plain)
    largest = [model.drive[i, j, k] for i, j, k in model.drive if (i, k) == (0, 2)]
    model.must_use = pyo.Constraint(expr=sum(largest) == 1)
    changed = models.solve(model, time_limit=120, solver="highs")
    assert (changed.lower_bound, changed.cost > PLAIN_OPTIMUM) == (None, True)
    models.export(model, "model.lp")
    assert "must_use" in Path("model.lp").read_text()


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        (hls, hls.HlsSettings(2, 3, split=SplitSettings(0.7, 2, patience=1))),
        (rnets, rnets.RnetsSettings([1], ("sweep",), (1, 0.5), renew_seeds=False)),
        (
            ruin_recreate,
            ruin_recreate.RuinRecreateSettings((ScoreWeights(1, 0, 1, 0),), improve=False),
        ),
        (
            cluster_first,
            cluster_first.ClusterFirstSettings("average", max_iterations=3, restarts=0),
        ),
    ],
    ids=["hls", "rnets", "ruin-recreate", "cluster-first"],
)
def test_a_papers_method_is_called_directly(plain, method, settings):
    instance = plain.replace(vehicle_types=[replace(plain.vehicle_types[0], count=None)])
    job = Job(Scoreboard(instance), Budget(iterations=20), 1)
    method.warm_up()
    method.run(job, settings)
    best = job.board.complete
    assert sum(price(instance, tour).cost for tour in best.tours) == pytest.approx(best.cost)
    assert plan_cost(instance, best.tours) == best.cost
    assert method.UNSUPPORTED & {Feature.SOFT_WINDOWS, Feature.MIXED_FLEET}


@pytest.mark.parametrize(
    ("status", "command"),
    [
        (0, "solve stops.csv --fleet fleet.csv --iterations 50 --no-bound --initial sheet.xlsx"),
        (0, "solve plain.vrp --method hls --recombine --iterations 5 --no-bound --seed 2 -o a.sol"),
        (0, "solve plain.vrp --source ruin-recreate --iterations 50 --no-bound --workers 1"),
        (0, "bound plain.vrp --method three-index --first 3 --relax --as-printed --json"),
        (0, "check day.xlsx sheet.csv --json"),
        (1, "check stops.csv plan.sol --fleet fleet.csv --speed 5 --detour 2"),
        (0, "convert stops.csv --fleet fleet.csv --encoding utf-8 --objective vehicles -o a.xlsx"),
        (0, "export plain.vrp --method vrp-hard --rounding nearest -o a.mps"),
        (0, "generate rp1 --customers 9 --seed 7 -o a.json"),
        (2, "solve day.json --method guess"),
    ],
)
def test_the_commands(status, command):
    assert run(command.split()) == status
