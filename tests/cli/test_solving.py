"""`solve` and `bound` with the real solvers."""

from pathlib import Path

import pytest

QUICK = "--iterations 300 --workers 1"


def test_a_solved_plan_passes_check_at_the_same_cost(cli):
    solved = cli(f"solve small.txt {QUICK} --no-bound --json -o plan.sol")
    assert (solved.status, solved.json["cost"], solved.json["validated"]) == (0, 30, True)
    assert cli("check small.txt plan.sol --json").json["cost"] == 30


def test_bound_prints_a_proved_bound(cli):
    outcome = cli("bound small.txt --time-limit 60 --json")
    assert (outcome.status, outcome.json["lower_bound"]) == (0, pytest.approx(30))


def test_without_a_plan_the_exit_status_is_1_and_the_cause_is_named(cli, folder):
    text = (folder / "small.txt").read_text()
    (folder / "heavy.txt").write_text(text.replace("0          6 ", "0         60 "))
    outcome = cli(f"solve heavy.txt {QUICK}")
    assert outcome.status == cli("bound heavy.txt").status == 1
    assert "- 3: demand 60 is more than the largest vehicle carries" in outcome.out
    assert outcome.out.endswith("serves every stop. This one leaves 1 stop unserved.\n")


@pytest.mark.parametrize("options", ["", "--json"])
def test_notes_on_the_input_are_always_shown(cli, options):
    outcome = cli(
        f"solve examples/stops.csv --fleet examples/fleet.csv --first 3 {QUICK} {options}"
    )
    assert outcome.status == 0
    assert "Distances are estimates" in (outcome.err if options else outcome.out)


@pytest.mark.parametrize(
    "options", ["--method best", "--time-limit -1", "--time-limit nan", "--workers 0"]
)
def test_a_bad_setting_is_refused_by_name(cli, options):
    status, out, err = cli(f"solve small.txt {options}")
    assert (status, out) == (2, "")
    assert options.split()[1] in err


def test_an_initial_plan_for_another_instance_is_refused_with_its_file(cli):
    Path("other.json").write_text('{"routes": [{"vehicle_type": "1", "customers": ["Bakery"]}]}')
    status, _, err = cli("solve small.txt --initial other.json")
    assert status == 2
    assert "other.json: it names customer 'Bakery'" in err


def test_stops_that_are_gone_from_an_initial_plan_are_named_with_its_file(cli):
    status, out, err = cli("solve small.txt --first 2 --initial small.sol --iterations 50")
    assert status == 0
    assert "small.sol has 1 stop that the instance lacks" in out + err


def test_the_pool_and_an_output_cannot_share_a_file(cli):
    status, _, err = cli("solve small.txt --save-pool run.json -o ./run.json")
    assert status == 2
    assert "would overwrite the pool" in err
