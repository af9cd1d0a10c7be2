"""Reading and checking the papers' settings, and their way from the user to the method."""

import inspect
import re
from importlib import import_module

import numpy as np
import pytest

import mixfleet
from mixfleet import InputError
from mixfleet.cli.app import run
from mixfleet.heuristics.hls.settings import HlsSettings, SplitSettings
from mixfleet.heuristics.rnets import RnetsSettings
from mixfleet.heuristics.ruin_recreate.settings import ScoreWeights
from mixfleet.hybrid.methods import PAPERS, check_settings
from mixfleet.instances.features import Feature
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

DESCRIBED = re.compile(r"^    (\w+): ", re.M)


@pytest.mark.parametrize(
    ("method", "key", "given", "expected"),
    [
        ("rnets", "radii", "2", (2,)),
        ("rnets", "radii", " 3, 1", (3, 1)),
        ("rnets", "radii", 2, (2,)),
        ("rnets", "radii", np.arange(2), (0, 1)),
        ("rnets", "giant_routes", "Sweep,space-filling", ("sweep", "space-filling")),
        ("rnets", "improvement_rules", "2:0.1,4:.4", ((2.0, 0.1), (4.0, 0.4))),
        ("rnets", "renew_seeds", "False", False),
        ("rnets", "renew_seeds", 0, False),
        ("hls", "restarts", "none", None),
        ("hls", "descents", "1e3", 1000),
        ("hls", "split.step_factor", 2, 2.0),
        ("cluster-first", "penalties", "1,50", (1.0, 50.0)),
        ("cluster-first", "penalties", [1, 50], (1.0, 50.0)),
        ("ruin-recreate", "recreate_weights", "1:0:1:0", (ScoreWeights(1.0, 0.0, 1.0, 0.0),)),
    ],
)
def test_a_value_is_read_as_its_settings_type(method, key, given, expected):
    assert repr(check_settings(method, {key: given}).values()[key]) == repr(expected)


def test_a_nested_record_is_set_whole_or_in_parts():
    wanted = HlsSettings(split=SplitSettings(patience=3, iterations=9))
    for settings in (
        {"split.patience": 3, "Split.Iterations": 9},
        {"split": {"patience": 3, "iterations": 9}},
        {"split": wanted.split},
        wanted,
    ):
        assert check_settings("hls", settings) == wanted


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("rnets", {"radius": 1}, "rnets has no setting 'radius'. Did you mean radii?"),
        ("hls", {"patience": 1}, "Did you mean split.patience?"),
        ("hls", {"restarts.x": 1}, "no setting 'restarts.x'"),
        ("hls", {"METHOD": "x"}, "no setting 'method'"),
        ("hls", {7: 1}, "no setting '7'. Choose from restarts, descents"),
        ("hls", {"descents": 0}, "hls: descents cannot be 0. Give a whole number from 1 to"),
        ("hls", {"descents": "1.5"}, "000, or none."),
        ("hls", {"descents": True}, "descents cannot be True"),
        ("hls", {"descents": 10**400}, "descents cannot be 1000"),
        ("hls", {"descents": {}}, "descents cannot be {}"),
        ("hls", {"split.step_period": "0"}, "split.step_period cannot be '0'"),
        ("hls", {"remoteness_weight": "nan"}, "remoteness_weight cannot be 'nan'"),
        ("hls", {"postoptimize_share": 1}, "from 0 to 1, but not 1."),
        ("hls", {"as_printed": "perhaps"}, "as_printed cannot be 'perhaps'. Give true or false."),
        ("rnets", {"radii": ""}, "radii is empty"),
        ("rnets", {"radii": "1,-1"}, "radii cannot be '-1'"),
        ("rnets", {"radii": None}, "radii cannot be None"),
        ("rnets", {"distance_weights": [2]}, "Give a number from 0 to 1."),
        ("rnets", {"giant_routes": "spiral"}, "one of sweep, nearest-neighbour, space-filling"),
        ("rnets", {"improvement_rules": "2,0.1"}, "Give 2 numbers with colons between them"),
        ("cluster-first", {"penalties": "0,1"}, "but not 0"),
        ("cluster-first", {"penalties": "9,1"}, "penalties falls from 9 to 1"),
        ("ruin-recreate", {"recreate_weights": "1:0:x:0"}, "recreate_weights.remoteness cannot"),
        ("hls", RnetsSettings(), "those of rnets, and the method is hls"),
        ("hls", "restarts=3", "Give a dictionary"),
        ("search", {"radii": 1}, "the method search has no settings"),
        ("search", RnetsSettings(), "the method search has no settings"),
    ],
)
def test_bad_settings_are_refused(method, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check_settings(method, settings)


def test_a_record_checks_itself():
    with pytest.raises(InputError, match=r"^hls: split\.patience cannot be -1"):
        HlsSettings(split=SplitSettings(patience=-1))


def test_other_settings_override_as_printed():
    wanted = RnetsSettings(**{**RnetsSettings.AS_PRINTED, "renew_seeds": True})
    assert check_settings("rnets", {"renew_seeds": "on", "as_printed": "true"}) == wanted
    assert check_settings("rnets", {"renew_seeds": "on"}, as_printed=True) == wanted
    assert not check_settings("rnets", RnetsSettings(), as_printed=True).renew_seeds


@pytest.mark.parametrize("method", PAPERS)
def test_the_docstrings_describe_every_setting(method):
    defaults = check_settings(method, {})
    keys = {key.partition(".")[0] for key in defaults.values()}
    assert set(DESCRIBED.findall(inspect.getdoc(defaults))) == keys
    assert DESCRIBED.findall(inspect.getdoc(SplitSettings)) == list(SplitSettings._fields)


@pytest.mark.parametrize("method", PAPERS)
def test_a_direct_call_refuses_an_unsupported_feature_by_name(method):
    stops = [mixfleet.Customer("a", 1, x=1, y=1, prize=5)]
    instance = mixfleet.Instance(mixfleet.Depot(x=0, y=0), stops, [mixfleet.VehicleType("van", 2)])
    package = import_module(PAPERS[method])
    assert Feature.OPTIONAL_STOPS in package.UNSUPPORTED
    with pytest.raises(InputError, match=f"{method} cannot handle optional stops"):
        package.run(Job(Scoreboard(instance), Budget(iterations=1)))


@pytest.mark.parametrize("how", [{}, {"recombine": True}])
def test_solve_hands_the_settings_to_the_method(how):
    instance = mixfleet.generate("mixed", 12, 1)
    for settings in ({"restarts": 2, "descents": "2"}, HlsSettings(restarts=2, descents=2)):
        options = {"iterations": 99, "bound": False, "settings": settings} | how
        assert mixfleet.solve(instance, method="hls", **options).iterations == 4


def test_not_strengthened_means_as_printed():
    instance = mixfleet.generate("mixed", 20, 1)
    options = {"method": "ruin-recreate", "iterations": 10**6, "bound": False}
    quick = {"improve": False, "construction_weights": "1:0:1:0"}
    ours, printed, by_key = (
        mixfleet.solve(instance, **options, strengthened=strengthened, settings=quick | more)
        for strengthened, more in ((True, {}), (False, {}), (True, {"as_printed": True}))
    )
    assert ours.iterations < printed.iterations == by_key.iterations
    assert printed.plan == by_key.plan


def test_the_command_line_hands_them_over_too(tmp_path, capsys):
    path = mixfleet.write(mixfleet.generate("mixed", 12, 1), tmp_path / "day.json")[0]
    command = ["solve", str(path), "--method", "hls", "--no-bound", "--json", "--set"]
    assert run([*command, "restarts=3", "--set", "descents=1"]) == 0
    assert re.search(r'"iterations": 3\b', capsys.readouterr().out)
    assert run([*command, "restart=3"]) == 2
    assert "Did you mean restarts?" in " ".join(capsys.readouterr().err.split())
