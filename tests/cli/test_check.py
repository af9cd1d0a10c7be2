import json

import pytest


def test_a_good_plan_is_priced_and_can_be_reported(cli, folder):
    outcome = cli("check small.txt small.sol --output plan.json -o report.html --json")
    assert (outcome.status, outcome.json["cost"], outcome.json["validated"]) == (0, 30, True)
    assert json.loads((folder / "plan.json").read_text()) == outcome.json
    assert "30.00" in (folder / "report.html").read_text("utf-8")
    assert "Wrote plan.json, report.html" in outcome.err


def test_a_broken_plan_exits_1_and_each_violation_is_printed(cli, folder):
    (folder / "bad.sol").write_text("Route #1: 3 2\n")
    outcome = cli("check small.txt bad.sol")
    violations = cli("check small.txt bad.sol --json").json["violations"]
    assert (outcome.status, len(violations)) == (1, 3)
    assert all(violation["message"] in outcome.out for violation in violations)


def test_options_shape_the_instance_and_a_plan_for_another_is_pointed_out(cli, folder):
    (folder / "two.sol").write_text("Route #1: 1 2\n")
    assert cli("check small.txt two.sol").status == 1
    assert cli("check small.txt two.sol --first 2 -o two.json").status == 0
    outcome = cli(
        "check small.txt two.json --first 2 --soft-windows 1,2 --objective vehicles --json"
    )
    assert outcome.json["instance"]["objective"] == "vehicles"
    assert "Warning: two.json was made for a different instance" in outcome.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check missing.txt small.sol", "missing.txt: the file cannot be read"),
        ("check small.sol small.txt", "small.sol"),
        ("check small.txt examples", "examples"),
        ("check small.txt small.sol --soft-windows much", "much"),
        ("check small.txt small.sol --first -1", "-1"),
        ("check small.txt small.sol --rounding up", "up"),
        ("check small.txt small.sol -o plan.pdf", "End it in one of"),
        ("check small.txt small.sol -o map.geojson", "needs latitudes"),
        ("check small.txt small.sol -o ./small.sol", "would overwrite the input"),
        ("check '[red]\x1b.txt' small.sol", r"[red]\x1b.txt"),
        ("check small.txt", "PLAN"),
        ("plan small.txt", "No such command"),
    ],
)
def test_bad_input_exits_2_with_its_cause_on_standard_error(cli, line, words):
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("plan", "numbers"),
    [
        ("Route #1:\nRoute #2: 1\nRoute #5: 2 3", [2, 5]),
        ("Route #0: 1\nRoute #1: 2 3", [1, 2]),
        ("Route #7: 1\nRoute #7: 2 3", [1, 2]),
        (
            '{"routes": [{"customers": []}, {"customers": [1]}, {"customers": [2, 3]}]}',
            [2, 3],
        ),
    ],
)
def test_violations_and_reports_number_the_routes_alike(cli, folder, plan, numbers):
    (folder / "plan").write_text(plan)
    found = cli("check small.txt plan --json -o summary.txt -o sheet.csv").json
    assert [route["number"] for route in found["routes"]] == numbers
    assert [violation["route"] for violation in found["violations"]] == numbers[1:]
    assert f"\n{numbers[1]}      Type 1   11 / 10" in (folder / "summary.txt").read_text()
    assert (folder / "sheet.csv").read_text().splitlines()[-1].startswith(f"{numbers[1]},")


def test_stops_that_are_left_out_are_listed_after_the_other_violations(cli, folder):
    (folder / "bad.sol").write_text("Route #1: 3 3\n")
    out = cli("check small.txt bad.sol").out
    assert out.index("3 has 2 visits on route 1,") < out.index("capacity") < out.index("no route")


def test_a_plan_without_routes_has_no_cost(cli, folder):
    (folder / "none.json").write_text('{"routes": []}')
    assert cli("check small.txt none.json --json").json["cost"] is None
    assert cli("check small.txt none.json --json --first 0").json["cost"] == 0
