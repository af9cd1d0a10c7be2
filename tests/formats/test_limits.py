import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from mixfleet import InputError, from_tables, generate, read, write
from mixfleet.formats.xlsx import xlsx_bytes
from mixfleet.instances import limits
from tests.formats.texts import BY_VEHICLE, EXPLICIT, PRINS, ROADS


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def assert_refused_cheaply(path, cause):
    def refuse():
        with pytest.raises(InputError, match=cause):
            read(path)

    assert peak_bytes(refuse) < 40e6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EXPLICIT.replace("DIMENSION : 3", "DIMENSION : 1000000000"), "line 3: .*past the limit"),
        (EXPLICIT.replace("DIMENSION : 3", "DIMENSION : 20000"), "9 of 400,000,000"),
        (BY_VEHICLE.replace("VEHICLES: 3", "VEHICLES: 1e12"), "line 3: .*past the limit"),
        (PRINS.replace("2 2 999", "20001 2 999"), "line 2: .*past the limit"),
        (ROADS.replace("2 1 900", "20000 1 900"), "the file ends before"),
        ('{"depot": ' + "[" * 100_000, "nest deeper"),
        ("id,x,y\n" + "a,1,1\n" * 22_003, "past the limit of 22,000 rows"),
        ("id,x,y\n" + "," * 3_000_000, "line 2: .*past the limit"),
    ],
    ids=range(8),
)
def test_declared_sizes_allocate_nothing(saved, text, cause):
    assert_refused_cheaply(saved(text), cause)


@pytest.mark.parametrize(
    ("customers", "depots", "cause"),
    [
        (20_000, 2_000, "the coordinates are empty"),  # the last row's fault, so all were taken
        (20_001, 1, "20,001 customers are past the limit of 20,000"),
        (1, 2_001, "2,001 depots are past the limit of 2,000"),
    ],
)
def test_a_table_takes_the_stated_numbers_of_customers_and_depots(saved, customers, depots, cause):
    stops = "depot,x,y\n" + "yes,0,0\n" * depots + "no,1,1\n" * (customers - 1) + "no,,\n"
    with pytest.raises(InputError, match=cause):
        read(saved(stops), fleet=[{"capacity": 1}])


def test_a_huge_file_is_not_read(saved):
    path = saved("")
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert_refused_cheaply(path, "past the limit of 500 MB")


def workbook_with(change):
    source = zipfile.ZipFile(io.BytesIO(xlsx_bytes({"stops": [["id", "x", "y"], ["a", 1, 2]]})))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            content = source.read(name)
            archive.writestr(name, change(content) if "sheet1" in name else content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * 50_000_000, "unpacks to 50 MB"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "XML entities"),
        (lambda xml: xml.replace(b'<row r="2"', b'<row r="2000000000"'), "1,048,576 rows"),
    ],
)
def test_workbooks_cannot_expand_without_limit(saved, change, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(workbook_with(change)))


@pytest.mark.filterwarnings("ignore:the file holds")
def test_reading_holds_one_matrix(tmp_path):
    instance = generate("mixed", 2500)
    (path,) = write(instance, tmp_path / "large.vrp")
    peak = peak_bytes(lambda: read(path, objective="vehicles", soft_windows=(1, 1)))
    assert peak < 1.6 * instance.distances.nbytes


def test_a_read_only_array_is_shared():
    matrix = np.array([[0.0, 1], [2, 0]])
    matrix.flags.writeable = False
    stops = [{"id": "hub"}, {"id": "a", "demand": 1}]
    assert from_tables(stops, [{"capacity": 1}], matrix).distances is matrix
