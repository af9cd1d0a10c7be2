"""Days that an earlier release misread, each with its right answer.

The other kinds of fault are in the file of their topic.
"""

import pytest

from mixfleet import InputError, read
from tests import rich
from tests.formats.tables.sheets import fleet, loads, matrix, stops, table

KM = [[0, 6, 8], [7, 0, 12], [8, 13, 0]]
METRES = [[1000 * km for km in row] for row in KM]
SECONDS = [[90 * km for km in row] for row in KM]
ARCS = "from,to,km,minutes\nDepot,Mill,6,9\nDepot,Inn,8,12\nMill,Inn,12,18"
NIGHT = {"earliest": ["21:00", "23:30", "1:00"], "latest": ["29:00", "24:30", "3:00"]}
PLATES = {"registration": "ABC", "type": ["Van", "Van", "Truck"], "capacity": [700, 700, 2100]}


def vans(*fields):
    return lambda day: [getattr(kind, field) for field in fields for kind in day.vehicle_types]


def orders(*fields):
    return lambda day: [getattr(stop, field) for field in fields for stop in day.customers]


def arc(day):
    return day.distances[0, 1], day.durations[0, 1]


def depots(day):
    return [depot.id for depot in day.depots]


def best(day):
    plan = rich.best_plan(day)
    return len(plan.tours), plan.unserved, plan.cost


def without_road(mark):
    return matrix([[0, 6, 8], [7, 0, mark], [8, 13, 0]])


windows = orders("earliest", "latest")
ANSWERS = {
    "units in the corners": (
        (stops(), fleet(), matrix(METRES, "distance (m)"), matrix(SECONDS, "seconds")),
        arc,
        (6, 9),
    ),
    "a row for each arc": ((stops(), fleet(), ARCS), arc, (6, 9)),
    "miles an hour": (
        (stops(), fleet({"speed (mph)": "25"}), matrix(KM, "km")),
        arc,
        (6, pytest.approx(8.9477, abs=1e-4)),
    ),
    "per 100 km": (
        (stops(), fleet({"distance cost (per 100 km)": "40"})),
        vans("distance_cost"),
        [0.4],
    ),
    "units in cells": (
        (stops({"demand": "80 kg"}), fleet({"fixed_cost": "35,00 €", "max_duration": "7 h"})),
        lambda day: orders("demand")(day) + vans("fixed_cost", "max_duration")(day),
        [80, 80, 35, 420],
    ),
    "one PM for a range": (
        (stops({"window": "1:00-3:00 PM"}, size=2), fleet()),
        windows,
        [780, 900],
    ),
    "times without a colon": (
        (stops({"earliest": "0915", "latest": "0920", "service": "5"}), fleet(), matrix(KM)),
        best,
        (2, 0, 29),
    ),
    "a night": ((stops(NIGHT), fleet()), windows, [1410, 1500, 1470, 1620]),
    "an unreachable stop": (
        (stops(), fleet(), matrix([[0, 6, 2**31 - 1], [7, 0, 2**31 - 1], [2**31 - 1] * 2 + [0]])),
        best,
        (1, 1, 13),
    ),
    "the largest integer": ((stops(), fleet(), without_road(2**63 - 1)), best, (1, 0, 28)),
    "null for no road": ((stops(), fleet(), without_road("null")), best, (1, 0, 28)),
    "plates and types": (
        (stops(), table(PLATES)),
        vans("count", "vehicles"),
        [2, 1, ("A", "B"), ("C",)],
    ),
    "the depot comes last": (
        ("Client;Latitude;Longitude;Poids (kg)\nCave;44,91;4,87;310\nDépôt;44,93;4,89;", fleet()),
        lambda day: depots(day) + orders("demand")(day),
        ["Dépôt", 310],
    ),
    "depots that the fleet names": (
        (stops({"demand": [0, 0, 5]}), fleet({"depot": ["Depot", "Mill"]}, size=2)),
        depots,
        ["Depot", "Mill"],
    ),
    "a depot's row is no header": (
        ("Kunde;Breite;Länge;Menge\nDepot;50,11;8,68;\nKiosk;50,14;8,71;4", fleet()),
        orders("demand"),
        [4],
    ),
    "an export's windows": (
        (stops({"Deliver after": "7:15", "Deliver by": "9:45"}, size=2), fleet()),
        windows,
        [435, 585],
    ),
    "limits, shifts and skills": (
        (
            stops({"skills": ["", "crane", ""]}),
            fleet(
                {"max distance": "90", "max stops": "4", "shift end": "13:00", "skills": "crane"}
            ),
        ),
        lambda day: vans("max_distance", "max_stops", "shift_end")(day) + orders("skills")(day),
        [90, 4, 780, ("crane",), ()],
    ),
    "pickups": ((stops({"pickup": ["", 70, 0]}), fleet()), orders("pickup"), [70, 0]),
    "money is no load": (
        loads({"kg": "60", "amount": "19.90"}, {"capacity": "900"}),
        orders("demand"),
        [60, 60],
    ),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_read_as_meant_and_without_a_warning(load, name):
    tables, figure, right = ANSWERS[name]
    assert figure(load(*tables)) == right


def test_pallets_are_not_compared_with_kilograms(load):
    with pytest.raises(InputError, match=r"counts pallets.*counts kg"):
        load(*loads({"pallets": "2"}, {"payload (kg)": "900"}))


def test_the_remedy_for_metres_and_seconds_works(load):
    tables = stops(), fleet(), matrix(METRES), matrix(SECONDS)
    doubted = " ".join(load(*tables, warns="--distance-unit m|--duration-unit s").warnings)
    assert "--distance-unit m" in doubted
    assert "--duration-unit s" in doubted
    assert arc(load(*tables, distance_unit="m", duration_unit="s")) == (6, 9)


def test_the_remedy_for_degrees_under_x_and_y_works(load):
    text = stops().replace("lat,lon", "y,x")
    load(text, fleet(), warns="look like degrees")
    mended = load(text, fleet(), columns={"lon": "x", "lat": "y"})
    assert mended.fingerprint == load(stops(), fleet()).fingerprint


@pytest.mark.filterwarnings("error")
def test_ordinary_days_raise_no_warning(data):
    days = [*data.glob("planner_days/isere_*.csv"), *data.glob("trade_days/*/stops.csv")]
    assert {read(day, fleet=day.with_name("fleet.csv")).warnings for day in days} == {()}
