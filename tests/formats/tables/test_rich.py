import io

import pandas as pd
import pytest

from mixfleet import Break, InputError, Rule, from_tables, generate, read, write
from mixfleet.formats.xlsx import xlsx_bytes
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Units
from tests.formats.tables.sheets import fleet, loads, matrix, stops, table
from tests.formats.texts import PRINS

KM = [[0, 7, 7], [7, 0, 14], [7, 14, 0]]
SLOW = [[0, 30, 31], [30, 0, 60], [31, 60, 0]]
TWO_DEPOTS = {"depot": ["yes", "", "yes"], "demand": ["", "100", ""]}
RULES = "rule,quantity,vehicle_type,weight,at_least,at_most\n"


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def test_the_example_with_two_depots(two_depots):
    assert features(two_depots) >= {
        *(Feature.DEPOTS, Feature.SHIFTS, Feature.SEVERAL_LOADS, Feature.SKILLS),
        *(Feature.OPTIONAL_STOPS, Feature.SEVERAL_WINDOWS, Feature.RULES),
    }
    assert two_depots.warnings == ()


def test_every_column_of_the_stops(load):
    columns = {"skills": "Fridge.; tail\u00a0 lift", "prize": ["", "12.50 €", ""], "priority": "2"}
    columns |= {"pickup": ["", "", "30"], "pickup_from": ["", "inn", ""], "release": "7:30"}
    text = stops(columns | {"demand": ["", "100", ""]})
    vans = fleet({"skills": "fridge,tail lift"})
    mill, inn = load(text, vans).customers
    assert (mill.skills, mill.prize, mill.priority) == (("fridge", "tail lift"), 12.5, 2)
    assert (mill.pickup_from, mill.release) == ("Inn", 450)
    assert (inn.demand, inn.pickup, inn.prize) == (0, 30, None)
    frames = (pd.read_csv(io.StringIO(each)) for each in (text, vans))
    assert from_tables(*frames).customers == (mill, inn)


def test_every_column_of_the_fleet(load):
    columns = {"depot": "inn", "start": "Depot", "end": "None", "shift start": "7:00"}
    columns |= {"shift_end": "3 PM", "max distance": "80", "max stops": "9", "max_trips": "3"}
    columns |= {"reload_time": "0:20", "break": "30", "break_window": "11:00-12:00"}
    columns |= {"break 2": "15 min", "driving_cost": "0.1", "max_driving": "4:30"}
    columns |= {"own_cost": "500", "hire_cost": "90", "backhauls": "yes"}
    instance = load(stops(TWO_DEPOTS), fleet(columns), warns="leaves 'Depot' loaded")
    (van,) = instance.vehicle_types
    assert (instance.ids, instance.backhauls) == (("Depot", "Mill", "Inn"), True)
    assert (van.depot, van.start, van.end) == ("Inn", "Depot", "none")
    assert (van.shift_start, van.shift_end, van.max_distance, van.max_stops) == (420, 900, 80, 9)
    assert (van.max_trips, van.reload_time, van.breaks) == (3, 20, (Break(30, 660, 720), Break(15)))
    assert (van.driving_cost, van.max_driving, van.own_cost, van.hire_cost) == (0.1, 270, 500, 90)


def test_lists_and_whole_numbers_in_a_data_frame():
    frame = pd.DataFrame({"id": [0, 1, 2], "x": [0, 1, 2], "y": 0, "demand": [None, None, 4]})
    frame = frame.assign(pickup_from=[None, None, 1], skills=[None, [], ["a", "b"]])
    instance = from_tables(frame, [{"capacity": 9, "skills": ["a", "b"]}], backhauls=True)
    assert (instance.customers[1].pickup_from, instance.customers[1].skills) == ("1", ("a", "b"))
    assert instance.backhauls


def test_a_place_that_the_fleet_starts_at_is_a_depot(load):
    text = stops({"id": ["Works", "Mill", "Home"], "demand": ["", "100", ""]})
    instance = load(text, fleet({"start": ["", "Home"]}, size=2))
    assert [depot.id for depot in instance.depots] == ["Works", "Home"]
    load(stops(TWO_DEPOTS), fleet(), warns="every vehicle is based at the first")


@pytest.mark.parametrize(
    ("demands", "capacities", "names"),
    [
        (
            {"demand (kg)": "5", "demand (m3)": "2"},
            {"capacity (kg)": "9", "capacity (m3)": "7"},
            "kg m3",
        ),
        ({"demand_kg": "5", "demand_l": "2000"}, {"capacity_kg": "9", "capacity_m3": "7"}, "kg m3"),
        ({"demand": "5", "volume": "2"}, {"capacity": "9", "volume": "7"}, "load volume"),
        ({"weight": "5", "volume": "2"}, {"max weight": "9", "max volume": "7"}, "weight volume"),
        ({"weight": "5", "volume": "2"}, {"payload": "9", "volume": "7"}, "weight volume"),
        (
            {"Gewicht": "5", "Paletten": "2"},
            {"Nutzlast (kg)": "9", "Stellplätze": "7"},
            "kg pallets",
        ),
        (
            {"demand (dry)": "5", "demand (cold)": "2"},
            {"capacity (dry)": "9", "capacity (cold)": "7"},
            "dry cold",
        ),
        (
            {"demand_dry": "5", "demand_cold": "2"},
            {"capacity_dry": "9", "capacity_cold": "7"},
            "dry cold",
        ),
        ({"demand": "5", "demand 2": "2"}, {"capacity": "9", "capacity 2": "7"}, "load 2"),
        (
            {"demand (dry kg)": "5", "demand (cold kg)": "2"},
            {"capacity (dry kg)": "9", "capacity (cold kg)": "7"},
            None,
        ),
        ({"qty": "0", "kg": "5", "m3": "2"}, {"kg": "9", "m3": "7"}, "kg m3"),
    ],
)
def test_several_loads(load, demands, capacities, names):
    instance = load(*loads(demands, capacities))
    assert instance.rich_nodes.delivery[1].tolist() == [5, 2]
    assert list(instance.vehicle_types[0].capacity.values()) == [9, 7]
    assert names in (None, " ".join(instance.loads))


def test_pickups_and_gaps_among_several_loads(load):
    text = stops({"demand (kg)": "5", "demand (m3)": "", "pickup (t)": "0.2"}, without=["demand"])
    vans = fleet({"capacity (kg)": "900", "capacity (m3)": ["7", ""]}, size=2, without=["capacity"])
    instance = load(text, vans)
    assert (instance.customers[0].pickup, instance.customers[0].demand) == ({"kg": 200}, {"kg": 5})
    assert instance.vehicle_types[1].capacity == {"kg": 900}


def test_a_capacity_that_no_stop_uses_raises_a_warning(load):
    tables = loads({"weight": "5"}, {"capacity (kg)": "900", "capacity (m3)": "7"})
    assert load(*tables, warns=r"'capacity \(m3\)' is ignored").vehicle_types[0].capacity == 900


def test_one_heading_in_both_tables_comes_before_a_plain_capacity(load):
    tables = loads({"pallets": "2"}, {"capacity": "900", "pallets": "7"})
    assert load(*tables, warns="'capacity' is ignored").vehicle_types[0].capacity == 7


def test_speeds_by_type(load):
    instance = load(stops(), fleet({"speed": ["60", "", "15"]}, size=3), matrix(KM))
    assert [travel.durations[0, 1] for travel in instance.travel] == pytest.approx([7, 8.4, 28])
    shared = load(stops(), fleet({"speed": ["60", ""]}, size=2), matrix(KM), warns="every vehicle")
    assert (shared.durations[0, 1], Feature.PROFILES in features(shared)) == (7, False)


def test_profiles_from_options_sheets_and_files_beside(load, saved):
    vans = fleet({"profile": ["", "bike"]}, size=2)
    given = load(stops(), vans, matrix(KM), profiles={"bike": (None, SLOW)})
    assert [travel.durations[0, 1] for travel in given.travel] == [8.4, 30]
    assert given.travel[1].distances.tolist() == KM
    sheets = {"stops": stops(), "fleet": vans, "Distances": matrix(KM), "Bike times": matrix(SLOW)}
    book = saved(xlsx_bytes({title: rows_of(text) for title, text in sheets.items()}))
    assert read(book).fingerprint == given.fingerprint
    load(stops(), fleet(), profiles={"bike": (KM, None)}, warns="No vehicle type has the profile")
    longer = load(stops(), vans, profiles={"bike": (KM, None)})
    assert longer.travel[1].durations[0, 1] == 8.4
    saved(matrix(SLOW), "stops-durations-bike.csv")
    assert load(stops(), vans, matrix(KM)).fingerprint == given.fingerprint


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            (stops(), fleet({"depot": ["Depot", "Nowhere"]}, size=2)),
            r"^\S*fleet.csv, row 3 \(Truck\): .*'Nowhere' is not a depot",
        ),
        ((stops(), fleet({"end": "Mill"})), r"fleet.csv, row 2 .*'Mill' is not a depot"),
        ((stops(), fleet({"profile": "bike"})), r"fleet.csv, row 2 .*no matrices for its profile"),
        (
            (stops(), fleet({"shift": "14:00-8:00"})),
            r"row 2 .*shift ends \(08:00\) before it starts",
        ),
        ((stops(), fleet({"shift_start": "16:00", "shift_end": "8:00"})), "row 2 .*shift ends"),
        ((stops(), fleet({"shift_start": "600", "shift_end": "300"})), "row 2 .*shift ends"),
        ((stops(), fleet({"break_window": "11:00-12:00"})), "row 2 .*break is empty"),
        ((stops(), fleet({"max_stops": "many"})), "row 2 .*max_stops is 'many'"),
        ((stops(), fleet({"max_trips": "0"})), "row 2 .*max_trips is 0"),
        (
            (stops({"pickup_from": ["", "", "Moon"]}), fleet()),
            r"stops.csv, row 4 \(Inn\): .*'Moon'",
        ),
        ((stops({"pickup": ["", "5", "lots"]}), fleet()), "row 4 .*pickup is 'lots'"),
        ((stops({"prize": "-4"}), fleet()), "row 3 .*prize is negative"),
        ((stops({"skills": ["cold", "", ""]}), fleet()), "row 2 .*a depot, which has no skills"),
        (
            loads({"demand (kg)": "5", "demand (m3)": ["", "", "2"]}, {"capacity (kg)": "9"}),
            r"row 4 \(Inn\): no vehicle type has a capacity",
        ),
        (loads({"demand (kg)": "5", "demand (m3)": "2"}, {"capacity": "9"}), "both"),
        (
            loads({"demand (kg)": "5", "pickup (m3)": "2"}, {"capacity (kg)": "9"}),
            "row 3 .*no vehicle type has a capacity",
        ),
        (loads({"demand": "5"}, {"capacity (kg)": "9", "capacity (m3)": "2"}), "both"),
    ],
)
def test_bad_input_is_refused_with_its_row(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(*tables)


def test_rules_from_a_file_a_sheet_a_frame_and_records(load, saved):
    text = RULES + "drivers,Vehicles,,,1,9\nCO2,distance,van,0.25,,400\nCO2,distance,Truck,-1,,\n"
    expected = (
        Rule("drivers", "vehicles", at_least=1, at_most=9),
        Rule("CO2", "distance", "Van", weight=0.25, at_most=400),
        Rule("CO2", "distance", "Truck", weight=-1),
    )
    tables = stops(), fleet(size=2)
    for rules in (text, pd.read_csv(io.StringIO(text)), expected):
        assert load(*tables, rules=rules).rules == expected
    sheets = dict(zip(("stops", "fleet", "rules"), map(rows_of, (*tables, text)), strict=True))
    assert read(saved(xlsx_bytes(sheets))).rules == expected


@pytest.mark.parametrize(
    ("row", "weight", "limit"),
    [
        ("r,duration,,,,40 h", 1, 2400),
        ("r,duration,,,,40:30", 1, 2430),
        ("r,duration (h),,,,40", 1 / 60, 40),
        ("r,distance,,,,100 mi", 1, 160.9344),
        ("r,distance,,250 g/km,,0.4 t", 250, 400_000),
        ("r,distance,,9 l/100 km,,80", 0.09, 80),
        ("r,cost,,,,500 €", 1, 500),
    ],
)
def test_rules_take_units(load, row, weight, limit):
    (rule,) = load(stops(), fleet(), rules=RULES + row).rules
    assert (rule.weight, rule.at_most) == pytest.approx((weight, limit))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("r,fuel,,,,4", "the quantity 'fuel' is unknown"),
        ("r,cost,Tram,,,4", "names the vehicle type 'Tram'"),
        ("r,cost,,,,", "has no limit"),
        ("r,cost,,,5,4", "at least 5 and at most 4"),
        ("r,distance,,,,4 h", "h is no unit of 'distance'"),
        ("ok,cost,,,,5", "two values of at_most"),
    ],
)
def test_a_bad_rule_is_refused_with_its_row(load, row, message):
    with pytest.raises(InputError, match=rf"^\S*rules.csv, row 3 \(\w+\): .*{message}"):
        load(stops(), fleet(), rules=f"{RULES}ok,cost,,,,99\n{row}")


def test_a_rule_in_hours_beside_times_without_a_unit(load):
    plane = table({"x": [0, 3], "y": [0, 4], "demand": ["", 1]})
    instance = load(plane, fleet(), rules=RULES + "r,duration,,,,2 h", warns="converted to minutes")
    assert instance.rules[0].at_most == 120


def test_a_fleet_takes_the_units_of_the_file_beneath_it(saved, tmp_path):
    day = generate("mixed", 4).replace(units=Units(distance="m", time="s"))
    columns = {"shift": "8:00-16:00", "max_duration": "1:30", "cost per km": "2"}
    vans = fleet(columns | {"cost per hour": "36", "speed (km/h)": ["36", "18"]}, size=2)
    van = read(write(day, tmp_path / "day.json")[0], fleet=saved(vans)).vehicle_types[0]
    assert (van.shift_start, van.max_duration, van.speed) == (28_800, 5400, 10)
    assert (van.distance_cost, van.time_cost) == (0.002, 0.01)
    with pytest.raises(InputError, match="time_unit is h, but the instance's times are in s"):
        read(tmp_path / "day.json", fleet=saved(fleet({"time_unit": "h"})))


def test_a_rule_covers_all_single_vehicles_of_its_type(load):
    vans = table({"plate": "AB", "type": ["Van", "Van"], "capacity": [900, 800]})
    (rule,) = load(stops(), vans, rules=RULES + "r,vehicles,Van,,,1").rule_sums
    assert rule.weights[:, 0].tolist() == [1, 1]


def test_rules_and_a_rich_fleet_on_top_of_other_formats(saved, tmp_path, two_depots):
    rules = saved(RULES + "drivers,vehicles,,,,1", "rules.csv")
    (stored,) = write(generate("mixed", 4), tmp_path / "day.json")
    for path in (saved(PRINS), stored):
        assert read(path, rules=rules).rules == (Rule("drivers", "vehicles", at_most=1),)
    (stored,) = write(two_depots.replace(rules=()), tmp_path / "two.json")
    columns = {"depot": "South Yard", "volume (l)": "8000", "payload (t)": "1.5", "shift": "7-3 PM"}
    (van,) = read(stored, fleet=saved(fleet(columns, without=["capacity"]))).vehicle_types
    assert (van.capacity, van.depot, van.shift_end) == ({"kg": 1500, "m3": 8}, "South Yard", 900)
