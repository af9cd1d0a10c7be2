import pytest

BENCH = "bench small.txt --method search --iterations 300 --no-bound"


def test_a_campaign_resumes_and_prints_its_gaps(cli, folder):
    (folder / "best.csv").write_text("file,cost\nsmall.txt,24\n")
    assert cli(BENCH).status == 0
    outcome = cli(f"{BENCH} --seeds 2 --best-known best.csv")
    assert outcome.err == "1/1 small, search, seed 2: feasible, cost 30.00\n"
    assert "30.00 +25.00%" in outcome.out
    (row,) = cli(f"{BENCH} --seeds 2 --best-known best.csv --json").json["results"]
    assert (row["runs"], row["cost"], row["gap"]) == (2, 30, 0.25)
    assert len((folder / "results.jsonl").read_text().splitlines()) == 2


def test_a_method_that_refuses_an_instance_is_shown_as_failed(cli):
    outcome = cli(f"{BENCH} --method commodity-flow --soft-windows 1,1")
    assert outcome.status == 1
    assert "failed 1/1" in outcome.out
    assert "Failed: commodity-flow on small" in outcome.err


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("missing.txt", "cannot be read"),
        ("--method tabu", "Choose from"),
        ("--seeds 0", "number of seeds"),
        ("--results small.txt", "overwrite the input"),
        ("--results small.sol", "not a line of results"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, folder, more, message):
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    outcome = cli(f"{BENCH} {more}")
    assert outcome.status == 2
    assert message in outcome.err
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before
