"""All doubts about a workbook come at once, and each names the options that settle it."""

import re
import shlex

import openpyxl
import pytest

from mixfleet import InputError, InputWarning, check, read
from mixfleet.cli.app import run
from mixfleet.formats.tables.guessing.mapping import mapping_text, option
from mixfleet.formats.xlsx import xlsx_bytes
from mixfleet.instances.plan import Plan, Route
from mixfleet.report.facts import tone, verdict
from tests.formats.tables.sheets import fleet, stops, table

SHEETS = {
    "Depots": [["Depot", "Lat", "Long"], ["Yard", 47.5, 8.72]],
    "Orders": [
        ["Ref", "Lat", "Long", "kg", "IBC", "Storage", "Must deliver?", "Area", "Type", "Phone"],
        ["A", 47.53, 8.77, 200, 1, "Cold", "Yes", "East", "Delivery", "000 111"],
        ["B", 47.47, 8.66, 100, 2, "Dry", "No", "West", "Collection", "000 222"],
    ],
    "Vehicles": [
        ["Reg", "Payload (kg)", "IBC", "Cooler?", "Max time"],
        ["V 1", 900, 4, "Yes", 28800],
        ["V 2", 900, 4, "No", 28800],
    ],
    "Rota": [["Driver", "Off"], ["Al", "Monday"]],
}
DOUBTED = ["'Rota'", "'IBC'", "'Storage'", "'Must deliver?'", "'Area'", "'Cooler?'", "seconds"]


@pytest.fixture
def day(saved):
    return saved(xlsx_bytes(SHEETS), "day.xlsx")


def test_doubts_come_with_the_faults(saved):
    orders = [*SHEETS["Orders"], ["C", 47.5, 8.7, "heavy"]]
    vans = [row + [row[2]] * 2 for row in SHEETS["Vehicles"]]
    vans[0][-2:] = "Stop limit", "Maximum stops"
    with pytest.raises(InputError) as caught:
        read(saved(xlsx_bytes(SHEETS | {"Orders": orders, "Vehicles": vans})))
    faults, doubts = str(caught.value).split("Also in doubt:")
    assert "could be the column max_stops" in faults
    assert "demand is 'heavy'" in faults
    assert [text for text in DOUBTED if text not in doubts] == []


@pytest.mark.filterwarnings("error")
def test_the_remedies_settle_every_doubt_today_and_tomorrow(day, tmp_path):
    with pytest.warns(InputWarning):
        doubts = read(day).warnings
    options = []
    for doubt in doubts:
        *remedy, ignore = re.findall(r'--(?:column|value|ignore) (?:"[^"]*"|[^ ,]*[^ ,.])', doubt)
        chosen = [ignore] if re.search("Area|Rota|means seconds", doubt) else remedy
        options += [each for each in chosen if "OURS" not in each]
    line = " ".join(options).replace("Cold=SKILL", "Cold=cooler").replace("SKILL", "")
    ours, mapping = tmp_path / "ours.xlsx", tmp_path / "map.toml"
    arguments = ["convert", str(day), "-o", str(ours), "--save-mapping", str(mapping)]
    assert run([*arguments, *shlex.split(line.replace("COST", "15"))]) == 0

    settled = read(day, mapping=mapping)
    one, other = settled.customers
    assert (one.demand, one.skills, one.prize) == ({"kg": 200, "ibc": 1}, ("cooler",), None)
    assert (other.pickup, other.skills, other.prize) == ({"kg": 100, "ibc": 2}, (), 15)
    vans = [(kind.skills, kind.max_duration) for kind in settled.vehicle_types]
    assert vans == [(("cooler",), 480), ((), 480)]
    assert read(ours).fingerprint == settled.fingerprint


@pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
def test_open_doubts_survive_a_conversion(day, tmp_path):
    ours, mapping = tmp_path / "ours.xlsx", tmp_path / "map.toml"
    assert run(["convert", str(day), "-o", str(ours), "--save-mapping", str(mapping)]) == 0
    listed = [row[0] for row in openpyxl.load_workbook(ours)["doubts"].values]
    assert listed[1:] == list(read(day).warnings)
    assert "'Storage' is ignored" in " ".join(read(ours).warnings)
    assert "# In doubt: " in mapping.read_text()
    assert read(day, mapping=mapping).warnings == read(day).warnings


def test_the_verdict_names_what_was_left_out(load):
    plan = Plan([Route("Van", ["Mill", "Inn"])])
    result = check(load(stops({"Zone": "A"}), fleet({"Crane": "no"}), warns="ignored"), plan)
    assert verdict(result).endswith("leaves out the columns 'Zone' and 'Crane', which may matter.")
    assert tone(result) == "doubtful"


def test_options_come_before_a_mapping(load, saved):
    text = 'speed = 30\nignore = ["Zone"]\n[columns]\nstops.priority = "Rank"\n'
    mapping = saved(text + "[values.Rank]\nHigh = 3\nLow = 1", "map.toml")
    tables = stops({"Zone": "A", "Rank": ["", "HIGH", "low"]}), fleet()
    day = load(*tables, mapping=mapping, values={"Rank": {"Low": 2}})
    assert [stop.priority for stop in day.customers] == [3, 2]
    assert day.durations[0, 1] == 2 * day.distances[0, 1]


def test_a_mapping_holds_any_text(load, saved):
    heading, value = 'Größe "a"\x7f 🚚', "x\\y\nz"
    options = {"columns": {"priority": heading}, "values": {heading: {value: "4"}}}
    mapping = saved(mapping_text(options, ["a doubt\nwith\x00lines"]), "map.toml")
    assert load(stops({heading: value}), fleet(), mapping=mapping).customers[0].priority == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Chilled = fridge", "map.toml: this is no mapping in TOML .*line 1"),
        ("colums = 1", "map.toml: 'colums' is unknown"),
        ("values = {Temp = 1}", "map.toml: values is"),
        ("columns = {demand = [1]}", "map.toml: give each of the columns"),
        ("ignore = [1]", "map.toml: ignore is"),
        ("[values.Tmp]\nA = 1", "--value: no table has the heading 'Tmp'"),
    ],
)
def test_a_bad_mapping(load, saved, text, message):
    with pytest.raises(InputError, match=message):
        load(stops(), fleet(), mapping=saved(text, "map.toml"))


def test_a_remedy_can_be_pasted_into_a_shell():
    assert option("ignore", "Zone") == "--ignore Zone"
    assert option("ignore", "Tail lift?") == '--ignore "Tail lift?"'
    assert option("ignore", "Cost $(x)") == "--ignore 'Cost $(x)'"


def test_a_column_without_a_heading(load):
    load(stops({"": ["", "cold", ""], "service": "5"}), fleet(), warns="'column 5' is ignored")
    load(stops({"": [0, 1, 2], "service": "5"}), fleet())


def test_contents_alone_can_show_that_a_column_is_harmless(load):
    rows = range(12)
    day = {"x": list(rows), "y": [1] * 12, "demand": ["", *[1] * 11]}
    day["skills"] = ["", *("fridge" * (row % 2) for row in rows[1:])]
    vans = fleet({"skills": "fridge"})
    load(table(day | {"Ulica": [f"Polna {row}" for row in rows]}), vans)
    load(table(day | {"Temp": [["Dry", "Cold"][row % 2] for row in rows]}), vans)
    load(table(day | {"Temp": [["Dry", "Cold"][row > 5] for row in rows]}), vans, warns="'Temp'")
