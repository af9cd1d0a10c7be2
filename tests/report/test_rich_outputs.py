"""Sheets and maps of days with depots, trips, breaks, shipments and stops that are left out."""

import csv
import io
import json
import math
import random
import re
import warnings
from itertools import pairwise

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, Result, VehicleType
from mixfleet.instances.evaluation.costs import evaluate
from mixfleet.instances.plan import RELOAD, Tour
from mixfleet.report.driver_sheets import driver_sheet
from mixfleet.report.geography import Projection, cut_at_antimeridian
from mixfleet.report.geojson import geojson
from mixfleet.report.itineraries import itineraries
from mixfleet.report.page import page
from mixfleet.report.route_sheets import RouteSheet
from tests.report.results import ODD_NAMES, result_of, rich_day, town
from tests.rich import rich_instance


def workbook_of(result, folder):
    mixfleet.save(result, folder / "routes.xlsx")
    return openpyxl.load_workbook(folder / "routes.xlsx")


def test_the_route_sheet_has_trips_breaks_shipments_and_the_load_on_board(tmp_path):
    mixfleet.save(rich_day(), tmp_path / "routes.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "routes.csv").read_text("utf-8-sig"))))
    columns = (
        "vehicle_name,order,stop,step,trip,start,departure,earliest,leg_distance,"
        "demand (kg),pickup (kg),load (kg),on_board (kg),pickup_for,prize,priority"
    )
    assert [",".join(row[name] for name in columns.split(",")) for row in rows] == [
        "AB 12,0,North,start,1,,07:50,,,,,,500,,,",
        "AB 12,1,Bakery,stop,1,08:00,08:10,08:00,5,300,0,300,200,,,0",
        "AB 12,2,Cafe,stop,1,08:20,08:30,,5,200,40,500,40,,,0",
        "AB 12,,,break,1,08:45,09:05,,,,,,,,,",
        "AB 12,2.5,North,reload,2,09:10,09:25,,10,,,,450,,,",
        "AB 12,3,Dairy,stop,2,09:35,09:45,,5,450,0,950,0,,,0",
        "AB 12,4,North,end,2,,,,5,,,,0,,,",
        ",0,East,start,1,,09:00,,,,,,0,,,",
        ",1,Mill,stop,1,09:10,09:20,,5,0,120,0,120,School,,0",
        ",2,School,stop,1,09:50,10:00,,15,120,0,120,0,,,0",
        ",,Quarry,,,,,,,5000,0,,,,,3",
        ",,Kiosk,,,,,,,10,0,,,,4,0",
    ]
    assert [row["problem"].split(":")[0] for row in rows[-2:]] == ["unserved", "skipped"]


def test_a_plain_day_keeps_its_columns_in_their_places():
    assert " ".join(RouteSheet(result_of(*town(3))).stop_columns) == (
        "vehicle vehicle_type order stop arrival wait start departure earliest latest earliness "
        "lateness demand load problem leg_distance on_board"
    )


def test_the_workbook_has_units_rules_and_a_page_for_each_driver(tmp_path):
    book = workbook_of(rich_day(), tmp_path)
    assert book.sheetnames == ["Routes", "Vehicles", "Summary", "Rules", "1 AB 12", "2 Courier"]
    headings, _, courier = book["Vehicles"].rows
    cells = {heading.value: cell for heading, cell in zip(headings, courier, strict=True)}
    assert (cells["start_depot"].value, cells["end_depot"].value) == ("East", None)
    assert (cells["distance"].value, cells["distance"].number_format) == (20, 'General" km"')
    summary = dict(book["Summary"].values)
    assert (summary["driver_hours"], summary["prizes"]) == (3.083, 4)
    assert list(book["Rules"].values)[1] == ("Drivers", None, 2, 2, True, 12.5)

    sheet = book["1 AB 12"]
    title, _, headings, *rows = sheet.values
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    assert title[0] == "AB 12 (Van) · route 1"
    assert columns["To do"] == (
        "Load 500 kg, 3 m3.",
        "Deliver 300 kg, 1 m3.",
        "Deliver 200 kg, 2 m3. Collect 40 kg, 1 m3.",
        "20 min, on the way to North",
        "Unload 40 kg, 1 m3. Begin trip 2. Load 450 kg, 1 m3.",
        "Deliver 450 kg, 1 m3.",
        "End.",
    )
    bakery = {heading: column[1] for heading, column in columns.items()}
    assert bakery.items() >= {"Leg": "5.00 km", "Notes": "note: Ring", "Arrive": "08:00"}.items()
    assert sheet.cell(4, len(headings)).hyperlink.target.endswith("query=50.000000%2C10.000000")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 1


def test_names_and_units_mean_nothing_to_a_spreadsheet(tmp_path):
    names = ["'a'!A1:[b]*/\\?", "=x" * 30, "\U00020000" * 30, "_x0041_", *ODD_NAMES]
    stops = [Customer(str(number), x=1, y=number) for number in range(1, len(names) + 1)]
    fleet = [VehicleType("Van", 1, count=len(names), vehicles=names)]
    instance = Instance(Depot(x=0, y=0), stops, fleet, units=('";[Red]\\', "", "=1"))
    result = result_of(instance, [Tour(0, (node,)) for node in range(1, len(names) + 1)])
    book = workbook_of(result, tmp_path)
    titles = book.sheetnames[3:]
    assert titles[:4] == ["1 a A1 b", "2" + " x" * 15, "3 " + "\U00020000" * 14, "4 x0041"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    formats = {cell.number_format for cell in cells}
    assert formats == {"General", "@", 'General" Red"', 'General" =1"'}
    assert mixfleet.read_plan(tmp_path / "routes.xlsx", instance) == result.plan


@pytest.mark.parametrize(
    ("pause", "fields", "words"),
    [
        (Break(5, 0, 4), {}, "5, on the way to A"),
        (Break(5, 10, 12), {"earliest": 15}, "5, on arrival at A"),
        (Break(5, 0, 2), {"release": 20}, "5, before leaving D"),
    ],
)
def test_a_driver_is_told_where_to_take_a_break(pause, fields, words):
    fleet = [VehicleType("Van", 1, breaks=[pause])]
    instance = Instance(Depot("D", x=0, y=0), [Customer("A", x=10, y=0, **fields)], fleet)
    (day,) = itineraries(Result(instance, "feasible", routes=(evaluate(instance, Tour(0, (1,))),)))
    lines = driver_sheet(instance, day, timed=True).lines
    assert [line.task for line in lines if line.kind == "break"] == [words]


def test_geojson_runs_from_each_start_to_each_end():
    result = rich_day()
    places = {(place.x, place.y): place.id for place in result.instance.places}
    shown = {}
    for feature in json.loads(geojson(result))["features"]:
        points = feature["geometry"]["coordinates"]
        points = [points] if feature["geometry"]["type"] == "Point" else points
        names = " ".join(places[tuple(point)] for point in points)
        shown.setdefault(feature["properties"]["kind"], []).append(names)
    assert shown == {
        "depot": ["North", "East"],
        "route": ["North Bakery Cafe North Dairy North", "East Mill School"],
        "stop": ["Bakery", "Cafe", "Dairy", "Mill", "School"],
        "unserved": ["Quarry"],
        "skipped": ["Kiosk"],
    }


def test_a_route_across_the_antimeridian_is_cut_there():
    places = Depot(x=179, y=-16), [Customer("A", x=-177, y=-20)]
    instance = Instance(*places, [VehicleType("Van", 1)], [[0, 2], [2, 0]], geographic=True)
    line = json.loads(geojson(result_of(instance, [Tour(0, (1,))])))["features"][1]["geometry"]
    assert line == {
        "type": "MultiLineString",
        "coordinates": [
            [[179, -16], [180, -17]],
            [[-180, -17], [-177, -20], [-180, -17]],
            [[180, -17], [179, -16]],
        ],
    }
    west, east = Projection.around(instance.coordinates)(instance.coordinates)[:, 0]
    assert east - west == pytest.approx(423, abs=1)


LONGITUDES = st.sampled_from([-180, -179, -100, 0, 95, 178, 180])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(LONGITUDES, st.integers(-3, 3)), min_size=1, max_size=5))
def test_cutting_keeps_a_lines_length_and_leaves_no_jump(line):
    parts = cut_at_antimeridian(line)
    legs = [leg for part in parts for leg in pairwise(part)]
    assert all(len(part) >= 2 for part in parts)
    assert all(abs(a[0] - b[0]) <= 180 for a, b in legs)
    shortest = [math.hypot((a[0] - b[0] + 180) % 360 - 180, a[1] - b[1]) for a, b in pairwise(line)]
    assert sum(math.dist(*leg) for leg in legs) == pytest.approx(sum(shortest))


def any_plan(instance, rng):
    """Random routes, feasible or not, with reloads where a type may make them."""
    nodes = rng.sample(range(1, len(instance.customers) + 1), len(instance.customers))
    tours = []
    for part in (nodes[:1], nodes[1:]):
        kind = rng.randrange(len(instance.vehicle_types))
        if instance.vehicle_types[kind].max_trips != 1 and len(part) > 1:
            part.insert(rng.randrange(1, len(part)), RELOAD)
        tours.append(Tour(kind, tuple(part)))
    return tours


@pytest.mark.parametrize("seed", range(40))
def test_any_rich_plan_is_shown_whole_and_reads_back(seed, tmp_path):
    instance = rich_instance(seed, chance=0.4)
    tours = any_plan(instance, random.Random(seed))
    routes = tuple(evaluate(instance, tour) for tour in tours)
    result = Result(instance, "unknown", routes=routes)
    sheet = RouteSheet(result)
    legs = [record["leg_distance"] or 0 for record in sheet.stop_records()]
    assert sum(legs) == pytest.approx(sum(route.distance for route in routes), abs=0.01)
    assert page(result).count("<article") == 2
    assert str(result).count("[reload") == sum(len(route.reloads) for route in routes)
    path = tmp_path / ("routes.csv" if seed % 8 else "routes.xlsx")
    mixfleet.save(result, path)
    with warnings.catch_warnings(action="error"):
        assert mixfleet.read_plan(path, instance) == result.plan


def test_an_edited_sheet_is_checked_with_its_reloads(tmp_path):
    result, path = rich_day(), tmp_path / "routes.csv"
    instance = result.instance.restricted_to(range(1, 7))
    mixfleet.save(result, path)
    checked = mixfleet.check(instance, path)
    assert (checked.validated, checked.cost) == (True, pytest.approx(84))
    assert re.search(r"Drivers +at most 2 +2 +yes", str(checked))
    rows = path.read_text("utf-8").splitlines()
    path.write_text("\n".join(row for row in rows if ",reload," not in row), "utf-8")
    assert "capacity" in {each.constraint for each in mixfleet.check(instance, path).violations}
