import numpy as np
import pytest

from mixfleet import from_tables
from mixfleet.instances.matrices import great_circles
from tests.formats.tables.sheets import TOWN, fleet, loads, matrix, stops, table

LAT, LON = (list(axis) for axis in zip(*TOWN.values(), strict=True))
KM = great_circles(np.column_stack([LON, LAT]), 1.3).round(2)


def moved(lat, lon, row=2):
    columns = {"lat": [*LAT[:row], lat, *LAT[row + 1 :]], "lon": [*LON[:row], lon, *LON[row + 1 :]]}
    return stops(columns, size=5)


def plane(x, y):
    return table({"x": x, "y": y, "demand": ["", *[1] * (len(x) - 1)]})


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (moved(0, 0), r"row 4 \(Inn\) lies at lat 0, lon 0, 5,3\d\d km from.*Geocoders"),
        (moved(0, 0, row=0), r"row 2 \(Depot\) lies at lat 0, lon 0"),
        (moved(LON[2], LAT[2]), "row 4 .*swapped"),
        (moved(LAT[2], -LON[2]), "row 4 .*longitude seems to have the wrong sign"),
        (moved(-LAT[2], LON[2]), "row 4 .*latitude seems to have the wrong sign"),
        (moved(4.74729, LON[2]), "row 4 .*Check its coordinates"),
        (stops({"lat": [47.5, 0], "lon": [8.7, 0]}, size=2), "row 3 .*lat 0, lon 0"),
        (stops({"lat": [47.5, 0, 0, 0, 47.6], "lon": [8.7, 0, 0, 0, 8.8]}, size=5), "lat 0"),
        (stops({"lat": [-74.01, -73.98, -73.95], "lon": [40.71, 40.75, 40.78]}), "near a pole"),
        (plane(LON, LAT), "x and y look like degrees"),
        (plane(LAT, [-lon - 100 for lon in LON]), "x and y look like degrees"),
        (plane([5e5, 501e3, 0, 499e3, 502e3], [53e5, 5301e3, 0, 5302e3, 5299e3]), "row 4 .*x 0"),
    ],
)
def test_doubtful_places(load, text, warning):
    load(text, fleet(), warns=warning)


@pytest.mark.parametrize(
    "text",
    [
        moved(46.2, 6.1, row=0),  # a depot in another town
        moved(48.1, 9.6),  # one customer an hour or two away
        stops(
            {"lat": [47.5, 47.51, 47.52, 52.5, 52.4], "lon": [8.7, 8.71, 8.7, 13.4, 13.3]}, size=5
        ),
        stops({"lat": [-17.7, -17.8, -16.8], "lon": [179.9, -179.9, 179.3]}),
        plane([0, 51, 52, 53, 50], [0, 50, 52, 51, 53]),
        plane([0.5, 0.123, 0.871, 0.342], [0.5, 0.765, 0.219, 0.901]),
        plane([40.125, 12.375, 88.625], [50.125, 71.875, 20.375]),
    ],
)
def test_ordinary_places(load, text):
    assert load(text, fleet()).warnings == ()


@pytest.mark.parametrize(
    ("distances", "durations", "warning"),
    [
        (KM * 1000, None, r"1,299.\d+ times the straight lines.*--distance-unit m"),
        (KM / 1.609, None, "--distance-unit mi"),
        (KM, KM * 72, r"speed of 0\.8\d+ km/h.*--duration-unit s"),
        (None, KM * 72, "--duration-unit s"),
        (KM, KM / 50, "3,000 km/h.*--duration-unit h"),
        (np.tril(KM), None, "are 0, as from Depot to Mill"),
        (None, np.where(KM[1, 2] == KM, 0, KM), "are 0, as from Mill to Inn"),
        (np.where(KM[1, 2] == KM, 1e7, KM), None, "10,000,000 is taken as a real arc"),
    ],
)
def test_doubtful_matrices(load, distances, durations, warning):
    texts = (None if values is None else matrix(values) for values in (distances, durations))
    assert len(load(stops(size=5), fleet(), *texts, warns=warning).warnings) == 1


def test_matrices_without_coordinates(load):
    text = stops({"latest": "12:00"}, size=5, without=["lat", "lon"])
    load(text, fleet(), matrix(np.triu(KM)), warns="are 0, as from Mill to Depot")
    load(text, fleet(), matrix(KM), matrix(KM * 72), warns="--duration-unit s")
    load(text, fleet(), matrix(KM), matrix(KM * 1.2))


def test_a_matrix_in_another_order():
    points = np.random.default_rng(1).uniform((8.5, 47.3), (8.9, 47.6), (20, 2))
    rows = [{"lon": x, "lat": y, "demand": n or None} for n, (x, y) in enumerate(points)]
    assert from_tables(rows, [{"capacity": 99}], great_circles(points, 1.4)).warnings == ()
    with pytest.warns(match="little relation"):
        from_tables(rows, [{"capacity": 99}], great_circles(points[::-1], 1.4))


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        (loads({"weight (t)": "0.4"}, {"capacity": "900"}), "0.4 t and .* carries 900 t"),
        (loads({"weight (kg)": "400"}, {"capacity": "3.5"}), "400 kg and .* carries 3.5 kg"),
        (loads({"demand": "400"}, {"capacity (t)": "3.5"}), "400 t and"),
        (loads({"demand": "0.4"}, {"capacity (kg)": "900"}), "0.4 kg and"),
        (loads({"volume (m3)": "0.4"}, {"capacity": "9000"}), "carries 9,000 m3"),
        (loads({"pallets": "2"}, {"capacity": "900"}), "carries 900 pallets"),
        (loads({"demand": ["", "0.4 t", "300"]}, {"capacity": "3.5 t"}), "such as 300 do not"),
        (loads({"lbs": "400"}, {"payload": "2 tons"}), "tons of 2,000 lb"),
        (loads({"amount": "45.50"}, {"capacity": "900"}), "looks like money"),
        ((stops(), fleet({"time_cost": "24", "distance_cost": "0.3"})), r"row 2 \(Van\).*1,440 an"),
        ((stops(), fleet({"time_cost": "18", "distance_cost": "1.5"})), "1,080 an hour"),
        ((stops(), fleet({"distance_cost": "25", "time_cost": "0.4"})), "per 100 km"),
        ((stops(), fleet({"distance_cost": "0.0003"})), r"\(per m\)"),
        ((stops(), fleet({"max_duration": "8"})), "is 8 minutes. If it means hours"),
        ((stops(), fleet({"speed": "0.8"})), "0.8 km/h, which is hardly"),
        ((stops(), fleet({"speed": ["50", "500"]}, size=2)), "speed of Truck is 500 km/h"),
        ((stops({"service": "600"}), fleet()), r"600 minutes.*service \(s\)"),
        ((stops({"service": "0.25"}), fleet()), r"service \(h\)"),
        ((stops({"service": "10:00"}), fleet()), r"service \(mm:ss\)"),
    ],
)
def test_doubtful_figures(load, tables, warning):
    assert len(load(*tables, warns=warning).warnings) == 1


@pytest.mark.parametrize(
    "tables",
    [
        loads({"weight (kg)": "0.4"}, {"capacity": "900"}),  # letters in a van
        loads({"weight (t)": "0.4"}, {"capacity": "24"}),
        loads({"demand": "1"}, {"capacity": "1000000"}),
        loads({"demand": ["", "5000", "100"]}, {"capacity": "900"}),  # for the run to explain
        (stops(), fleet({"time_cost": "40", "distance_cost": "55", "fixed_cost": "6000"})),  # yen
        (stops({"service (mm:ss)": "10:00"}), fleet()),
        (plane([0, 3], [0, 4]), fleet({"time_cost": "24", "max_duration": "20"})),
    ],
)
def test_ordinary_figures(load, tables):
    assert load(*tables).warnings == ()
