import csv
import math

import numpy as np
import pytest

from mixfleet import Customer, Depot, InputError, VehicleType, read, read_plan
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import to_tours
from tests.formats.texts import (
    BENCHMARKS,
    BY_TYPE,
    BY_VEHICLE,
    CVRP,
    EXPLICIT,
    FLEET,
    PRINS,
    ROADS,
    SOLOMON,
    TAILLARD,
)


def test_solomon(saved):
    instance = read(saved(SOLOMON))
    assert instance.name == "Tiny é"
    assert instance.depot == Depot(x=0, y=0, earliest=0, latest=230)
    assert instance.customers[0] == Customer(
        "1", 10.5, x=3, y=4, service=10, earliest=20, latest=40
    )
    assert instance.vehicle_types == (VehicleType("1", 200, count=3),)
    assert instance.distances[0].tolist() == [0, 5, 2.5]


@pytest.mark.parametrize("text", [PRINS, TAILLARD, BY_TYPE, BY_VEHICLE])
def test_every_spelling_of_a_mixed_fleet(saved, text):
    instance = read(saved(text))
    assert instance.vehicle_types == (
        VehicleType("1", 20, count=1, fixed_cost=5),
        VehicleType("2", 40, count=2, fixed_cost=9, distance_cost=1.5),
    )
    assert instance.customers == (Customer("1", 18, x=3, y=4), Customer("2", 26, x=6, y=8))


def test_road_matrices_become_kilometres(saved):
    instance = read(saved(ROADS))
    assert instance.distances.tolist() == [[0, 1.5, 2], [1.4, 0, 0.7], [2, 0.8, 0]]
    assert (instance.vehicle_types[0].max_duration, instance.customers[0].service) == (90, 2)


def test_nodes_follow_their_numbers_and_the_depot_moves_to_the_front(saved):
    instance = read(saved(EXPLICIT))
    assert instance.distances.tolist() == [[0, 3, 4], [1.26, 0, 2], [6.5, 5, 0]]
    assert instance.nodes.demand.tolist() == [0, 7, 9]
    assert instance.nodes.latest.tolist() == [100, 15, 35]


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2\n3 0 4 5 0\n6 0"),
    ],
)
def test_triangular_layouts(saved, layout, values):
    text = (
        f"DIMENSION: 4\nCAPACITY: 1\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{values}\n"
        "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nEOF"
    )
    expected = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert read(saved(text)).distances.tolist() == expected


@pytest.mark.parametrize(
    ("old", "new", "rounding", "distance"),
    [
        ("", "", None, 3),
        ("", "", "none", math.sqrt(8)),
        ("", "", "dimacs", 2.8),
        ("2 2 2", "2 2.0 2.0", None, math.sqrt(8)),
        ("CVRP", "HFVRP", None, math.sqrt(8)),
        ("EUC_2D", "EXACT_2D", None, math.sqrt(8)),
        ("EUC_2D", "FLOOR_2D", None, 2),
        ("EUC_2D", "FLOOR_2D", "nearest", 3),
        ("EUC_2D", "CEIL_2D", None, 3),
        ("EUC_2D", "FLOOR_2D\nSCALE : 10", None, 2.8),
        ("EUC_2D", "EUC_2D\nSCALE : 100", None, 2.83),
    ],
)
def test_rounding_conventions(saved, old, new, rounding, distance):
    assert read(saved(CVRP.replace(old, new)), rounding=rounding).distances[0, 1] == distance


def test_options_shape_an_explicit_matrix(saved):
    instance = read(
        saved(EXPLICIT), rounding="dimacs", first=1, soft_windows="2,inf", objective="vehicles"
    )
    assert instance.distances.tolist() == [[0, 3], [1.2, 0]]
    assert (instance.customers[0].early_penalty, instance.customers[0].late_penalty) == (2, None)
    assert (instance.rounding, instance.objective) == ("dimacs", "vehicles")


def test_tables_replace_a_files_fleet_and_matrix(saved):
    matrix = saved(",0,1,2\n0,0,1,2\n1,3,0,4\n2,5,6,0\n", "matrix.csv")
    instance = read(saved(BY_VEHICLE), fleet=saved(FLEET, "fleet.csv"), distances=matrix, speed=30)
    assert [kind.name for kind in instance.vehicle_types] == ["Van", "Truck"]
    assert (instance.distances[2, 1], instance.durations[2, 1]) == (6, 12)
    assert not any("Route #k" in note for note in instance.notes)


def test_the_liu_shen_family_comes_from_the_data(saved):
    instance = read(saved(SOLOMON, "C201.txt"), liu_shen="b")
    assert instance.fleet.capacity.tolist() == [30, 50, 80, 120, 200]
    assert instance.vehicle_types[0] == VehicleType(
        "1", 30, fixed_cost=10, distance_cost=0, time_cost=1
    )
    assert not instance.paid_service


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"liu_shen": "a"}, "Solomon's 56"),
        ({"liu_shen": "d"}, "a, b, c"),
        ({"first": 3}, "0 to 2"),
        ({"first": -1}, "0 to 2"),
        ({"rounding": "up"}, "none, nearest, dimacs"),
        ({"objective": ""}, "cost, vehicles"),
        ({"soft_windows": "1"}, "two numbers"),
        ({"soft_windows": (1, -1)}, "late penalty is negative"),
        ({"speed": 0}, "above 0"),
    ],
)
def test_bad_options(saved, options, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(PRINS), **options)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_encodings_and_line_ends_change_nothing(saved, name):
    text = BENCHMARKS[name]
    clean = read(saved(text))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"):
        assert read(saved(text.encode(encoding))) == clean
    for end in ("\r\n", "\r", " \t\n\n"):
        assert read(saved(text.replace("\n", end))) == clean


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SOLOMON, "10.5", "ten", "line 11: demand is 'ten'"),
        (SOLOMON, "10.5", "nan", "line 11: demand is 'nan'"),
        (SOLOMON, "10.5", "-1", "line 11: .*negative"),
        (SOLOMON, "10.5", "1e300", "line 11: .*past the limit"),
        (SOLOMON, "10.5", "", "line 11: expected 7 values"),
        (SOLOMON, " 40 ", " 4 ", "line 11: .*ends .* before it starts"),
        (SOLOMON, "    2   ", "    3   ", "line 12: customer 3 stands where 2"),
        (SOLOMON, "200         10\n", "200         1", "line 12: the file ends before"),
        (PRINS, "2 2 999", "1 2 999", "line 7: the file goes on after the 1 customers"),
        (PRINS, "1 20 5", "1.5 20 5", "line 3: the count is 1.5"),
        (ROADS, "700", "-700", "line 6: .*negative"),
        (ROADS, "700", "7_00", "line 6: .*not a number"),
        (ROADS, " 700", "", "line 9: the distance matrix runs past"),
        (TAILLARD, "1.0 0 1", "1.0 1 1", "line 6: a minimum number"),
        (CVRP, "DIMENSION : 3", "DIMENSION : 4", "line 9: NODE_COORD_SECTION ends with 3 of 4"),
        (CVRP, "DIMENSION : 3", "DIMENSION : 2", "line 9: .*declares only 2"),
        (CVRP, "3 26", "2 26", "line 13: DEMAND_SECTION lists 2 twice"),
        (CVRP, "3 26", "3 26 4", "line 13: expected 2 values"),
        (CVRP, "3 26", "3 -26", "line 13: .*negative"),
        (CVRP, "1 0\n2 18", "1 5\n2 18", "line 10: .*gives the depot a value"),
        (CVRP, "1\n-1", "1\n2\n-1", "line 10: .*gives the depot a value"),
        (CVRP, "EOF", "BACKHAUL_SECTION\n1 0\nEOF", "line 18: BACKHAUL_SECTION ends with 1 of 3"),
        (CVRP, "EOF", "GVRP_SET_SECTION\nEOF", "line 17: .* groups in another form"),
        (CVRP, "EOF", "COLOUR : 3\nEOF", "line 17: COLOUR is unknown"),
        (CVRP, "CVRP", "PVRP", "line 2: TYPE 'PVRP' is not supported"),
        (CVRP, "EUC_2D", "GEO", "line 5: EDGE_WEIGHT_TYPE 'GEO'"),
        (BY_TYPE, "20 40", "20", "CAPACITIES has 1 values for 2"),
        (EXPLICIT, "6.5 0", "6.5", "line 11: EDGE_WEIGHT_SECTION has 8 of 9"),
        (EXPLICIT, "30 35", "35 30", "line 19: .*ends before it starts"),
        ("Route #1: 1 2", "", "", "line 1: this is a plan"),
        ("Dear driver,", "", "", "line 1: .*no known format"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_name_their_line_and_cause(saved, text, old, new, message):
    with pytest.raises(InputError, match=rf"input\.txt.*{message}"):
        read(saved(text.replace(old, new)))


@pytest.mark.parametrize("name", [name for name in BENCHMARKS if name != "solomon"])
def test_a_file_cut_at_any_line_is_refused_or_unchanged(saved, name):
    """Solomon's layout is left out: it has no count by which to tell."""
    lines = BENCHMARKS[name].splitlines(keepends=True)
    whole = read(saved(BENCHMARKS[name]))
    for kept in range(1, len(lines)):
        try:
            assert read(saved("".join(lines[:kept]))) == whole
        except InputError as error:
            assert ", line " in str(error)


def published_plans(data):
    """Each plan's file, with its instance and its listed cost."""
    with (data / "best_known.csv").open() as file:
        listed = {row["file"]: float(row["cost"]) for row in csv.DictReader(file)}
    for path in sorted(data.glob("*/*.sol")):
        folder = path.parent.name
        source = path.with_suffix(".txt" if folder in ("solomon", "shipments") else ".vrp")
        instance = read(source, rounding="dimacs" if folder == "solomon" else None)
        own_line = folder in ("solomon", "cvrplib")
        cost = path.read_text().split()[-1] if own_line else listed[f"{folder}/{source.name}"]
        yield path, instance, float(cost)


def test_published_plans_have_their_published_costs(data):
    folders = set()
    for path, instance, cost in published_plans(data):
        tours = to_tours(instance, read_plan(path, instance))
        assert plan_cost(instance, tours) == pytest.approx(cost, abs=0.011, rel=1e-5), path
        served = {instance.ids[node] for tour in tours for node in tour.customers}
        assert served >= {stop.id for stop in instance.customers if stop.prize is None}
        assert not instance.warnings
        folders.add(path.parent.name)
    assert len(folders) >= 9


@pytest.mark.filterwarnings("ignore:.*(Li_H1|HVRP_DLP_43):mixfleet.InputWarning")
def test_public_files_are_read_and_dialects_agree(data):
    for folder in ("dlp", "golden_taillard", "homberger", "dialects"):
        assert all(read(path).customers for path in (data / folder).glob("*.txt"))
    dialects = data / "dialects"
    taillard = read(dialects / "Taillard_13.txt")
    assert taillard.fingerprint == read(dialects / "c50_13hvrp.txt").fingerprint
    scaled = read(data / "x_hfvrp/X115-HVRP.vrp").fleet.fixed_cost
    assert np.array_equal(read(dialects / "X115-HVRP.pessoa.vrp").fleet.fixed_cost * 100, scaled)
    solomon = read(data / "solomon/C101.txt", first=25, rounding="dimacs")
    assert read(dialects / "C101.25.3.vrptw").customers == solomon.customers
    assert np.array_equal(read(dialects / "C101.25.3.vrptw").distances, solomon.distances)


def test_liu_shen_fleets_match_the_public_list(data):
    with (data / "liu_shen_fleets.csv").open() as file:
        rows = list(csv.DictReader(file))
    for family in {row["family"] for row in rows}:
        for costs in "abc":
            fleet = read(data / f"solomon/{family}01.txt", liu_shen=costs).vehicle_types
            assert [(kind.capacity, kind.fixed_cost) for kind in fleet] == [
                (float(row["capacity"]), float(row[f"fixed_cost_{costs}"]))
                for row in rows
                if row["family"] == family
            ]
