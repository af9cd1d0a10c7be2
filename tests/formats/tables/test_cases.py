"""The shared inputs that were once misread, each with its right answer. They skip if absent."""

import re

import pandas as pd
import pytest

from mixfleet import InputError, InputWarning, from_tables, read
from tests import rich

pytestmark = pytest.mark.filterwarnings("error")
FILES = {
    "path": ("stops.csv", "stops.xlsx", "day.xlsx"),
    "fleet": ("fleet.csv",),
    "distances": ("distances.csv", "km.csv", "table.json"),
    "durations": ("durations.csv", "seconds.csv"),
}


@pytest.fixture
def case(data):
    if not (data.parent / "cases").is_dir():
        pytest.skip("the cases are not beside the checkout")

    def files(name):
        paths = ((r, data.parent / "cases" / name / n) for r, ns in FILES.items() for n in ns)
        return {role: path for role, path in paths if path.exists()}

    return files


def windows(instance):
    return [(stop.earliest, stop.latest) for stop in instance.customers]


def vans(field):
    return lambda instance: [getattr(kind, field) for kind in instance.vehicle_types]


def stops(field):
    return lambda instance: [getattr(stop, field) for stop in instance.customers]


def arc(instance):
    return instance.distances[0, 1], instance.durations[0, 1]


def optimum(instance):
    return round(rich.best_plan(instance).cost, 2)


def depots(instance):
    return [depot.id for depot in instance.depots]


ANSWERS = [
    ("matrix-seconds", optimum, 60.61),
    ("osrm-units-in-corner", arc, (5.9, 8)),
    ("speed-mph", lambda i: round(60 * arc(i)[0] / arc(i)[1], 2), 48.28),
    ("per-100-km", vans("distance_cost"), [0.25, 0.7]),
    ("units-kg", stops("demand"), [120, 150, 420]),
    ("units-currency", lambda i: vans("fixed_cost")(i) + vans("distance_cost")(i), [20, 0.35]),
    ("pm-range", lambda i: windows(i)[-1], (840, 960)),
    ("hhmm-windows", lambda i: (windows(i)[0], len(rich.best_plan(i).tours)), ((525, 540), 2)),
    ("night-shift", windows, [(1380, 1500), (1560, 1680)]),
    ("workbook-1904", stops("latest"), [1510, 1320]),
    ("workbook-date-only", stops("latest"), [1440, 1440]),
    ("latlon-one-column", lambda i: (i.geographic, i.depot.y), (True, 52.1865)),
    ("intmax-unreachable", lambda i: (rich.best_plan(i).unserved, optimum(i)), (1, 55.42)),
    ("maxsize-forbidden", optimum, 262),
    ("null-in-matrix", optimum, 68.78),
    ("matrix-long-form", arc, (5.9, 8)),
    ("osrm-json", arc, (5.9, 8)),
    ("plates-unlimited", vans("vehicles"), [("AB12 CDE",), ("XY70 KLM",)]),
    ("plates-unlimited", vans("count"), [1, 1]),
    ("plates-and-type", vans("count"), [2, 1]),
    ("row-per-vehicle-with-type", vans("count"), [2, 1]),
    ("depot-guess", lambda i: (depots(i), stops("demand")(i)), (["Dépôt"], [520, 520])),
    ("two-depots-as-customer", depots, ["Depot North", "Depot South"]),
    ("ignored-windows", lambda i: windows(i)[0], (390, 540)),
    ("ignored-limits", lambda i: vans("max_distance")(i) + vans("max_stops")(i), [20, 20, 2, 2]),
    ("ignored-pickup", stops("pickup"), [500, 0, 300]),
    ("ignored-shift-times", vans("shift_end"), [840, 900]),
    ("ignored-skills", stops("skills"), [("fridge",), (), ("tail lift",)]),
    ("amount-as-demand", stops("demand"), [120, 150, 420]),
    ("two-orders", stops("id"), ["A1", "A2"]),
    ("german-headings", lambda i: (windows(i), vans("distance_cost")(i)), ([(390, 540)], [0.25])),
    ("french-fleet", lambda i: vans("count")(i) + vans("fixed_cost")(i), [2, 20]),
    ("depot-row-as-header", stops("demand"), [5, 7]),
    ("workbook-hidden-sheet", stops("id"), ["NEW"]),
]


@pytest.mark.parametrize(("name", "figure", "right"), ANSWERS, ids=[row[0] for row in ANSWERS])
def test_read_as_meant_and_without_a_warning(case, name, figure, right):
    assert figure(read(**case(name))) == right


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("tonnes-one-side", "2,400 t"),
        ("hourly-wage", "1,440 an hour"),
        ("zero-zero", r"\(Fish Bar\) lies at lat 0, lon 0"),
        ("zero-zero-remedy", r"\(Fish Bar\) lies at lat 0, lon 0"),
        ("xy-are-degrees", "look like degrees"),
        ("matrix-zero-triangle", "trips are free"),
        ("second-depot", r"\(Depot South\) looks like another depot"),
        ("filtered-rows", "1 hidden row|planned as one day"),
        ("osrm-metres-seconds", "--distance-unit m|--duration-unit s"),
    ],
)
def test_warned_of(case, name, warning):
    with pytest.warns(InputWarning, match=warning):
        assert re.search(warning.partition("|")[0], read(**case(name)).warnings[0])


@pytest.mark.parametrize(
    ("name", "error"), [("pallets-vs-kg", "counts kg"), ("workbook-uncalculated", "recalculate")]
)
def test_refused(case, name, error):
    with pytest.raises(InputError, match=error):
        read(**case(name))


def test_the_remedies_work(case):
    stated = read(**case("osrm-metres-seconds"), distance_unit="m", duration_unit="s")
    assert optimum(stated) == 73.42
    assert optimum(read(**case("xy-are-degrees"), columns={"lon": "x", "lat": "y"})) == 47.23


def test_pandas_times(case):
    frame = pd.read_csv(case("pandas-times")["path"])
    for name in ("earliest", "latest"):
        frame[name] = pd.to_datetime(frame[name], format="%H:%M")
    assert from_tables(frame, case("pandas-times")["fleet"]).depot.earliest == 360


def test_ordinary_days_raise_no_warning(data):
    days = sorted((data / "planner_days").glob("isere_*.csv"))
    assert [read(day, fleet=day.with_name("fleet.csv")).warnings for day in days] == [(), ()]
