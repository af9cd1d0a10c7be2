"""A program written against release two (commit 2c5b148), over files that release two wrote.

It passes with that release on the path too, so it may use nothing that came later.
"""

import json
from pathlib import Path

import pyomo.environ as pyo
import pytest

import mixfleet
from mixfleet import Break, Plan, Route, Rule, VehicleType, models
from mixfleet.cli.app import run
from mixfleet.hybrid.campaign.records import ResultsFile
from mixfleet.instances.diagnosis import explain_rules, provable_obstacles
from tests.compatibility import write_release_two
from tests.compatibility.stored import assert_holds, document, rows

pytestmark = pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")

SAMPLES = "release_two"
DAY, RICH, REQUEST = "89585c0194ac78d5", "b36cfdd27ea4081f", "a8817babdf2f8124"  # fingerprints
VANS, FRIDGE = "Van (K-AB 1 and 1 more)", "Van (K-CD 3)"  # as that release named the types
DAY_TRIPS = [[["School", "007"]], [["Pool"], ["Mill"]], [["Café Süd", "Kiosk"]]]
DAY_COST, RICH_COST, SIZING_COST = 144.19834977045187, 72.25432345165362, 62.49003764370475
RICH_PLAN = Plan([Route.of_trips("lorry", [["heavy"], ["late"]]), Route("bike", ["from", "to"])])
TABLES = {"fleet": "fleet.csv", "rules": "rules.csv"}


@pytest.fixture
def day():
    return mixfleet.read("day.json")


@pytest.fixture
def rich():
    return mixfleet.read("rich.json")


@pytest.mark.parametrize(
    ("path", "tables"),
    [
        ("day.json", {}),
        ("day.xlsx", {}),
        ("day.csv", {"fleet": "day-fleet.csv", "rules": "day-rules.csv"}),
        ("stops.csv", TABLES),
    ],
)
def test_a_day_opens_whole(path, tables):
    instance = mixfleet.read(path, **tables)
    assert instance.fingerprint == DAY
    assert [depot.id for depot in instance.depots] == ["East", "West"]
    assert (instance.loads, instance.units.distance) == (("kg", "m3"), "km")
    first, second, third, *_ = instance.customers
    assert (first.id, first.skills, first.priority) == ("007", ("fridge",), 5)
    assert dict(first.extra) == {"note": "=ring twice"}
    assert (second.windows, dict(second.pickup)["kg"]) == (((480, 540), (780, 900)), 40)
    assert third.prize == 3
    assert [kind.vehicles for kind in instance.vehicle_types] == [("K-AB 1", "K-AB 2"), ("K-CD 3",)]
    assert instance.rules == (Rule("drivers", "vehicles", at_most=3),)


@pytest.mark.parametrize("path", ["rich.json", "rich.xlsx"])
def test_a_rich_instance_opens_whole_and_is_the_one_that_the_records_make(path):
    instance, made = mixfleet.read(path), write_release_two.rich()
    assert instance.fingerprint == made.fingerprint == RICH
    assert (instance.customers, instance.vehicle_types) == (made.customers, made.vehicle_types)
    assert instance.vehicle_types[0].breaks == (Break(10, 20, 60),)
    assert list(instance.profiles) == ["slow"]


@pytest.mark.parametrize("path", ["day.json", "rich.json"])
def test_instances_are_written_as_they_were(path):
    mixfleet.write(mixfleet.read(path), "again.json")
    assert document("again.json") == document(path)


def test_the_other_ways_to_an_instance():
    assert mixfleet.from_tables(rows("stops.csv"), **TABLES).fingerprint == DAY
    assert mixfleet.read("request.json").fingerprint == REQUEST
    stored = mixfleet.read("depots.vrp")
    drawn = mixfleet.generate("mixed", 5, 3, windows=True, depots=2)
    assert stored.fingerprint == "f82b64837487f529"
    assert drawn.distances.tolist() == stored.distances.tolist()


@pytest.mark.parametrize("path", ["plan.json", "plan.sol", "sheet.csv", "sheet.xlsx"])
@pytest.mark.parametrize(("source", "tables"), [("day.json", {}), ("stops.csv", TABLES)])
def test_a_days_plan_opens_whole(source, tables, path):
    result = mixfleet.check(mixfleet.read(source, **tables), path)
    assert (result.validated, result.cost) == (True, pytest.approx(DAY_COST))
    assert [list(map(list, route.trips)) for route in result.routes] == DAY_TRIPS
    assert [result.vehicle(index) for index in range(3)] == ["K-CD 3", "K-AB 1", "K-AB 2"]


def test_routes_go_by_the_names_that_were_given_to_groups_of_vehicles():
    plan = list(map(Route.of_trips, (FRIDGE, VANS, VANS), DAY_TRIPS))
    assert mixfleet.check(mixfleet.read("stops.csv", **TABLES), plan).validated


@pytest.mark.parametrize("path", ["rich-plan.json", "rich-sheet.csv"])
def test_a_rich_plan_opens_whole(rich, path):
    result = mixfleet.check(rich, mixfleet.read_plan(path, rich))
    assert [(r.vehicle_type, r.trips) for r in result.routes] == [
        (r.vehicle_type, r.trips) for r in RICH_PLAN.routes
    ]
    assert (result.validated, result.cost) == (True, pytest.approx(RICH_COST))
    assert (result.skipped, result.prizes, result.vehicle(0)) == (("far",), 7, "Berta")
    assert result.rules[0][:5] == ("fuel", pytest.approx(11.52), None, 40, False)


@pytest.mark.parametrize(
    ("source", "plan", "sheet"),
    [("day.json", "plan.json", "sheet.csv"), ("rich.json", "rich-plan.json", "rich-sheet.csv")],
)
def test_results_are_written_with_all_that_they_had(source, plan, sheet):
    result = mixfleet.check(mixfleet.read(source), plan)
    for suffix in ("json", "csv", "sol", "xlsx", "html", "txt"):
        mixfleet.save(result, f"again.{suffix}")
    old, new = document(plan), document("again.json")
    assert old.keys() <= new.keys()
    kept = ("format", "cost_parts", "routes", "skipped", "prizes", "instance")
    assert_holds(new, {key: old[key] for key in kept})
    assert_holds(rows("again.csv"), rows(sheet))
    assert set(rows(sheet)[0]) <= set(result.to_frame().columns)


@pytest.mark.parametrize("path", ["reply.vroom.json", "request-plan.json"])
def test_a_reply_to_vroom_is_read_and_written_as_it_was(path):
    result = mixfleet.check(mixfleet.read("request.json"), path)
    assert (result.validated, result.cost) == (True, 2860)
    mixfleet.save(result, "again.vroom.json")
    old = document("reply.vroom.json")
    del old["summary"]["computing_times"]
    assert_holds(document("again.vroom.json"), old)


@pytest.mark.parametrize(("name", "cost"), [("day", DAY_COST), ("rich", RICH_COST)])
def test_a_pool_is_taken_up(name, cost):
    instance, path = mixfleet.read(f"{name}.json"), f"{name}.pool"
    routes = mixfleet.read_pool(path, instance)
    result = mixfleet.solve(instance, iterations=0, bound=False, pools=[path], save_pool="b.pool")
    assert result.cost <= cost * (1 + 1e-9)
    old, new = (json.loads(Path(p).read_bytes().split(b"\n")[0]) for p in (path, "b.pool"))
    assert (new["format"], new["fingerprint"]) == (2, old["fingerprint"])
    assert len(routes) == old["routes"] - old["plan"] and any(route.reloads for route in routes)
    assert models.solve(models.set_partitioning(instance, routes)).cost <= cost * (1 + 1e-9)


def test_a_campaign_opens_whole():
    (record,) = ResultsFile(Path("campaign.jsonl")).read().values()
    assert_holds({"format": 1, **vars(record)}, document("campaign.jsonl"))


def test_a_sizing_is_written_as_it_was_and_its_days_open_as_plans():
    old = document("sizing.json")
    sizing = mixfleet.size(["monday.csv", "tuesday.csv"], "offer.csv", time_limit=120, workers=1)
    assert (sizing.status, sizing.cost) == ("optimal", pytest.approx(SIZING_COST))
    assert (sizing.hired[0], sizing.hire_costs) == ({"Small": 1, "Large": 0}, [8, 0])
    mixfleet.save(sizing, "again.json")
    new = document("again.json")
    assert old.keys() <= new.keys()
    assert_holds(new, {key: old[key] for key in ("kind", "format", "fleet", "parts", "validated")})
    for stored, result in zip(old["days"], sizing.days, strict=True):
        Path("one.json").write_text(json.dumps(stored))
        assert result.instance.fingerprint == stored["instance"]["fingerprint"]
        assert mixfleet.check(result.instance, "one.json").cost == pytest.approx(stored["cost"])


def test_a_changed_model(rich):
    def no_bike(model):
        chosen = zip(model.use.values(), model.routes, strict=True)
        bikes = [use for use, route in chosen if route.vehicle_type == "bike"]
        if bikes:
            model.no_bike = pyo.Constraint(expr=sum(bikes) == 0)

    result = mixfleet.solve(rich, iterations=300, change_model=no_bike, pools=[RICH_PLAN])
    assert (result.validated, result.lower_bound) == (True, None)
    assert [route.vehicle_type for route in result.routes] == ["lorry"]
    assert result.model_objective == pytest.approx(result.cost)


def test_what_cannot_be_done_is_explained(day, rich):
    (obstacle,) = explain_rules(day.replace(rules=[Rule("one", "vehicles", at_most=1)]), seconds=60)
    assert obstacle.proved and "one" in obstacle.cause
    small = rich.replace(vehicle_types=[VehicleType("lorry", 9)])
    assert [each.customer for each in provable_obstacles(small)] == ["heavy"]
    broken = mixfleet.check(rich, [Route("bike", ["to", "from", "heavy"])])
    assert {"shipment", "skills", "stops"} <= {each.constraint for each in broken.violations}


@pytest.mark.parametrize(
    ("status", "command"),
    [
        (0, "solve stops.csv --fleet fleet.csv --iterations 50 --no-bound --initial sheet.xlsx"),
        (0, "solve request.json --iterations 200 --no-bound -o a.vroom.json"),
        (0, "solve depots.vrp --iterations 50 --no-bound --workers 1 -o a.sol"),
        (0, "check stops.csv plan.json --fleet fleet.csv --rules rules.csv --column priority="),
        (1, "check rich.json rich-plan.json --backhauls --json"),
        (0, "convert rich.json -o a.csv"),
        (0, "generate --customers 9 --depots 2 --with skills -o a.json"),
        (2, "solve rich.json --method hls"),
    ],
)
def test_the_commands(status, command):
    assert run(command.split()) == status
