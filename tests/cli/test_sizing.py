import json
from pathlib import Path

import pytest

import mixfleet

SAMPLE = Path(__file__).parents[1] / "hybrid" / "sizing" / "samples" / "sizing-1.json"
OFFER = "name,count,capacity,own_cost,hire_cost\n<Van>,,10,50,30\nTruck,1,20,500,\n"
LINE = "size mon.csv tue.csv wed.csv --fleet offer.csv --time-limit 120 --workers 1"


def stops(*demands):
    rows = (f"s{n},{3 * n},{4 * n},{demand}\n" for n, demand in enumerate(demands, 1))
    return "id,x,y,demand\ndepot,0,0,\n" + "".join(rows)


@pytest.fixture
def week(folder):
    files = {"mon": stops(9), "tue": stops(9, 8), "wed": stops(9, 8, 7), "offer": OFFER}
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def keys(document):
    return [list(document), list(document["parts"]), list(document["neighbours"]["Truck"])]


def test_every_output_shows_the_fleet_the_days_and_the_neighbours(cli, week):
    outcome = cli(f"{LINE} -o out.html -o out.json -o out.txt")
    page, text = (week / "out.html").read_text("utf-8"), (week / "out.txt").read_text("utf-8")
    assert outcome.status == 0 and text == outcome.out
    for words in ("2 + 1 hired", "240.00 (+10.00)", "250.00 (+20.00)", "the best totals found"):
        assert words in text and words in page
    assert "Own 2 x <Van>. Optimal" in text and "<Van>" not in page
    assert 'title="wed: 2 owned, 1 hired"' in page and "s3" in page

    document, sample = json.loads((week / "out.json").read_text()), json.loads(SAMPLE.read_text())
    assert keys(document) == keys(sample) and set(sample["days"][0]) <= set(document["days"][0])
    for key in ("format", "status", "fleet", "cost", "parts"):
        assert document[key] == sample[key]
    assert document["neighbours"]["<Van>"] == sample["neighbours"]["<Van>"]


def test_each_day_of_the_sample_reads_back_as_a_plan(week):
    sample, running = json.loads(SAMPLE.read_text()), 0.0
    for plan in sample["days"]:
        day = mixfleet.read(f"{plan['instance']['name']}.csv", fleet="offer.csv")
        del plan["instance"]  # whose fingerprint has the chosen counts
        (week / "plan.json").write_text(json.dumps(plan))
        checked = mixfleet.check(day, "plan.json")
        assert checked.validated
        running += checked.cost
    assert running == sample["parts"]["running"]


def test_a_day_that_cannot_be_served_exits_1_and_is_explained(cli, week):
    (week / "tue.csv").write_text(stops(9, 25))
    outcome = cli(f"{LINE} --json -o out.html")
    assert (outcome.status, outcome.json["status"]) == (1, "infeasible")
    assert "largest vehicle" in outcome.json["days"][1]["obstacles"][0]["cause"]
    assert "<b>tue: s2: </b>demand 25" in (week / "out.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("-o out.png", "no such format"),
        ("-o x.vroom.json", "no such format"),
        ("thu.csv", "thu.csv"),
    ],
)
def test_bad_input_exits_2(cli, week, more, message):
    outcome = cli(f"{LINE} {more}")
    assert outcome.status == 2 and message in outcome.err


def test_the_shipped_week_is_sized_from_its_files(folder):
    days = sorted((folder / "examples/week/days").glob("*.csv"))
    sizing = mixfleet.size(days, fleet="examples/week/offer.csv", time_limit=1)
    assert sizing.validated and len(sizing.days) == 5 and not sizing.warnings
