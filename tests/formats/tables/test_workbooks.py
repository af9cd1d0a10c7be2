import datetime
import io
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from mixfleet import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error")
STOPS = [["id", "x", "y", "demand", "latest"], ["Depot", 0, 0], ["a", 1, 1, 4], ["b", 2, 2, 5]]
FLEET = [["name", "capacity", "fixed_cost"], ["Van", 90, 20]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets or {"stops": STOPS, "fleet": FLEET}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def opened(saved):
    """Reads a workbook, after replacing pieces of its XML as other programs would write them."""

    def read_book(book, *changes):
        original, changed = io.BytesIO(), io.BytesIO()
        book.save(original)
        with zipfile.ZipFile(original) as source, zipfile.ZipFile(changed, "w") as archive:
            for name in source.namelist():
                content = source.read(name).replace(b" />", b"/>").replace(b"<v/>", b"<v></v>")
                for old, new in changes:
                    content = content.replace(old, new)
                archive.writestr(name, content)
        return read(saved(changed.getvalue(), "day.xlsx"))

    return read_book


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm"])
def test_times_past_midnight_in_both_epochs(opened, epoch, shown):
    book = workbook()
    book.epoch = epoch
    for name, minutes in (("E2", 2880), ("E3", 1510), ("E4", 1320)):
        book["stops"][name] = minutes / 1440
        book["stops"][name].number_format = shown
    assert [place.latest for place in opened(book).places] == [2880, 1510, 1320]


def test_a_deadline_that_is_a_date_alone_is_that_day_s_end(opened):
    book = workbook()
    book["stops"]["E3"] = datetime.date(2031, 5, 6)
    book["stops"]["E4"] = datetime.datetime(2031, 5, 6, 9, 30)
    assert [stop.latest for stop in opened(book).customers] == [1440, 570]


def test_a_unit_in_a_cell_s_format_counts(opened):
    book = workbook()
    book["stops"]["D3"].number_format = book["stops"]["D4"].number_format = '0.0\\ "kg"'
    book["fleet"]["B2"].number_format = '0 "t"'
    book["fleet"]["C2"].number_format = "#,##0.00\\ [$€-407];[Red]\\-#,##0.00"
    instance = opened(book)
    assert (instance.vehicle_types[0].capacity, instance.units[1:3]) == (90_000, ("kg", "EUR"))


def test_hidden_rows_are_planned_with_a_warning(opened):
    book = workbook()
    book["stops"].row_dimensions[4].hidden = book["stops"].row_dimensions[9].hidden = True
    with pytest.warns(InputWarning, match=r"sheet 'stops' has 1 hidden row \(4\)"):
        assert opened(book).ids == ("Depot", "a", "b")


def test_a_visible_sheet_comes_before_a_hidden_one(opened):
    book = workbook(stops=STOPS[:3], Fahrzeuge=FLEET, Monday=STOPS)
    book.active = 1
    book["stops"].sheet_state = "hidden"
    instance = opened(book)
    assert len(instance.customers) == 2
    assert "sheets ignored: 'stops' (hidden)" in instance.notes[-1]
    book.remove(book["Monday"])
    with pytest.warns(InputWarning, match="sheet 'stops' is hidden"):
        opened(book)


def test_sheets_are_found_by_their_headings_in_any_order(opened):
    vans = [["type", "quantity", "payload"], ["Van", 2, 90]]
    instance = opened(workbook(Blatt1=vans, Blatt2=STOPS))
    assert (instance.vehicle_types[0].count, len(instance.customers)) == (2, 2)


def test_a_sheet_s_title_may_state_its_unit(opened):
    rows = [[None, "Depot", "a"], ["Depot", 0, 1500], ["a", 1500, 0]]
    book = workbook(stops=STOPS[:3], fleet=FLEET, **{"Distances (m)": rows})
    assert opened(book).distances[0, 1] == 1.5


def test_a_sheet_of_house_rules_is_no_table_of_rules(opened):
    with pytest.warns(InputWarning, match="sheet 'rules' is ignored"):
        assert opened(workbook(stops=STOPS, fleet=FLEET, rules=[["Be polite"]])).rules == ()


def test_formulas_need_a_real_result(opened):
    book = workbook()
    book["stops"]["D3"] = "=2*0"
    zero, calculated = (b"<v></v>", b"<v>0</v>"), (b'fullCalcOnLoad="1"', b"")
    for changes in ([], [zero], [calculated]):
        with pytest.raises(InputError, match=r"row 3 \(a\): demand is '=2\*0'.* recalculate"):
            opened(book, *changes)
    assert opened(book, zero, calculated).customers[0].demand == 0
    assert opened(book, (b"<v></v>", b"<v>8</v>")).customers[0].demand == 8


@pytest.mark.parametrize(("name", "field"), [("A3", "id"), ("B3", "x"), ("E3", "latest")])
def test_error_cells_are_refused_where_they_are_read(opened, name, field):
    book = workbook()
    book["stops"]["F1"], book["stops"]["F3"] = "phone", "#N/A"
    opened(book)
    book["stops"][name] = "#REF!"
    with pytest.raises(InputError, match=f"row 3 .*{field} is #REF!, a spreadsheet's error"):
        opened(book)
