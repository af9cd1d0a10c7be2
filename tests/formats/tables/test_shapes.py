"""The ordinary shapes of a planner's sheets, each held against the same day in our own columns."""

import pytest

from mixfleet import Break, InputError, read
from mixfleet.formats.xlsx import xlsx_bytes
from tests.formats.tables.sheets import TOWN, fleet, loads, matrix, stops, table

DEPOTS = "Code,Name,Lat,Long,Opens,Closes,Reload (min)\n"
DEPOTS += "N,North,47.56,8.69,5:30,18:00,30\nS,South,47.47,8.66,6:00,17:00,20\n"
ORDERS = "Order No,Lat,Long,Weight (kg),Slot\nA,47.53,8.77,200,8:00-9:00\nB,47.48,8.8,100,\n"
BASED = fleet({"Home depot": ["South", "north"], "max trips": "2"}, size=2)


def goods(day):
    return [(stop.demand, stop.pickup, stop.pickup_from) for stop in day.customers]


def test_a_table_of_depots(load):
    day = load(ORDERS, BASED, depots=DEPOTS)
    hours = [(depot.id, depot.earliest, depot.latest) for depot in day.depots]
    assert hours == [("North", 330, 1080), ("South", 360, 1020)]
    assert [(k.depot, k.reload_time) for k in day.vehicle_types] == [("South", 20), ("North", 30)]
    assert [(stop.id, stop.latest) for stop in day.customers] == [("A", 540), ("B", None)]


def test_a_sheet_of_depots_with_a_matrix_and_stops_without_ids(saved):
    sheets = {
        "Depots": [["Depot", "Address"], ["Yard", "Quay 1"]],
        "Orders": [["Weight"], [5]],
        "Vehicles": [["Payload"], [9]],
        "Distances": [["", 1, "Yard"], [1, 0, 4], ["Yard", 3, 0]],
    }
    day = read(saved(xlsx_bytes(sheets)))
    assert (day.ids, day.distances.tolist()) == (("Yard", "1"), [[0, 3], [4, 0]])
    assert (day.depot.extra, day.warnings) == ((("Address", "Quay 1"),), ())


def test_depots_among_the_stops_come_before_a_table_of_them(load):
    day = load(stops(), fleet(), depots=DEPOTS, warns=r"row 2 \(N\w*\) is not used")
    assert day.fingerprint == load(stops(), fleet()).fingerprint


@pytest.mark.parametrize("goods", ["kg", "service"])
def test_depots_and_orders_may_both_count_from_one(load, goods):
    orders = f"Order,x,y,{goods},Depot ID\n1,5,5,10,2\n2,6,6,10,1"
    vans = fleet({"Depot ID": ["2", "1"]}, size=2, without=["capacity"] * (goods != "kg"))
    day = load(orders, vans, depots="Depot ID,x,y\n1,0,0\n2,9,9", warns="names depots")
    assert day.ids == ("Depot 1", "1", "2", "Depot 2")
    assert [kind.depot for kind in day.vehicle_types] == ["Depot 2", "Depot 1"]


def test_a_sheet_of_people_is_the_fleet_if_there_is_no_other(saved):
    jobs = [["Job", "x", "y", "Job type"], ["Depot", 0, 0], ["a", 1, 1, "Repair"]]
    book = saved(
        xlsx_bytes({"Jobs": jobs, "Engineers": [["Driver", "Shift"], ["Al", "8:00-16:00"]]})
    )
    with pytest.warns(match="'Job type' is ignored, though it holds 'Repair'"):
        assert read(book).vehicle_types[0].shift_end == 960


def test_a_depot_s_fault_names_its_own_table(load):
    with pytest.raises(InputError, match=r"depots.csv, row 3 \(South\): latest is 'late'"):
        load(ORDERS, BASED, depots=DEPOTS.replace("17:00", "late"))
    with pytest.raises(InputError, match="different kinds of coordinates"):
        load(ORDERS, fleet(), depots="depot,x,y\nYard,1,2")


@pytest.mark.parametrize("heading", ["Depot", "Site", "Ship from name"])
def test_an_order_s_depot_matters_only_if_there_are_several(load, heading):
    text = ORDERS.replace("Slot", heading).replace("8:00-9:00", "South")
    load(text, BASED, depots=DEPOTS, warns=f"'{heading}' is ignored, though it names depots")
    load(text, fleet(), depots="depot,lat,lon\nSouth,47.47,8.66")


@pytest.mark.parametrize(
    "columns",
    [
        {"Order type": ["", "D", "P"]},
        {"Type": ["Depot", "Delivery", "Collection"]},
        {"Task": ["", "drop-off", "Pick up"], "pickup": ""},
        {"Auftragsart": ["", "Lieferung", "Abholung"]},
        {"Job type": ["", "DEL", "COL"], "demand": ["", 100, -100]},
        {"Type": ["", "Delivery", "Return"], "demand": ["", 100, ""], "pickup": ["", "", 100]},
    ],
)
def test_a_column_of_order_types(load, columns):
    assert goods(load(stops(columns), fleet())) == [(100, 0, None), (0, 100, None)]


def test_order_types_with_several_loads_and_another_unit_for_pickups(load):
    columns = {"weight (t)": "0.2", "pallets": "2", "pickup (kg)": ["", "5", ""]}
    tables = loads(
        columns | {"Type": ["", "D", "P"]}, {"payload (kg)": "900", "Pallet spaces": "4"}
    )
    mill, inn = load(*tables).customers
    assert (mill.demand, mill.pickup) == ({"kg": 200, "pallets": 2}, {"kg": 5})
    assert (inn.demand, inn.pickup) == (0, {"kg": 200, "pallets": 2})


def test_an_unknown_order_type_is_doubted_until_it_is_explained(load):
    text = stops({"Order type": ["", "Pickup", "Swap"]})
    load(text, fleet(), warns="rows with 'Swap' .* are read as deliveries")
    day = load(text, fleet(), values={"Order type": {"swap": "pickup"}})
    assert goods(day) == [(0, 100, None)] * 2


PAIRED = ["", "Pickup", "Pickup", "Delivery", "Delivery"]


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"type": PAIRED, "demand": ["", 5, 7, -7, -5]}, None),
        ({"type": PAIRED, "demand": ["", 5, 7, 7, 5], "Shipment ref": " abba"}, None),
        ({"type": PAIRED, "demand": ["", 5, 7, "", ""], "Order": ["", 1, 2, 2, 1]}, None),
        ({"demand": ["", 5, 7, -7, -5], "pickup_from": ["", "", "", "Inn", "Mill"]}, None),
        ({"demand": ["", "5 kg", "7 kg", "-7 kg", "\u22125 kg"]}, "delivery of what its match"),
    ],
)
def test_shipments_as_two_rows(load, columns, warning):
    columns = {k: list(v) for k, v in columns.items()}
    day = load(stops(columns, size=5), fleet(), warns=warning)
    assert goods(day) == [(0, 0, None), (0, 0, None), (7, 0, "Inn"), (5, 0, "Mill")]


@pytest.mark.parametrize(
    ("ids", "demands", "origins"),
    [
        (["p_1", "p_2", "d_2", "d_1"], [5, 5, -5, -5], [None, None, "p_2", "p_1"]),
        (list("abcd"), [5, -5, 5, -5], [None, "a", None, "c"]),
        (list("7887"), [5, 5, -5, -5], [None, None, "8 (pickup)", "7 (pickup)"]),
    ],
)
def test_equal_shipments_are_told_apart(load, ids, demands, origins):
    kinds = ["", *("Pickup" if demand > 0 else "Delivery" for demand in demands)]
    columns = {"Order ID": ["Depot", *ids], "demand": ["", *demands], "type": kinds}
    day = load(stops(columns, size=5, without=["id"]), fleet())
    assert [stop.pickup_from for stop in day.customers] == origins


def test_signs_that_do_not_pair_off_are_doubted(load):
    text = stops({"demand": ["", 8, -3]})
    assert goods(load(text, fleet(), warns="read as a pickup")) == [(8, 0, None), (0, 3, None)]
    text = stops({"demand": ["", 8, -3], "type": ["", "Pickup", "Delivery"]})
    assert goods(load(text, fleet(), warns="do not pair off")) == [(0, 8, None), (3, 0, None)]


def test_empties_from_the_place_of_a_delivery_are_no_shipment(load):
    place = {"lat": [47.5, 47.6, 47.6], "lon": [8.7, 8.8, 8.8], "Order": ["", "1", "1"]}
    day = load(stops(place | {"type": ["", "Delivery", "Collection"]}), fleet())
    assert goods(day) == [(100, 0, None), (0, 100, None)]


@pytest.mark.parametrize("demand", [None, "0"])
def test_visits_need_no_capacity(load, demand):
    text = stops({"demand": demand}) if demand else stops(without=["demand"])
    expected = load(stops({"demand": "0"}), fleet({"capacity": "unlimited"}))
    assert load(text, fleet(without=["capacity"])).fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    ("columns", "breaks"),
    [
        ({"Break Start": "12:00", "Break End": "13:00"}, [Break(60, 720, 720)]),
        ({"Lunch from": "11:30", "Lunch to": "13:30", "Lunch": "30"}, [Break(30, 690, 780)]),
        ({"Lunch": "12:00-12:45"}, [Break(45, 720, 720)]),
        ({"Break start": "12:00", "Break (min)": "20"}, [Break(20, 720, 720)]),
        (
            {"Lunch": "30", "Lunch earliest": "11:00", "Lunch latest": "13:00"},
            [Break(30, 660, 780)],
        ),
        (
            {"Break 1": "9:00-9:15", "Break 2 start": "12:00", "Break 2 end": "12:30"},
            [Break(15, 540, 540), Break(30, 720, 720)],
        ),
        (
            {"shift": "22:00-6:00", "Pause von": "23:45", "Pause bis": "0:15"},
            [Break(30, 1425, 1425)],
        ),
    ],
)
def test_a_break_s_from_and_to(load, columns, breaks):
    assert list(load(stops(), fleet(columns)).vehicle_types[0].breaks) == breaks


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Break start": "12:00"}, "one time and no length"),
        ({"Break start": "13:00", "Break end": "12:00"}, "does not fit"),
        ({"Break start": "12:00", "Break end": "12:15", "Break": "30"}, "does not fit"),
    ],
)
def test_a_break_that_cannot_be(load, columns, message):
    with pytest.raises(InputError, match=f"row 2 .*{message}"):
        load(stops(), fleet(columns))


@pytest.mark.parametrize("cells", [["no", "yes"], ["0", "1"]])
def test_a_vehicle_that_does_not_return(load, cells):
    day = load(stops(), fleet({"Return to depot": cells}, size=2))
    assert [kind.end for kind in day.vehicle_types] == ["none", None]


@pytest.mark.parametrize(
    ("needs", "has"),
    [
        ({"Tail lift required": ["", "Y", "N"]}, {"Taillift?": ["no", "yes"]}),
        ({"skills": ["", "Tail lift", ""]}, {"Has tail lift": ["", "x"]}),
        ({"Tail-lift": ["", "1", "0"]}, {"Equipment": ["", "tail lift"]}),
    ],
)
def test_yes_and_no_in_one_table_is_a_skill_of_the_other(load, needs, has):
    day = load(stops(needs), fleet(has, size=2))
    (mill, inn), (van, truck) = day.customers, day.vehicle_types
    assert (inn.skills, van.skills, len(mill.skills), mill.skills) == ((), (), 1, truck.skills)


@pytest.mark.parametrize(
    ("heading", "cell", "ours", "field", "right"),
    [
        ("max_distance", "40000", "max_distance (m)", "max_distance", 40),
        ("max_travel_time", "25200", "max_driving (s)", "max_driving", 420),
        ("Max time", "28800", "max_duration (s)", "max_duration", 480),
        ("reload", "900", "reload_time (s)", "reload_time", 15),
        ("reload", "0.5", "reload_time (h)", "reload_time", 30),
    ],
)
def test_a_limit_in_another_unit(load, heading, cell, ours, field, right):
    tables = stops(), fleet({heading: cell})
    (warning,) = load(*tables, warns="If it means").warnings
    assert f'--column "{ours}={heading}"' in warning
    assert getattr(load(*tables, columns={ours: heading}).vehicle_types[0], field) == right


@pytest.mark.parametrize(
    ("orders", "vans", "warning"),
    [
        ({}, {"Lunch": "12:00"}, "break lasts 12:00 hours.*break_start=Lunch"),
        ({"Latest (soft)": "12:00"}, {}, "'soft' in the heading"),
        ({}, {"Max stops (per trip)": "4"}, "'per trip' in the heading"),
        ({}, {"State": "Workshop"}, "--column in_service=State --value State:Workshop=no"),
    ],
)
def test_a_known_heading_that_means_something_else(load, orders, vans, warning):
    load(stops(orders), fleet(vans), warns=warning)


def test_large_limits_that_are_meant(load):
    load(stops(), fleet({"max_distance": "99999", "max_duration": "1440"}))
    metres = matrix([[0, 6000, 8000], [7000, 0, 9000], [8000, 9000, 0]])
    load(stops(without=["lat", "lon"]), fleet({"max_distance": "40000"}), metres)


HOME = {"id": list(TOWN)[:3], "depot": ["yes", "yes", ""], "x": [0, 9, 5], "y": [0, 0, 1]}


@pytest.mark.parametrize(
    ("orders", "vans", "warning"),
    [
        ({"demand": ["", "", 1]}, {"depot": "Depot", "start": "Mill"}, "leaves 'Mill' loaded"),
        ({"pickup": ["", "", 1]}, {"depot": "Depot", "end": "Mill"}, "last pickups on board"),
        ({"demand": ["", "", 1]}, {"depot": "Mill"}, r"\(Depot\): no vehicle is based"),
        ({"demand": ["", "", 1]}, {"depot": "Depot", "end": "Mill"}, None),
        ({"demand": ["", "", 0]}, {"depot": "Depot", "start": "Mill"}, None),
    ],
)
def test_goods_that_come_from_nowhere(load, orders, vans, warning):
    load(table(HOME | orders), fleet(vans), warns=warning)


def test_a_break_that_comes_after_all_the_work(load):
    vans = fleet({"break": "30", "break_window": "12:30-13:00"})
    load(stops({"latest": "8:00"}), vans, warns="waits for its break at 12:30")
    load(stops({"latest": ["", "8:00", "15:00"]}), vans)
