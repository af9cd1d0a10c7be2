import csv
import io
import re

from hypothesis import example, given, settings
from hypothesis import strategies as st

from mixfleet import Customer, Depot, Instance, VehicleType, read, write
from mixfleet.formats.sheets import csv_bytes, unguarded

TEXTS = st.text("a1=+-@'\",;| \t\r\n\u00a0", max_size=8)


@settings(max_examples=300, derandomize=True)
@given(TEXTS)
@example("knock;=2*3;thanks")
@example('a; "=1"')
def test_text_is_no_formula_wherever_a_spreadsheet_splits_and_it_comes_back(text):
    written = csv_bytes([["first", text, "last"]]).decode("utf-8-sig")
    ((_, cell, _),) = csv.reader(io.StringIO(written, newline=""))
    assert unguarded(cell) == text
    assert not re.match(r"\s*[=+\-@]", cell)
    assert not re.search(r'[;|\t\r\n][\s"]*[=+\-@]', written)


def test_guarded_ids_and_notes_come_back_from_tables(tmp_path):
    stop = Customer("a;-b", 1, x=1, y=2, extra={"note": "knock;=2*3\n- then wait"})
    day = Instance(Depot(x=0, y=0), [stop], [VehicleType("Van|@home", 5)])
    stops, fleet = write(day, tmp_path / "day.csv")
    assert "knock;'=2*3" in stops.read_text()
    again = read(stops, fleet=fleet)
    assert (again.customers, again.vehicle_types) == (day.customers, day.vehicle_types)
