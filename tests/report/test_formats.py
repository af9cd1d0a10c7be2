import csv
import json
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.image import imread

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, Result, VehicleType
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.report.charts.picture import titled_map
from mixfleet.report.printable import printable
from tests.report.results import ODD_NAMES, result_of, town, without_coordinates

SUFFIXES = [".html", ".xlsx", ".csv", ".png", ".svg", ".geojson", ".json", ".sol", ".txt"]


def saved(result, path):
    mixfleet.save(result, path)
    return path


def csv_rows(result, folder):
    with saved(result, folder / "routes.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def odd():
    return result_of(*town(12, ODD_NAMES))


def test_a_route_sheet_follows_the_day_of_each_vehicle(tmp_path):
    customers = [
        Customer("A", 2, x=10, y=0, service=5, latest=490, extra={"gate": "4"}),
        Customer("B", 3, x=20, y=0, service=5, earliest=520),
        Customer("C", 1, x=30, y=0, latest=530, late_penalty=1),
        Customer("Far", 99, x=0, y=9),
    ]
    depot = Depot("D", x=0, y=0, earliest=480)
    instance = Instance(depot, customers, [VehicleType("Van", 9)], clock=True)
    rows = csv_rows(result_of(instance, [Tour(0, (1, 2, 3))]), tmp_path)
    columns = "vehicle order stop arrival wait start departure load lateness gate"
    assert [",".join(row[name] for name in columns.split()) for row in rows] == [
        "1,0,D,,,,08:00,,,",
        "1,1,A,08:10,0,08:10,08:15,2,0,4",
        "1,2,B,08:25,15,08:40,08:45,5,0,",
        "1,3,C,08:55,0,08:55,08:55,6,5,",
        "1,4,D,09:25,,,,,,",
        ",,Far,,,,,,,",
    ]
    assert rows[-1]["problem"].startswith("unserved: demand 99 is more than")


def test_names_stay_text_in_sheets(odd, tmp_path):
    rows = csv_rows(odd, tmp_path)
    assert {"'=1+1", "007"} <= {row["stop"] for row in rows}
    assert "cold" in {row["load (input)"] for row in rows}
    book = openpyxl.load_workbook(saved(odd, tmp_path / "routes.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {"=1+1", "007"} <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    costs = [row[-1] for row in book["Vehicles"].iter_rows(min_row=2, values_only=True)]
    assert sum(costs) == pytest.approx(odd.cost, abs=0.01)
    assert dict(book["Summary"].values)["lower_bound"] == odd.lower_bound


def test_names_stay_text_on_maps(odd, tmp_path):
    texts = set(ElementTree.parse(saved(odd, tmp_path / "map.svg")).getroot().itertext())
    assert {printable(name) for name in ODD_NAMES[1:5]} <= texts
    assert imread(saved(odd, tmp_path / "map.PNG")).std() > 0.01


def test_geojson_has_longitude_first_and_every_stop_once(tmp_path):
    instance, tours = town(12)
    result = result_of(instance, tours[1:])
    features = json.loads(saved(result, tmp_path / "map.geojson").read_text())["features"]

    def of(kind):
        return [feature for feature in features if feature["properties"]["kind"] == kind]

    points = {f["properties"]["stop"]: f["geometry"]["coordinates"] for f in of("stop")}
    assert points == {c.id: [c.x, c.y] for c in instance.customers if c.id not in result.unserved}
    assert tuple(f["properties"]["stop"] for f in of("unserved")) == result.unserved
    assert [line["geometry"]["coordinates"] for line in of("route")] == [
        [[10, 50], *(points[name] for name in route.customers), [10, 50]] for route in result.routes
    ]


def test_a_map_across_the_date_line_stays_small():
    places = Depot(x=179.99, y=0), [Customer("A", x=-179.99, y=0)]
    instance = Instance(*places, [VehicleType("Van", 1)], [[0, 2], [2, 0]], geographic=True)
    left, right = titled_map(result_of(instance, [Tour(0, (1,))])).axes[0].get_xlim()
    assert 2.2 < right - left < 3


@pytest.mark.parametrize("suffix", [".json", ".sol"])
def test_a_saved_plan_reads_back(odd, tmp_path, suffix):
    assert mixfleet.read_plan(saved(odd, tmp_path / f"plan{suffix}"), odd.instance) == odd.plan


def unusual_results():
    instance, tours = town(3)
    one_spot = instance.replace(
        customers=[Customer("A", x=10, y=50)],
        vehicle_types=[VehicleType("Bike", 0)],
        distances=[[0, 0], [0, 0]],
        durations=None,
    )
    optional = one_spot.replace(customers=[Customer("A", x=10, y=50, prize=2)])
    twice = to_plan(instance, [*tours, tours[0]])
    return {
        "no plan": result_of(instance, []),
        "bound alone": Result(instance, "unknown", lower_bound=3.0, method="exact"),
        "no customers": Result(instance.restricted_to([]), "optimal", 0.0, 0.0, validated=True),
        "all zero": result_of(one_spot, [Tour(0, (1,))]),
        "failed check": mixfleet.check(instance, twice),
        "all skipped": Result(optional, "optimal", 2.0, 2.0, validated=True, skipped=("A",)),
    }


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("no plan", "Neither a plan nor a proof"),
        ("bound alone", "costs at least 3.00"),
        ("no customers", "Optimal"),
        ("all zero", "Feasible"),
        ("failed check", "fails its check"),
        ("all skipped", "0 of 1"),
    ],
)
def test_unusual_results_are_saved_in_every_format(case, words, tmp_path):
    result = unusual_results()[case]
    files = {suffix: saved(result, tmp_path / f"out{suffix}") for suffix in SUFFIXES}
    assert all(file.stat().st_size for file in files.values())
    assert all(words in files[suffix].read_text("utf-8") for suffix in (".html", ".svg", ".txt"))


def test_formats_that_cannot_show_the_result_are_refused(tmp_path):
    instance, tours = town(3)
    refusals = [
        (instance, "plan.pdf", "End it in one of .html"),
        (without_coordinates(instance), "map.png", "needs coordinates"),
        (instance.replace(geographic=False), "map.geojson", "needs latitudes"),
    ]
    for shown, name, words in refusals:
        with pytest.raises(InputError, match=words):
            mixfleet.save(result_of(shown, tours), tmp_path / name)
    with pytest.raises(InputError, match="not a Result"):
        mixfleet.save(instance, tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())
