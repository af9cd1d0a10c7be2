from mixfleet import Plan, Route, check
from mixfleet.hybrid.campaign.records import ResultsFile
from mixfleet.hybrid.campaign.trials import Case, Entrant, Trial
from tests.formats.rich_texts import TRIPS


def test_a_stored_run_keeps_its_trips(tmp_path):
    (path := tmp_path / "trips.vrp").write_text(TRIPS)
    plan = Plan([Route.of_trips("1", [["1", "2"], ["3"]]), Route("1", ["4"])])
    case, entrant = Case.of(path), Entrant("given", {}, lambda problem, **_: check(problem, plan))
    results = ResultsFile(tmp_path / "results.jsonl")
    results.append(Trial(case, entrant, 1).run(case.read()))
    (record,) = results.read().values()
    assert record.cost == check(case.read(), plan).cost
    assert record.routes == [
        {"vehicle_type": "1", "customers": ["1", "2", "3"], "trips": [["1", "2"], ["3"]]},
        {"vehicle_type": "1", "customers": ["4"]},
    ]
