import highspy
import pytest

import mixfleet
from mixfleet.cli.converting import FEATURE_NAMES
from mixfleet.instances.generators import FEATURES

EXAMPLE = "examples/stops.csv --fleet examples/fleet.csv"


@pytest.mark.parametrize("name", ["day.json", "day.xlsx"])
def test_convert_keeps_the_problem_and_shows_its_notes(cli, name):
    outcome = cli(f"convert {EXAMPLE} --speed 30 --detour 1.5 --first 9 --output {name}")
    options = {"fleet": "examples/fleet.csv", "speed": 30, "detour": 1.5, "first": 9}
    expected = mixfleet.read("examples/stops.csv", **options)
    assert (outcome.status, outcome.out) == (0, "")
    assert mixfleet.read(name).fingerprint == expected.fingerprint
    assert expected.notes
    assert all(note in outcome.err for note in expected.notes)


def test_convert_names_every_file_and_overwrites_no_input(cli, folder):
    assert cli("convert small.txt -o day.csv").err.endswith("Wrote day.csv, day-fleet.csv.\n")
    (folder / "day.csv").rename("stops.csv")
    outcome = cli("convert stops.csv --fleet day-fleet.csv -o day.csv")
    assert (outcome.status, (folder / "day.csv").exists()) == (2, False)
    assert "would overwrite the input day-fleet.csv" in outcome.err


def test_generate_passes_on_its_options(cli):
    cli("generate --customers 7 --seed 4 --vehicle-types 2 --windows --limited -o mixed.json")
    cli("generate rp2 --customers 5 -o rp.json")
    mixed = mixfleet.generate("mixed", 7, 4, vehicle_types=2, windows=True, limited=True)
    assert mixfleet.read("mixed.json") == mixed
    assert mixfleet.read("rp.json") == mixfleet.generate("rp2", 5)
    assert cli("generate rp9 -o rp.json").status == 2


def test_generate_adds_the_features_that_its_help_lists(cli):
    cli("generate --customers 9 --depots 2 --with breaks,loads --with rules -o rich.json")
    rich = mixfleet.generate(customers=9, depots=2, features=["breaks", "loads", "rules"])
    assert mixfleet.read("rich.json") == rich
    assert FEATURE_NAMES == FEATURES


def test_an_exported_model_has_the_optimum_of_its_instance(cli):
    assert cli("export small.txt -o model.lp").status == 0
    solver = highspy.Highs()
    solver.readModel("model.lp")
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(30)


def test_export_refuses_a_model_that_lacks_a_feature_of_the_instance(cli, folder):
    outcome = cli("export small.txt --method commodity-flow -o model.lp")
    assert (outcome.status, (folder / "model.lp").exists()) == (2, False)
    assert "windows" in outcome.err
