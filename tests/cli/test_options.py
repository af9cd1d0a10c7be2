"""The options that shape an instance reach the reader."""

import pytest

import mixfleet
from tests.formats.tables.sheets import fleet, matrix, stops

METRES = [[0, 7000, 7000], [7000, 0, 14000], [7000, 14000, 0]]
SECONDS = [[0, 1800, 1800], [1800, 0, 3600], [1800, 3600, 0]]
FILES = {
    "s.csv": stops({"Tonnage": "2", "pickup": "1"}, without=["demand"]),
    "f.csv": fleet({"profile": ["", "bike"]}, size=2),
    "m.csv": matrix(METRES),
    "t.csv": matrix(SECONDS),
    "r.csv": "rule,quantity,at_most\ndrivers,vehicles,3\n",
}
LINE = (
    "convert s.csv --fleet f.csv --distances m.csv --distance-unit m --speed 30mph --rules r.csv "
    "--profile-durations bike=t.csv --duration-unit s --backhauls --column demand=Tonnage"
)


@pytest.fixture(autouse=True)
def _files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, newline="")


def test_every_option_for_tables(cli):
    outcome = cli(f"{LINE} -o day.json")
    assert (outcome.status, "Warning" in outcome.err) == (0, False), outcome.err
    day = mixfleet.read("day.json")
    assert (day.distances[0, 1], day.customers[0].demand, day.backhauls) == (7, 2, True)
    assert [travel.durations[0, 1] for travel in day.travel] == pytest.approx([8.699, 30], abs=1e-3)
    assert day.rules == (mixfleet.Rule("drivers", "vehicles", at_most=3),)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("-o t.csv", "overwrite the input t.csv"),
        ("-o r.csv", "overwrite the input r.csv"),
        ("-o a.json --column Tonnage", "not of the form OURS=THEIRS"),
        ("-o a.json --profile-distances bike=", "names no file"),
        ("-o a.json --speed fast", "the speed is 'fast'"),
    ],
)
def test_refusals(cli, more, message):
    outcome = cli(f"{LINE} {more}")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
