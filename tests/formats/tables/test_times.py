import datetime
import io
import math

import pandas as pd
import pytest

from mixfleet import Break, InputError, from_tables
from tests.formats.tables.sheets import fleet, stops, windows

pytestmark = pytest.mark.filterwarnings("error")
VANS = [{"capacity": 900}]


def at(*times):
    """Minutes from hours."""
    return tuple(None if time is None else time * 60 for time in times)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("2:00-4:00 PM", (14, 16)),
        ("2-4pm", (14, 16)),
        ("11-1 PM", (11, 13)),
        ("10:30 \u2013 12:30 p.m.", (10.5, 12.5)),
        ("12-2 PM", (12, 14)),
        ("9 AM - 5", (9, 17)),
        ("9a-5p", (9, 17)),
        ("9-9 PM", (9, 21)),
        ("9:00-11:00 AM", (9, 11)),
        ("8 AM to noon", (8, 12)),
        ("6 PM - midnight", (18, 24)),
        ("14:00-4 PM", (14, 16)),
        ("8-12 Uhr", (8, 12)),
        ("von 8.30 bis 12.00 Uhr", (8.5, 12)),
        ("8h-12h30", (8, 12.5)),
        ("de 8h à 12h", (8, 12)),
        ("8-12h", (8, 12)),
        ("de 8:00 a 12:00", (8, 12)),
        ("8u30 tot 12u", (8.5, 12)),
        ("dalle 8:00 alle 12:00", (8, 12)),
        ("das 8:00 às 12:00", (8, 12)),
        ("between 8:00 and 12:00", (8, 12)),
        ("0845-1230", (8.75, 12.5)),
        ("before 10:00", (None, 10)),
        ("-10:00", (None, 10)),
        ("ab 14:00", (14, None)),
        ("anytime", (None, None)),
        ("2031-05-06 08:00-12:00", (8, 12)),
        ("2031-05-06 08:00 - 2031-05-07 12:00", (8, 36)),
        ("2031-05-06T08:00:00+02:00/2031-05-06T12:00:00+02:00", (8, 12)),
        ("2031-05-06T08:00-05:00 - 2031-05-06T12:00-05:00", (8, 12)),
    ],
)
def test_one_range(load, text, hours):
    assert windows(load(stops({"window": text}), fleet()))[1] == at(*hours)


@pytest.mark.parametrize(
    "columns",
    [
        {"window": "8:00-12:00, 14:00-17:00"},
        {"window": "8:00-12:00,14:00-17:00"},
        {"window": "2-5 PM; 8 AM-12 PM"},
        {"window": "8h-12h et 14h-17h"},
        {"window": "8:00-12:00 / 14:00-17:00"},
        {"window": "8:00-12:00\n14:00-17:00"},
        {"window": "08:00-12:00 14:00-17:00"},
        {"window 1": "8:00-12:00", "window 2": "14:00-17:00"},
        {"earliest": "8:00", "latest": "12:00", "earliest 2": "14:00", "latest_2": "17:00"},
        {"tw1_start": "8:00", "tw1_end": "12:00", "tw2_start": "14:00", "tw2_end": "17:00"},
    ],
)
def test_several_windows(load, columns):
    assert load(stops(columns), fleet()).customers[0].windows == (at(8, 12), at(14, 17))


@pytest.mark.parametrize(
    ("earliest", "latest", "hours"),
    [
        ("0845", "1300", (8.75, 13)),
        ("0845", "930", (8.75, 9.5)),
        ("0000", "2400", (0, 24)),
        ("2031-05-06T08:00:00Z", "2031-05-06T12:00:00.000Z", (8, 12)),
        ("2031-05-06 08:00:00+02:00", "2031-05-06T12:00Z", (8, 14)),
        ("2031-05-06", "2031-05-06", (0, 24)),
        ("2031-05-06 8:00", "2031-05-07", (8, 48)),
        ("6.5.2031 08:00", "7.5.2031 02:00", (8, 26)),
        ("5/6/2031 8:00 AM", "5/6/2031 2:00 PM", (8, 14)),
        ("5/12/2031 8:00", "5/13/2031 8:00", (8, 32)),
        ("1900-01-01 08:00:00", "1900-01-01 12:00:00", (8, 12)),
        ("1899-12-30 08:00:00", "1899-12-30 12:00:00", (8, 12)),
        ("18:00", "0:00", (18, 24)),
        ("22:00", "2:00", (22, 26)),
    ],
)
def test_two_ends(load, earliest, latest, hours):
    instance = load(stops({"earliest": earliest, "latest": latest}), fleet())
    assert (windows(instance)[1], instance.clock) == (at(*hours), True)


def test_numbers_are_minutes_unless_a_zero_or_the_heading_says_otherwise(load):
    assert windows(load(stops({"earliest": "600", "latest": "900"}), fleet()))[1] == (600, 900)
    load(stops({"earliest": "845", "latest": "1300"}), fleet(), warns="without a colon")
    load(stops({"earliest": "0845", "latest": "0975"}), fleet(), warns="'0975' is no clock time")
    load(stops({"earliest": "8", "latest": "12"}), fleet(), warns="hours of the day")
    load(stops({"earliest": "28800", "latest": "43200"}), fleet(), warns="seconds after midnight")
    assert windows(load(stops({"latest (HHMM)": "1300"}), fleet()))[1] == at(None, 13)
    assert windows(load(stops({"latest (h)": "12.5"}), fleet()))[1] == at(None, 12.5)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"earliest": "5/6/2031 8:00", "latest": "6/6/2031 8:00"}, "its day or its month"),
        ({"window": "14:00-9:00"}, r"ends \(09:00\) before it starts"),
        ({"window": "9:00-3:00"}, r"ends \(03:00\) before it starts"),
        ({"window": "mornings"}, "Write a range"),
        ({"earliest": "8:45", "latest": "1300"}, "'1300', which is no clock time"),
        ({"window": ["6:00-9:00, 10:00-12:00", "", ""]}, "row 2 .*a depot has one window"),
    ],
)
def test_unclear_times_are_refused(load, columns, message):
    with pytest.raises(InputError, match=message):
        load(stops(columns), fleet())


def test_local_times_beside_utc_raise_a_warning(load):
    load(stops({"earliest": "8:00", "latest": "2031-05-06T12:00Z"}), fleet(), warns="zone")
    local = load(stops({"earliest": "8:00", "latest": "2031-05-06T12:00+02:00"}), fleet())
    assert windows(local)[1] == at(8, 12)


@pytest.mark.parametrize(
    ("depot", "shift"),
    [
        ("22:00-30:00", ""),
        ("22:00-6:00", ""),
        ("after 22:00", ""),
        ("", "22:00-6:00"),
        ("10 PM-6 AM", "23:00-5:00"),
    ],
)
def test_the_small_hours_of_a_night_are_the_next_day(load, depot, shift):
    columns = {"window": [depot, "2:00-4:00", "23:00-1:00", "before 3:00", "after 1:00"]}
    vans = fleet({"shift": shift, "break": "30", "break_window": "1:00-2:00"})
    instance = load(stops(columns | {"release": ["", "0:30", "22:30", "", ""]}, size=5), vans)
    assert windows(instance)[1:] == [at(26, 28), at(23, 25), at(None, 27), at(25, None)]
    assert [stop.release for stop in instance.customers[:2]] == [24.5 * 60, 22.5 * 60]
    assert instance.vehicle_types[0].breaks == (Break(30, *at(25, 26)),)
    assert any("overnight" in note for note in instance.notes)


def test_day_and_night_shifts_together(load):
    vans = fleet({"start": ["6:00", "22:00"], "end": ["14:00", "6:00"]}, size=2)
    instance = load(stops({"window": ["", "2:00-4:00", "8:00-9:00"]}), vans)
    assert [(k.shift_start, k.shift_end) for k in instance.vehicle_types] == [at(6, 14), at(22, 30)]
    assert windows(instance)[1:] == [at(26, 28), at(8, 9)]


def test_by_day_an_early_window_stays_and_raises_a_warning(load):
    text = stops({"window": ["8:00-18:00", "2:00-4:00", ""]})
    assert windows(load(text, fleet(), warns=r"row 3 \(Mill\).*Write 16:00"))[1] == at(2, 4)


@pytest.mark.parametrize(
    "convert",
    [
        lambda column: pd.to_datetime(column, format="%H:%M"),
        lambda column: pd.to_datetime(column, format="%H:%M").dt.time,
        lambda column: pd.to_timedelta(column + ":00"),
        lambda column: pd.to_datetime("2031-05-06 " + column),
        lambda column: pd.to_datetime("2031-05-06 " + column).dt.tz_localize("Europe/Zurich"),
        lambda column: column.map(lambda text: datetime.datetime.strptime(text, "%H:%M")),
    ],
)
def test_pandas_times(convert):
    columns = {"earliest": ["6:00", "0:00", "9:30"], "latest": ["18:00", "9:00", "12:00"]}
    frame = pd.read_csv(io.StringIO(stops(columns)))
    frame = frame.assign(**{name: convert(frame[name]) for name in columns})
    assert windows(from_tables(frame, VANS)) == [at(6, 18), at(0, 9), at(9.5, 12)]


def test_pandas_spans_dates_and_workbook_nights():
    frame = pd.read_csv(io.StringIO(stops()))
    frame["service"] = pd.to_datetime([None, "0:10", "0:15"], format="%H:%M")
    frame["latest"] = pd.to_datetime([None, "2031-05-06", "2031-05-07"])
    first, second = from_tables(frame, VANS).customers
    assert (first.service, first.latest, second.latest) == (10, 1440, 2880)
    night = [None, datetime.time(22), datetime.datetime(1900, 1, 1, 1, 10)]  # as read_excel gives
    instance = from_tables(frame.drop(columns="service").assign(latest=night), VANS)
    assert [stop.latest for stop in instance.customers] == [1320, 1510]


def test_goods_released_days_before_are_ready_at_the_start(load):
    text = stops({"latest": ["18:00", "2031-05-06 9:00", ""], "release": "2031-05-01"})
    mill = load(text, fleet()).customers[0]
    assert (mill.release, mill.latest) == (0, 540)


def test_a_second_window_may_stay_open(load):
    instance = load(stops({"window": "8:00-9:00, after 14:00"}), fleet())
    assert instance.customers[0].windows == (at(8, 9), (840, math.inf))
