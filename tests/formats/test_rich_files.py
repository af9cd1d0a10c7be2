import numpy as np
import pytest
import vrplib

from mixfleet import (
    Customer,
    Depot,
    InputError,
    InputWarning,
    Route,
    VehicleType,
    check,
    read,
    read_plan,
)
from mixfleet.formats.plans import result_to_sol
from mixfleet.instances.features import Feature, features
from mixfleet.instances.plan import RELOAD, Tour
from tests.formats.results import result_of
from tests.formats.rich_texts import (
    ALLOWED,
    BACKHAULS,
    CORDEAU,
    CORDEAU_WINDOWS,
    DEPOTS,
    LI_LIM,
    LKH_BACKHAULS,
    LKH_PICKUPS,
    LKH_SHIPMENTS,
    LOADS,
    PRIZES,
    RICH_BENCHMARKS,
    TRIPS,
)
from tests.formats.texts import CVRP, EXPLICIT, ROADS

pytestmark = pytest.mark.filterwarnings("error")


def test_cordeau(saved):
    instance = read(saved(CORDEAU))
    assert instance.ids == ("4", "1", "2", "3", "5")
    assert instance.customers[0] == Customer("1", 7, x=3, y=4, service=2)
    assert instance.vehicle_types == (
        VehicleType("1", 80, count=3, depot="4"),
        VehicleType("2", 60, count=3, depot="5", max_duration=90),
    )
    timed = read(saved(CORDEAU_WINDOWS))
    assert (timed.customers[0].earliest, timed.customers[0].latest) == (30, 45)
    assert timed.other_depots == (Depot("3", x=20, y=0, earliest=10, latest=200),)


def test_shipments_in_both_layouts(saved):
    instance = read(saved(LI_LIM))
    orders = [(stop.demand, stop.pickup_from) for stop in instance.customers]
    assert orders == [(6, "3"), (0, None), (0, None), (15, "2")]
    assert (instance.objective, instance.rounding) == ("vehicles", "none")
    assert read(saved(LKH_SHIPMENTS)) == instance
    assert read(saved(LKH_SHIPMENTS.replace("\n1 0 0", "\n0 0 0"))) == instance


def test_equal_vehicles_become_a_type_and_keep_their_numbers(saved):
    instance = read(saved(DEPOTS))
    assert instance.ids == ("0", "2", "3", "4", "1")
    assert instance.vehicle_types == (
        VehicleType("1", 9, count=2, depot="0", max_distance=70, vehicles=["1", "3"]),
        VehicleType("2", 9, count=2, depot="1", max_distance=70, vehicles=["2", "4"]),
    )
    result = result_of(instance, [Tour(0, (1, 2)), Tour(1, (3,))])
    assert result_to_sol(result).startswith("Route #1: 2 3\nRoute #2: 4\nRoute #3:\nRoute #4:\n")
    plan = read_plan(saved("Route #3: 2 3\nRoute #4: 4"), instance)
    assert plan.routes[2:] == (Route("1", ["2", "3"]), Route("2", ["4"]))


def test_a_matrix_follows_the_depots_to_their_nodes(saved):
    weights = np.arange(25).reshape(5, 5) * (1 - np.eye(5, dtype=int))
    matrix = "FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n" + " ".join(map(str, weights.flat))
    instance = read(saved(DEPOTS.replace("TYPE: EUC_2D", matrix)))
    order = [int(name) for name in instance.ids]
    assert np.array_equal(instance.distances, weights[np.ix_(order, order)])


def test_allowed_clients_become_skills(saved):
    instance = read(saved(ALLOWED))
    assert instance.fleet.count.tolist() == [2, 1]
    assert instance.rich_fleet.skilled[:, 1:].tolist() == [[1, 1, 0, 0], [0, 1, 1, 0]]


def test_a_prize_of_nothing_means_required(saved):
    instance = read(saved(PRIZES))
    assert [stop.prize for stop in instance.customers] == [None, 7.5, 1, None]
    assert instance.distances[0, 2] == 2.8


def test_reloads_and_releases(saved):
    instance = read(saved(TRIPS))
    assert instance.vehicle_types == (VehicleType("1", 9, count=2, max_trips=None),)
    assert [stop.release for stop in instance.customers] == [None, 40, None, None]
    limited = TRIPS.replace("2 1\nEOF", "2\nVEHICLES_MAX_RELOADS: 2\nEOF")
    assert read(saved(limited)).rich_fleet.max_trips.tolist() == [3, 1]

    result = result_of(instance, [Tour(0, (1, 2, RELOAD, 3, RELOAD, 4))])
    assert result_to_sol(result).startswith("Route #1: 1 2 0 3 0 4\n")
    assert read_plan(saved(result_to_sol(result)), instance) == result.plan


def test_only_its_own_reload_depot_splits_a_route(saved):
    reloads = "VEHICLES_RELOAD_DEPOT_SECTION\n1 2\n2 2\n3 2\n4 2\nEOF"
    instance = read(saved(DEPOTS.replace("EOF", reloads)))
    fleet = instance.rich_fleet
    assert (fleet.start.tolist(), fleet.end.tolist()) == ([0, 4], [0, 4])
    assert fleet.base.tolist() == [4, 4]
    plan = read_plan(saved("Route #1: 2 1 3 0 4"), instance)
    assert plan.routes[0].trips == (("2",), ("3", "0", "4"))


def test_plans_for_cordeaus_files_count_depots_first_or_give_ids(saved):
    instance = read(saved(CORDEAU))
    result = result_of(instance, [Tour(0, (1, 2)), Tour(1, (3,))])
    assert result_to_sol(result).startswith("Route #1: 2 3\nRoute #2:\nRoute #3:\nRoute #4: 4\n")
    for text in (result_to_sol(result), "Route #1: 1 2\nRoute #4: 3"):
        routes = read_plan(saved(text), instance).routes
        assert tuple(route for route in routes if route.customers) == result.plan.routes


def test_backhauls_and_pickups_in_both_dialects(saved):
    instance = read(saved(BACKHAULS))
    assert [(c.demand, c.pickup) for c in instance.customers] == [(3, 0), (0, 4), (5, 0), (0, 6)]
    assert (instance.backhauls, instance.rounding) == (True, "nearest")
    assert read(saved(LKH_BACKHAULS)) == instance
    both = read(saved(LKH_PICKUPS))
    assert [(c.demand, c.pickup) for c in both.customers] == [(3, 1), (0, 4), (5, 0), (6, 6)]
    assert not both.backhauls


def test_several_loads_and_open_routes(saved):
    instance = read(saved(LOADS))
    assert instance.vehicle_types == (VehicleType("1", [12, 2], count=2),)
    assert instance.rich_nodes.delivery[3].tolist() == [5, 2]
    assert Feature.OPEN_ROUTES in features(read(saved(CVRP.replace("CVRP", "OVRP"))))


def test_a_matrix_may_come_before_its_layout_and_size(saved):
    top, rest = EXPLICIT.split("EDGE_WEIGHT_SECTION\n")
    *rows, rest = rest.split("\n", 3)
    text = "\n".join(["EDGE_WEIGHT_SECTION", *rows, top + rest])
    assert read(saved(text)) == read(saved(EXPLICIT))
    with pytest.raises(InputError, match="line 5: the file goes on after the matrix"):
        read(saved(text.replace(rows[-1], f"{rows[-1]}\n7")))


@pytest.mark.parametrize(
    ("comment", "x", "rounding", "guessed"),
    [
        ("made up", "2", "nearest", False),
        ("(No of trucks: 4, Optimal value: 24)", "2", "nearest", False),
        ("(No of trucks: 4, Optimal value: 24)", "2.5", "nearest", True),
        ("24.44", "2", "none", True),
        ("(No of trucks: 24)", "2.5", "none", True),
    ],
)
def test_a_stated_cost_tells_the_rounding(saved, comment, x, rounding, guessed):
    text = CVRP.replace("2 2 2", f"2 {x} 2").replace("DIMENSION", f"COMMENT: {comment}\nDIMENSION")
    instance = read(saved(text))
    notes = " ".join(instance.notes)
    assert (instance.rounding, "guess" in notes) == (rounding, guessed)
    assert ("cost of 24" in notes) == ("value" in comment or comment == "24.44")
    assert ("for 4 vehicles" in notes) == ("value" in comment)


FROM_ZERO = (
    "DIMENSION: 2\nCAPACITY: 9\nNODE_COORD_SECTION\n0 0 0\n1 3 4\nDEMAND_SECTION\n0 0\n1 5\n"
)


@pytest.mark.parametrize(
    ("text", "clean", "doubt"),
    [
        (ROADS.rstrip() + "\n3 8\n", ROADS, "demands go on to 3"),
        (
            FROM_ZERO + "DEPOT_SECTION\n1\nEOF",
            FROM_ZERO + "EOF",
            "line 10: .*0, is taken as the depot",
        ),
        (CORDEAU.replace("7 1 2 1 2", "7 1 1 2"), CORDEAU, "line 4: .*any depot may serve it"),
        (LI_LIM.replace("20\t1", "20\t2"), LI_LIM, "speed 2 is ignored"),
    ],
    ids=["surplus demand", "depot by position", "visit combinations", "speed"],
)
def test_slips_are_read_with_a_warning(saved, text, clean, doubt):
    with pytest.warns(InputWarning, match=doubt):
        instance = read(saved(text))
    assert instance == read(saved(clean))
    assert len(instance.warnings) == 1


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CORDEAU, "2 3 3 2", "1 3 3 2", r"line 1: .*kind 1 \(PVRP\) is not supported"),
        (CORDEAU, "2 6 8", "3 6 8", "line 5: row 3 stands where 2"),
        (CORDEAU, "30 1 2 1 2", "30 1 2 1", "line 5: after the demand"),
        (CORDEAU, "30 1 2", "30 2 2", "line 5: a frequency of 2"),
        (CORDEAU, "4 0 0 0 0", "4 0 0 0 3", "line 7: row 4 is a depot"),
        (CORDEAU_WINDOWS, "30 45", "45 30", "line 4: .*before it starts"),
        (LI_LIM, "10 3 0", "10 2 0", "line 3: .*does not name it in return"),
        (LI_LIM, "10 3 0", "10 0 0", "line 3: .*neither a pickup"),
        (LI_LIM, "10 3 0", "10 9 0", "line 3: .*no stop of the file"),
        (LI_LIM, "-6", "-7", "line 3: .*the load -7, and its other end 6"),
        (DEPOTS, "4 2\nDEPOT", "4 3\nDEPOT", "line 23: .*names no depot"),
        (DEPOTS, "4 2\nDEPOT", "4 2 1\nDEPOT", "several depots for one vehicle"),
        (ALLOWED, "3 3 4\nEOF", "3 3 9\nEOF", "names 9, which is no node"),
        (CVRP, "CVRP", "SDVRP", "VEHICLES_ALLOWED_CLIENTS_SECTION has not been given"),
        (PRIZES, "3 7.5", "3 -1", "prize is negative"),
        (LOADS, "3 4 0", "3 4", "expected 3 values"),
        (LKH_BACKHAULS, "3 5 -1", "3 3 -1", "lists 3, which is no node or is listed twice"),
        (LKH_PICKUPS, "EOF", "DEMAND_SECTION\n1 0\n2 1\n3 0\n4 0\n5 0\nEOF", "both give loads"),
        (LKH_PICKUPS, "2 1 3", "2 -1 3", "line 13: .*negative"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_name_their_line_and_cause(saved, text, old, new, message):
    with pytest.raises(InputError, match=rf"input\.txt.*{message}"):
        read(saved(text.replace(old, new)))


@pytest.mark.parametrize("name", RICH_BENCHMARKS)
def test_a_file_cut_at_any_line_is_refused_or_unchanged(saved, name):
    lines = RICH_BENCHMARKS[name].splitlines(keepends=True)
    whole = read(saved(RICH_BENCHMARKS[name]))
    assert not whole.warnings
    for kept in range(1, len(lines)):
        try:
            assert read(saved("".join(lines[:kept]))) == whole
        except InputError as error:
            assert ", line " in str(error)


def test_options_that_shape_a_rich_instance(saved):
    first = read(saved(LI_LIM), first=1)
    assert ([stop.id for stop in first.customers], len(first.notes)) == (["1", "3"], 1)
    assert read(saved(CORDEAU), first=1).ids == ("4", "1", "5")
    assert Feature.SOFT_WINDOWS in features(read(saved(TRIPS), soft_windows="1,1"))
    with pytest.raises(InputError, match="Liu and Shen's benchmark cannot handle shipments"):
        read(saved(LI_LIM), liu_shen="a")


def test_the_public_dialects(data):
    def dialect(name):
        return read(data / "dialects" / name)

    for name, size in (("HVRP_DLP_43.txt", 85), ("Li_H1.txt", 200)):
        with pytest.warns(InputWarning):
            assert len(dialect(name).customers) == size
    assert (dialect("F-n45-k4.vrp").rounding, dialect("tai385.vrp").rounding) == ("nearest", "none")
    assert len(dialect("OkSmallMultipleLoad.txt").loads) == 2
    assert Feature.PICKUPS in features(dialect("SmallVRPSPD.vrp"))
    assert np.count_nonzero(dialect("lrc206.vrp").rich_nodes.collected_at) == 51
    assert not any(read(path).warnings for path in data.glob("multi_depot/*.txt"))


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("multi_depot_windows/PR11A.vrp", 6655.55),
        ("site_dependent/PR01.vrp", 1655.42),
        ("prize_collecting/C1_10_1.vrp", 24539.1),
        ("multi_trip/C201R0.25.vrp", 1500.6),
        ("backhauls/X-n524-50-k125.vrp", 154156),
        ("shipments/lc103.txt", 1035.35),
    ],
)
def test_the_check_accepts_a_published_plan_of_each_set(data, saved, name, cost):
    instance, published = read(data / name), (data / name).with_suffix(".sol")
    result = check(instance, read_plan(published, instance))
    assert (result.validated, result.cost) == (True, pytest.approx(cost, rel=1e-5))
    written = vrplib.read_solution(saved(result_to_sol(result)))["routes"]
    assert [*filter(None, written)] == [*filter(None, vrplib.read_solution(published)["routes"])]
