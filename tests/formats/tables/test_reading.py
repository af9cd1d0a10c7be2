import csv
import datetime
import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mixfleet import Customer, Depot, InputError, VehicleType, from_tables, read
from mixfleet.formats.xlsx import xlsx_bytes
from tests.formats.texts import DISTANCES, FLEET, STOPS

pytestmark = pytest.mark.filterwarnings("error")
MATRIX = [[0, 4.5, 3], [2, 0, 1], [5, math.inf, 0]]


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def with_cell(column, text, delimiter=",", other="1"):
    """Stops whose customer has `text` in one column."""
    cells = {"id": "a", "x": other, "y": "1", "demand": "1", column: f'"{text}"'}
    depot = ["hub", "0", "0", *[""] * (len(cells) - 3)]
    return "\n".join(map(delimiter.join, [cells, depot, cells.values()]))


def test_a_cell_can_be_as_long_as_a_line(load):
    outline = "POLYGON " + "9.5 47.1, " * 20_000 + "end"
    (stop,) = load(stops=with_cell("note", outline)).customers
    assert dict(stop.extra)["note"] == outline


def test_clean_tables(load):
    instance = load(distances=DISTANCES)
    assert instance.depot == Depot("Hub", x=0, y=0, earliest=420, latest=1080)
    assert instance.customers == (
        Customer("007", 2.5, x=3, y=4, service=10, earliest=510, latest=840),
        Customer("Café", 1200, x=-1.25, y=2, service=5),
    )
    assert instance.vehicle_types == (
        VehicleType("Van", 900, count=2, fixed_cost=40, distance_cost=0.5),
        VehicleType("Truck", 2000, fixed_cost=90, distance_cost=1.25),
    )
    assert instance.distances.tolist() == MATRIX
    assert instance.clock
    assert any("minutes" in note for note in instance.notes)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: text.replace(",", " , "),
        lambda text: "Name: Monday, week 3\nCustomer,Depot\n\n" + text.replace("\n", "\n,,,\n\n"),
        lambda text: "2024\n# a remark\n" + text + "# another\n",
        lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
        lambda text: "".join('"' + '" ,"'.join(row) + '"\r' for row in rows_of(text)),
    ],
)
def test_files_as_people_save_them(load, change):
    clean, messy = load(distances=DISTANCES), load(*map(change, (STOPS, FLEET, DISTANCES)))
    assert messy.replace(notes=()) == clean.replace(notes=())


def test_usual_headings(load):
    stops = " Stop ID ,X_Coord,YCOORD.,Quantity (kg),serviceMinutes,Ready time,TW end\n"
    fleet = "Vehicle Type,AVAILABLE,Capacity [kg],Fixed Cost (€),cost per km\n"
    messy = load(stops + STOPS.partition("\n")[2], fleet + FLEET.partition("\n")[2])
    assert messy.replace(notes=()) == load().replace(notes=())
    assert any("'Quantity (kg)' as demand" in note for note in messy.notes)


def test_a_row_of_totals_is_no_stop_and_no_vehicle(load):
    instance = load(STOPS + "Total,1.75,6,1202.5,15,,", FLEET + "TOTAL,2,2900,130,1.75")
    assert instance.fingerprint == load().fingerprint
    assert sum("totals are ignored" in note for note in instance.notes) == 2
    assert load(STOPS + "Total,1,1,30,5,,").ids[-1] == "Total"


def test_a_stray_byte_does_not_spoil_utf_8(load):
    assert load(STOPS.encode().replace(b"Hub", b"H\xfcb")).ids == ("Hüb", "007", "Café")


def test_other_code_pages_need_their_name(load):
    stops = STOPS.replace("Café", "Łódź").encode("cp1250")
    assert any("Windows-1252" in note for note in load(stops).notes)
    assert load(stops, encoding="cp1250").ids[2] == "Łódź"
    with pytest.raises(InputError, match="encoding 'elvish' is unknown"):
        load(stops, encoding="elvish")


@pytest.mark.parametrize(
    ("text", "delimiter", "other", "value"),
    [
        ("1.200", ",", "1", 1.2),
        ("1,200", ";", "2,5", 1.2),
        ("1.200", ";", "2.5", 1.2),
        ("0,125", ";", "1", 0.125),
        ("1,200.5", ",", "1", 1200.5),
        ("1.200,5", ";", "1", 1200.5),
        ("1,200,000", ",", "1", 1200000),
        ("1\u00a0200", ";", "1", 1200),
        ("1'200.5", ";", "1", 1200.5),
        ("1,2E+03", ";", "1", 1200),
        ("1,200", ",", "1", None),
        ("1,200", ",", "2.5", None),
        ("1,200", ";", "1", None),
        ("1.200", ";", "1", None),
        ("1.200", ";", "2,5", None),
    ],
)
def test_numbers_are_read_only_if_they_are_clear(load, text, delimiter, other, value):
    stops = with_cell("demand", text, delimiter, other)
    if value is None:
        with pytest.raises(InputError, match=r"row 3 \(a\): demand 1.200 is ambiguous.*1200"):
            load(stops)
    else:
        assert load(stops).customers[0].demand == value


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("8:30", 510),
        ("08:30:30", 510.5),
        ("2 PM", 840),
        ("2:30pm", 870),
        ("8.30 a.m.", 510),
        ("12 AM", 0),
        ("12:15 PM", 735),
        ("8h30", 510),
        ("25:10", 1510),
        ("2031-05-06 08:30", 510),
    ],
)
def test_clock_times(load, text, minutes):
    instance = load(with_cell("latest", text))
    assert (instance.customers[0].latest, instance.clock) == (minutes, True)


def test_one_column_for_the_window(load):
    (customer,) = load(with_cell("Time window", "8:30 - 2 PM")).customers
    assert (customer.earliest, customer.latest) == (510, 840)


def test_latitudes_give_stated_estimates(load):
    stops = "name;Latitude;lng;qty\nhub;0;10;\nnorth;1,000;10;1\neast;0;100;1\n"
    instance = load(stops, speed=30, detour=1, warns="row 4 .* 10,008 km from")
    assert instance.distances[0] == pytest.approx([0, 111.195, 10007.56], rel=1e-5)
    assert instance.durations[0, 1] == pytest.approx(222.39, rel=1e-5)
    assert instance.geographic
    assert instance.coordinates[1].tolist() == [10, 1]
    usual = load(stops, warns="row 4")
    assert usual.distances == pytest.approx(1.3 * instance.distances)
    assert all("estimates" in note for note in usual.notes[:2])
    assert "1.3" in usual.notes[0]
    assert "50 km/h" in usual.notes[1]


@pytest.mark.parametrize(
    "stops",
    [
        "id,x,y,demand,depot\na,1,1,1,no\nhub,0,0,,YES",
        "id,x,y,demand,type\na,1,1,1,shop\nhub,0,0,0,Depot",
        "id,x,y,demand\na,1,1,1\nDepot,0,0,0",
        "x,y,demand\n0,0,0\n1,1,1",
    ],
)
def test_the_depot_is_the_marked_row_or_the_first(load, stops):
    assert load(stops).coordinates.tolist() == [[0, 0], [1, 1]]


def test_other_columns_are_kept_and_listed(load):
    instance = load(with_cell("Phone", "0123"))
    assert instance.customers[0].extra == (("Phone", "0123"),)
    assert any("ignored" in note and "'Phone'" in note for note in instance.notes)


def test_a_misspelt_column_is_loud(load):
    stops = STOPS.replace("latest", "lastest")
    assert len(load(stops, warns="'lastest' is ignored. If it means latest").warnings) == 1


def test_all_bad_rows_come_together(load):
    stops = STOPS + "a,1,1,?,x,,\nb,1,1,1,0,14:00,9:00\nb,1,,1,0,,\nc,1,1,1,0,8,9:00\n"
    with pytest.raises(InputError) as caught:
        load(stops, FLEET.replace("Van,2", "Van,1.5"))
    for fault in (
        "row 5 (a): demand is '?'",
        "row 5 (a): service is 'x'",
        "row 6 (b): the window ends (09:00) before it starts (14:00)",
        "row 7 (b): row 6 has the same id",
        "row 7 (b): one of the two coordinates is empty",
        "row 8 (c): earliest is '8', which is no clock time",
        "fleet.csv, row 2 (Van): vehicle type Van: count 1.5",
    ):
        assert fault in str(caught.value)


@pytest.mark.parametrize(
    ("role", "old", "new", "message"),
    [
        ("stops", "1200", "1,200", "row 4 .*more cells than the header"),
        ("stops", "1200", "", "row 4 .*demand is empty"),
        ("stops", "1200", "NaN", "row 4 .*not a number"),
        ("stops", "1200", "inf", "row 4 .*past the limit"),
        ("stops", "1200", "1e99", "row 4 .*past the limit"),
        ("stops", ",8:30,14:00", ",8:30", "row 3 .*has 6 cells"),
        ("stops", "14:00", "14:75", "row 3 .*no clock time"),
        ("stops", "007", '"007', "row 3: .*quotation mark"),
        ("stops", "Hub,0,0,", "Hub,0,0,4", "row 2 .*taken as the depot"),
        ("stops", "demand,service", "weight,volume", "both 'weight' and 'volume'"),
        ("stops", "service", "Demand", "both 'demand' and 'Demand'"),
        ("stops", "service", "lat", "both x and lat"),
        ("fleet", "capacity", "capcity", "no column capacity .*'capcity'"),
        ("fleet", "distance_cost", "detour", "row 3 .*different detour"),
        ("fleet", "cost\nVan,2,900,40,0.5", "cost,rounding\nVan,2,900,40,0.5,nearest", "straight"),
        ("distances", "Hub,3,0,4.5\n", "", "no row for 'Hub'"),
        ("distances", ",Café,Hub", ",Cafe,Hub", "no column for 'Café'"),
        ("distances", "Café,0,5,", "Hub,0,5,", "two rows have the id 'Hub'"),
        ("distances", "Café,0,5,", "Café,0,5", "row 4 .*3 cells where 4"),
        ("distances", "4.5", "4,5", "row 3 .*5 cells where 4"),
        ("distances", "4.5", "-4", r"row 3 \(Hub\): the value for 007 is negative"),
        ("distances", "4.5", "far", "row 3 .*not a number"),
        ("distances", "1,2,0\nHub,3", "1,,0\nHub,", "one triangle"),
    ],
)
def test_faults_name_their_row_and_cause(load, role, old, new, message):
    tables = {"stops": STOPS, "fleet": FLEET, "distances": DISTANCES}
    tables[role] = tables[role].replace(old, new)
    with pytest.raises(InputError, match=rf"{role}\.csv.*{message}"):
        load(**tables)


@pytest.mark.parametrize(
    "matrix",
    [
        "from/to,Hub,7,CAFÉ\nHub,-,4.5,3\n7,2,-,1\nCAFÉ,5,inf,-",
        "Hub,007,Café\nHub,0,4.5,3\n007,2,0,1\nCafé,5,∞,0",
        "id,Hub,other,007,Café\nother,1,1,1,1\nHub,0,1,4.5,3\n007,2,1,0,1\nCafé,5,1,,0",
        "Hub,Hub,007,Café\nHub,0,4.5,3\n007,2,0,1\nCafé,5,,0",
    ],
)
def test_matrices_are_matched_by_id_and_need_no_coordinates(load, matrix):
    stops = "id,demand\nHub,\n007,1\nCafé,1"
    assert load(stops, distances=matrix).distances.tolist() == MATRIX
    assert load(stops, durations=matrix).distances.tolist() == MATRIX


def test_a_workbook_with_cells_as_spreadsheets_keep_them(load, saved, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    stops = [
        [None, "Monday"],
        [],
        rows_of(STOPS)[0],
        ["Hub", 0, 0, None, None, datetime.time(7), datetime.timedelta(hours=18)],
        [7, 3, 4, 2.5, datetime.time(0, 10), datetime.time(8, 30), "2 PM"],
        ["Café", -1.25, 2, 1200, 5],
    ]
    for title, rows in (("Week 3", stops), ("Vehicles", rows_of(FLEET))):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    sheet = book["Week 3"]
    sheet["A5"].number_format = "000"
    book.save(path := tmp_path / "stops.xlsx")
    instance = read(path, distances=saved(DISTANCES))
    assert instance.replace(notes=()) == load(distances=DISTANCES).replace(notes=())
    assert "sheets ignored: 'Sheet'" in instance.notes[-1]

    sheet.merge_cells("G5:G6")
    book.save(path)
    assert read(path).customers[1].latest == 840
    sheet["F6"] = "=F5"
    book.save(path)
    with pytest.raises(InputError, match=r"sheet 'Week 3', row 6 .*earliest is '=F5'"):
        read(path)


def test_a_workbook_without_vehicles_says_so(saved):
    with pytest.raises(InputError, match="add a sheet called fleet"):
        read(saved(xlsx_bytes({"stops": rows_of(STOPS)})))


def test_data_frames_and_arrays(load):
    stops, fleet = (pd.read_csv(io.StringIO(text)) for text in (STOPS, FLEET))
    expected = load(distances=DISTANCES).fingerprint
    for matrix in (
        pd.read_csv(io.StringIO(DISTANCES), index_col=0),
        pd.read_csv(io.StringIO(DISTANCES)),
        np.array(MATRIX),
        MATRIX,
    ):
        assert from_tables(stops, fleet, matrix).fingerprint == expected
    assert (
        from_tables(stops.set_index("id"), fleet.convert_dtypes(), MATRIX).fingerprint == expected
    )
    with pytest.raises(InputError, match=r"stops, row 2 \(007\): service is negative"):
        from_tables(stops.assign(service=[0, -1, 1]), fleet)
    with pytest.raises(InputError, match="from Hub to 007 is nan"):
        from_tables(stops, fleet, np.full((3, 3), np.nan))


def test_an_array_follows_the_rows_wherever_the_depot_is():
    stops = pd.DataFrame({"id": [5, 6, 7], "demand": [1, 0, 2], "depot": [False, True, False]})
    instance = from_tables(stops, [{"capacity": 3}], [[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    assert instance.ids == ("6", "5", "7")
    assert instance.distances.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]


def test_missing_values_in_dictionaries_are_empty_cells():
    stops = [{"id": "hub", "demand": math.nan}, {"id": "a", "demand": 1, "latest": pd.NaT}]
    instance = from_tables(stops, [{"capacity": 3}], np.ones((2, 2)))
    assert instance.customers == (Customer("a", 1),)
