"""Small days whose best plans are known, from their files to their outputs and back."""

import json
from pathlib import Path

import pytest

import mixfleet
from mixfleet import Break, Customer, Depot, InputError, Instance, Route, VehicleType
from mixfleet.hybrid.pool.routes import read_pool
from mixfleet.instances.diagnosis import provable_obstacles
from tests.formats.texts import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(stops, fleet, **options):
    for name, text in (("stops.csv", stops), ("fleet.csv", fleet)):
        Path(name).write_text(text.replace(" / ", "\n") + "\n")
    return mixfleet.read("stops.csv", fleet="fleet.csv", **options)


def solved(instance):
    result = mixfleet.solve(instance, method="exact", time_limit=120, workers=1)
    assert result.status == "optimal"
    return result


def places(route):
    return " ".join(step.place or step.kind for step in route.steps)


ERRANDS = (
    "id,depot,x,y,demand,pickup,from_depot / Home,yes,0,0,,, / Store,yes,10,0,,, / "
    "Farm,yes,30,0,,, / Tip,yes,50,0,,, / A,,20,0,3,,Store / B,,40,0,3,2,Farm",
    "name,count,capacity,max_trips,reload_at,starts_empty,ends_empty,reload_time / "
    "Van,1,5,2,Store;Farm;Tip,yes,yes,4",
)


def test_a_van_fetches_each_order_from_its_depot_and_unloads_on_its_way_home():
    instance = read(*ERRANDS)
    result = solved(instance)
    assert not instance.warnings
    assert result.cost == 80
    assert places(result.routes[0]).startswith("Home Store A Farm B ")
    assert [position for position, _ in result.routes[0].calls] == [0, 1, 2]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx", "plan.sol"])
def test_the_calls_come_back_from_every_kind_of_plan(name):
    instance = read(*ERRANDS)
    route = Route("Van", ["A", "B"], calls=[(0, "Store"), (1, "Farm"), (2, "Tip")])
    result = mixfleet.check(instance, [route])
    mixfleet.save(result, name)
    assert (result.validated, result.cost) == (True, 100)
    assert mixfleet.read_plan(name, instance).routes == (route,)


def test_a_plan_typed_by_hand_may_list_its_depots():
    rows = "".join(f"1,{stop}\n" for stop in ["Home", "Store", "A", "Farm", "B", "Tip", "Home"])
    Path("plan.csv").write_text(f"vehicle,stop\n{rows}")
    assert mixfleet.check(read(*ERRANDS), "plan.csv").validated


def test_the_calls_come_back_from_a_pool_and_show_in_the_report():
    instance = read(*ERRANDS)
    result = mixfleet.solve(instance, iterations=300, bound=False, save_pool="day.pool")
    assert b'"format": 3' in Path("day.pool").read_bytes()
    assert read_pool("day.pool", instance)[0] == result.plan.routes[0]
    mixfleet.save(result, "report.html")
    page = Path("report.html").read_text("utf-8")
    assert "Begin trip 2." in page and "Begin trip 3." not in page


def test_the_stored_samples_of_format_three_still_open():
    instance = mixfleet.read(SAMPLES / "instance-3.json")
    mixfleet.write(instance, "again.json")
    assert Path("again.json").read_text() == (SAMPLES / "instance-3.json").read_text()
    result = mixfleet.check(instance, SAMPLES / "plan-3.json")
    stored = json.loads((SAMPLES / "plan-3.json").read_bytes())
    assert (result.validated, result.cost) == (True, stored["cost"])
    assert instance.fingerprint == stored["instance"]["fingerprint"]
    assert read_pool(SAMPLES / "routes-3.pool", instance)[0] == result.plan.routes[0]


@pytest.mark.parametrize(
    ("calls", "constraints"),
    [
        ([(1, "Farm"), (2, "Tip")], ["source"]),
        ([(0, "Store"), (1, "Farm")], ["unload"]),
        ([(0, "Store"), (1, "Farm"), (2, "Home")], ["call"]),
        ([(0, "Store"), (1, "Farm"), (2, "Dump")], ["unknown_depot"]),
    ],
)
def test_the_check_names_a_missing_or_wrong_call(calls, constraints):
    result = mixfleet.check(read(*ERRANDS), [Route("Van", ["A", "B"], calls=calls)])
    assert [violation.constraint for violation in result.violations] == constraints


def test_an_order_at_a_depot_out_of_reach_is_explained():
    stops, _ = ERRANDS
    (obstacle,) = provable_obstacles(read(stops, "name,capacity,depot / Van,5,Store"))
    assert (obstacle.customer, obstacle.proved) == ("B", True)
    assert "Add Farm to the reload_at" in obstacle.remedy


def test_a_column_of_warehouses_is_read_only_if_it_chooses_among_depots():
    stops = "id,type,x,y,demand,warehouse / N,depot,0,9,, / S,{},0,-9,{}, / A,order,0,12,2,S"
    fleet = "name,capacity,depot / One,5,N / Two,5,{}"
    assert read(stops.format("depot", ""), fleet.format("S")).customers[0].from_depot == "S"
    assert read(stops.format("order", 1), fleet.format("N")).customers[1].from_depot is None


def test_a_short_round_takes_no_lunch_and_a_long_one_does():
    stops = "id,x,y,demand,service,latest / Depot,0,0,,, / A,10,0,1,{},7:00"
    fleet = "name,capacity,shift_start,break,break_window,break_after / Van,5,6:00,45,{},4:00"
    windows = "9:00-9:10; 12:30-13:00"
    short, long = (
        solved(read(stops.format(x), fleet.format(windows), speed=60)) for x in (10, 300)
    )
    assert places(short.routes[0]) == "Depot A Depot"
    assert [step.start for step in long.routes[0].steps if step.kind == "break"] == [750]


def test_a_week_of_breaks():
    nights = [Break(600, 1440 * day + 1080, 1440 * day + 1200) for day in range(6)]
    lunches = [Break(45, 1440 * day + 720, 1440 * day + 780) for day in range(6)]
    breaks = sorted(nights + lunches, key=lambda pause: pause.earliest)
    stops = [Customer(str(n), x=40 * n, y=0, service=120) for n in range(1, 21)]
    van = VehicleType("Van", 1, count=1, time_cost=0.1, breaks=breaks)
    result = mixfleet.solve(Instance(Depot(x=0, y=0), stops, [van]), iterations=300, bound=False)
    assert result.validated
    assert sum(step.kind == "break" for step in result.routes[0].steps) == 12


def test_overtime_is_paid_until_a_second_van_is_cheaper():
    stops = "id,x,y,demand,service / D,0,0,, / A,10,0,1,50 / B,10,0,1,50"
    fleet = "name,capacity,fixed_cost,overtime_after,overtime_cost / Van,5,30,100,{}"
    cheap, dear = (solved(read(stops, fleet.format(rate))) for rate in (2, 3))
    assert (cheap.cost, len(cheap.routes)) == (30 + 20 + 2 * 20, 1)
    assert (dear.cost, len(dear.routes)) == (100, 2)


def test_a_set_up_is_spent_once_and_service_and_fees_go_by_type():
    stops = (
        "id,x,y,demand,service,setup,service_by_type,visit_cost_by_type / D,0,0,,,,, / "
        "A,10,0,1,2,5,truck: 0:20,Van: 3 / B,10,0,1,2,5,,"
    )
    instance = read(stops, "name,capacity,time_cost / Van,5,1 / Truck,9,1")
    costs = [mixfleet.check(instance, [Route(kind, ["A", "B"])]).cost for kind in ("Van", "Truck")]
    assert costs == [20 + 29 + 3, 20 + 47]
    assert solved(instance).cost == 52
    with pytest.raises(InputError, match=r"row 3 .*names 'truck', which is no vehicle type"):
        read(stops, "name,capacity / Van,5")


def test_one_of_two_alternatives_is_served():
    stops = "id,x,y,demand,group / D,0,0,, / Home,30,0,1,Ann / Locker,0,12,1,Ann / Shop,0,10,1,"
    instance = read(stops, "name,capacity / Van,5")
    result = solved(instance)
    assert (result.cost, result.skipped, instance.warnings) == (24, ("Home",), ())
    both = mixfleet.check(instance, [Route("Van", ["Home", "Locker", "Shop"])])
    assert [violation.constraint for violation in both.violations] == ["group"]


def test_a_group_that_looks_like_a_label_is_doubted():
    rows = " / ".join(f"S{n},{n},1,1,{'retail' if n % 2 else 'trade'}" for n in range(1, 9))
    instance = read(f"id,x,y,demand,group / D,0,0,, / {rows}", "name,capacity / Van,5")
    assert "at most 2 of those 8 are served" in instance.warnings[0]


def test_two_shipments_share_a_collection_and_its_time():
    stops = (
        "id,x,y,demand,service,pickup_from / D,0,0,,, / Mill,10,0,,15, / "
        "A,20,0,3,,Mill / B,30,0,4,,Mill"
    )
    instance = read(stops, "name,capacity,time_cost / Van,10,1")
    assert solved(instance).cost == 60 + 75
    assert mixfleet.check(instance, [Route("Van", ["Mill", "A", "B"])]).cost == 135
    apart = mixfleet.check(instance, [Route("Van", ["Mill", "A"]), Route("Van", ["Mill", "B"])])
    assert (apart.validated, apart.cost) == (True, 2 * (40 + 60 + 15))


def test_an_order_may_carry_its_own_collection_point():
    stops = (
        "order_id,pickup_x,pickup_y,pickup_service,x,y,weight,prize / Depot,,,,0,0,, / "
        "K1,-10,0,5,10,0,2, / K2,90,0,,99,0,2,7"
    )
    result = solved(read(stops, "name,capacity / Van,5"))
    assert (places(result.routes[0]), result.cost) == ("Depot K1 (pickup) K1 Depot", 47)
    assert result.routes[0].duration == 45


@pytest.mark.parametrize(("axes", "unit"), [("x,y", 1), ("lon,lat", 0.01)])
def test_a_vehicle_may_have_a_place_of_its_own(axes, unit):
    stops = f"id,{axes},service / Depot,{unit},1, / S,{45 * unit},1,30"
    instance = read(stops, f"id,{axes} / A,{unit},1 / B,{40 * unit},1")
    assert instance.ids == ("Depot", "S", "B's place")
    assert places(solved(instance).routes[0]) == "B's place S B's place"


def test_a_place_of_its_own_needs_roads():
    stops, van = [Customer("A", x=1, y=0)], VehicleType("Van", 1, x=5, y=5)
    with pytest.raises(InputError, match="the matrices have no row for Van's place"):
        Instance(Depot(x=0, y=0), stops, [van], [[0, 7], [9, 0]])


PYVRP = """NAME: groups
TYPE: VRP
DIMENSION: 5
VEHICLES: 2
CAPACITY: 5
VEHICLES_MAX_DURATION: 20
VEHICLES_MAX_OVERTIME: 15
VEHICLES_UNIT_OVERTIME_COST: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 12 0
3 15 0
4 0 30
5 0 4
DEMAND_SECTION
1 0
2 1
3 1
4 1
5 1
MUTUALLY_EXCLUSIVE_GROUP_SECTION
1 3 4
2 5
DEPOT_SECTION
1
"""


def test_groups_and_overtime_are_read_from_vrplib_and_written_back():
    Path("day.vrp").write_text(PYVRP)
    instance = mixfleet.read("day.vrp")
    result = solved(instance)
    assert (result.cost, result.skipped) == (pytest.approx(8 + 30 + 2 * 10), ("3",))
    mixfleet.write(instance, "again.vrp")
    assert solved(mixfleet.read("again.vrp")).cost == pytest.approx(result.cost)


def test_overtime_costs_what_it_does_in_pyvrp():
    pyvrp = pytest.importorskip("pyvrp")
    model = pyvrp.Model()
    here, there = model.add_location(0, 0), model.add_location(15, 0)
    model.add_depot(here)
    model.add_client(there, service_duration=7)
    model.add_vehicle_type(
        shift_duration=20, max_overtime=30, unit_overtime_cost=2, unit_duration_cost=3
    )
    for ends in ((here, there), (there, here)):
        model.add_edge(*ends, distance=15, duration=15)
    theirs = pyvrp.Solution(model.data(), [[0]])
    van = VehicleType("Van", 1, time_cost=3, overtime_after=20, overtime_cost=2, max_duration=50)
    instance = Instance(Depot(x=0, y=0), [Customer("A", x=15, y=0, service=7)], [van])
    ours = mixfleet.check(instance, [Route("Van", ["A"])])
    assert ours.cost == theirs.distance_cost() + theirs.duration_cost() == 30 + 111 + 34
