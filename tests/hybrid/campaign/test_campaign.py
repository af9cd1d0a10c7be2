import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import mixfleet
from mixfleet import InputError, Result, Route
from mixfleet.hybrid.campaign.records import ResultsFile
from mixfleet.hybrid.campaign.standings import BestKnown, Standings, Target
from mixfleet.hybrid.campaign.trials import Case, Entrant, all_trials, run_in_turn, still_to_run

SAMPLE = Path(__file__).parent / "samples" / "results-1.jsonl"


@pytest.fixture
def case(tmp_path):
    (tmp_path / "set").mkdir()
    mixfleet.write(mixfleet.generate("mixed", 4), tmp_path / "set" / "a.json")
    return Case.of(tmp_path / "set" / "a.json")


def one_each(instance, seed, stop):
    return mixfleet.check(instance, [Route(instance.vehicle_types[-1].name, [i]) for i in "1234"])


def moody(instance, seed, stop):
    if seed == 2:
        raise RuntimeError("out of luck")
    return Result(instance, "unknown") if seed == 3 else one_each(instance, seed, stop)


def run(trials):
    return {record.key: record for record in run_in_turn(trials, threading.Event())}


def test_the_sample_of_format_1_is_read():
    (record,) = ResultsFile(SAMPLE).read().values()
    assert (record.instance, record.method, record.seed, record.cost) == ("small", "search", 1, 30)


def test_a_line_torn_anywhere_costs_only_itself(tmp_path):
    line, results = SAMPLE.read_bytes(), ResultsFile(tmp_path / "results.jsonl")
    (first,) = ResultsFile(SAMPLE).read().values()
    for torn in (*(line[:length] for length in range(0, len(line) - 1, 29)), line[:4], b"\0\0"):
        results.path.write_bytes(line + torn)
        results.append(replace(first, seed=2))
        assert list(results.read().values()) == [first, replace(first, seed=2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n", "line 1: this is not a line of results"),
        ('{"format": 1, "routes": []}', "not a line of results"),
        (SAMPLE.read_text().replace('"seed": 1', '"seed": "1"'), "not a line of results"),
        ('\n{"format": 2}', "line 2: the file has format 2"),
    ],
)
def test_another_kind_of_file_is_not_taken_for_results(tmp_path, text, message):
    (tmp_path / "other").write_text(text)
    with pytest.raises(InputError, match=message):
        ResultsFile(tmp_path / "other").read()


def test_only_a_result_of_the_same_problem_and_settings_is_reused(case, tmp_path):
    entrant = Entrant("plain", {"time_limit": 1}, one_each)
    done = run(all_trials([case], [entrant], 1))
    moved = Case.of(Path(shutil.copy(case.path, tmp_path / "b.json")))
    assert still_to_run(all_trials([case, moved], [entrant], 1), done) == []
    others = [
        *all_trials([Case.of(case.path, first=3)], [entrant], 1),
        *all_trials([Case.of(case.path, objective="vehicles")], [entrant], 1),
        *all_trials([case], [replace(entrant, settings={"time_limit": 2})], 1),
        *all_trials([case], [replace(entrant, name="other")], 1),
        all_trials([case], [entrant], 2)[1],
    ]
    assert still_to_run(others, done) == others


def test_failures_and_missing_plans_are_shown_and_never_averaged(case):
    trials = all_trials([case], [Entrant("plain", {}, one_each), Entrant("moody", {}, moody)], 4)
    records = run(trials[:-1])
    cost = one_each(case.read(), 1, None).cost
    standings = Standings(trials, records, {"a": Target(cost / 1.25)})
    plain, other = standings.rows["a"].values()
    assert plain.gap == pytest.approx(0.25)
    assert (other.cost, other.gap) == (None, None)
    assert str(other) == "failed 1/4, no plan 1/4, not run 1/4"
    assert standings.errors() == ["moody on a: RuntimeError: out of luck"]
    assert [trial.seed for trial in still_to_run(trials, records)] == [2, 4]


def test_a_plan_that_breaks_a_constraint_has_no_cost(case):
    def twice(instance, seed, stop):
        return mixfleet.check(instance, one_each(instance, seed, stop).routes * 2)

    (record,) = run(all_trials([case], [Entrant("twice", {}, twice)], 1)).values()
    assert (record.status, record.cost) == ("failed", None)


def test_an_interrupted_run_is_not_a_result(case):
    def cut_short(instance, seed, stop):
        return replace(one_each(instance, seed, stop), interrupted=seed == 2)

    records = run(all_trials([case], [Entrant("cut", {}, cut_short)], 3))
    assert [record.seed for record in records.values()] == [1]


def test_where_vehicles_come_first_a_gap_needs_as_many_of_them(case):
    trials = all_trials([Case.of(case.path, objective="vehicles")], [Entrant("p", {}, one_each)], 1)
    cells = [Standings(trials, run(trials), {"a": Target(1, n)}).rows["a"]["p"] for n in (3, 4)]
    assert [cell.gap is None for cell in cells] == [True, False]


def test_best_known_costs_match_on_file_objective_and_rounding(case, tmp_path):
    (tmp_path / "best.csv").write_text(
        "file,objective,rounding,cost,vehicles\n"
        "other/a.json,cost,none,1,\nset/a.json,cost,none,2,\n"
        "set/a.json,cost,nearest,3,\nset/a.json,vehicles,none,4,2\n"
    )
    known = BestKnown(tmp_path / "best.csv")
    shapes = [{}, {"rounding": "nearest"}, {"objective": "vehicles"}, {"rounding": "dimacs"}]
    targets = [known.target(Case.of(case.path, **shape)) for shape in (*shapes, {"first": 3})]
    assert targets == [Target(2), Target(3), Target(4, 2), None, None]
    with pytest.raises(InputError, match="several rows fit"):
        known.target(replace(case, path=tmp_path / "a.json"))


@pytest.mark.parametrize(
    ("text", "message"), [("name,cost\n", "lack 'file'"), ("file,cost\na,nan", "row 2: cost is")]
)
def test_a_bad_table_of_costs_is_refused(tmp_path, text, message):
    (tmp_path / "best.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        BestKnown(tmp_path / "best.csv")
