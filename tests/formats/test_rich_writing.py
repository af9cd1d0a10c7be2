import json
import warnings
from dataclasses import replace

import pytest
import vrplib

from mixfleet import InputError, InputWarning, Plan, Route, check, generate, read, read_plan, write
from mixfleet.formats.plans import result_to_json, result_to_sol
from mixfleet.instances.features import PLAIN, Feature, features, is_rich
from mixfleet.instances.instance import Units
from mixfleet.instances.plan import RELOAD, Tour
from tests.formats.results import result_of
from tests.formats.rich_texts import RICH_BENCHMARKS
from tests.formats.texts import SAMPLES
from tests.rich import FEATURES, brute_force, rich_instance
from tests.tiny import tiny_instance

pytestmark = pytest.mark.filterwarnings("ignore:The hub may close", "ignore:Is this")

SAMPLE_PLAN = Plan([Route.of_trips("Van", [["a"], ["b", "c"]])])
IN_VRPLIB = ("depots", "loads", "skills", "prizes", "max_distance", "pickups", "backhauls")


def test_the_second_stored_formats_are_read_and_written(tmp_path):
    instance = read(SAMPLES / "instance-2.json")
    assert (instance.units.money, len(instance.warnings)) == ("EUR", 1)
    (path,) = write(instance, tmp_path / "again.json")
    assert path.read_text() == (SAMPLES / "instance-2.json").read_text()

    assert read_plan(SAMPLES / "plan-2.json", instance) == SAMPLE_PLAN
    stored = json.loads((SAMPLES / "plan-2.json").read_bytes())
    written = result_to_json(check(instance, SAMPLE_PLAN))
    assert stored.pop("routes")[0].items() <= written["routes"][0].items()
    assert stored.items() <= written.items()


@pytest.mark.parametrize("seed", range(40))
def test_json_keeps_every_feature(tmp_path, seed):
    instance = rich_instance(seed, chance=0.5 if seed % 2 else 0.08).replace(name="mine")
    (path,) = write(instance, tmp_path / "out.json")
    assert read(path) == instance
    assert read(path).fingerprint == instance.fingerprint
    assert json.loads(path.read_bytes())["format"] == 2 or not is_rich(instance)


def test_units_and_warnings_alone_travel_among_the_notes_of_format_1(tmp_path):
    labels = {"units": Units("km", money="EUR"), "warnings": ("Is this: right?",)}
    (path,) = write(tiny_instance(0).replace(notes=["Mine."], **labels), tmp_path / "out.json")
    stored, again = json.loads(path.read_bytes()), read(path)
    assert stored["format"] == 1
    assert not stored.keys() & labels.keys()
    assert (again.units, again.warnings, again.notes) == (*labels.values(), ("Mine.",))


def test_new_keys_count_in_a_file_that_says_format_1(saved):
    text = (SAMPLES / "instance-1.json").read_text("utf-8").replace('"demand": 1.0', '"prize": 4')
    assert read(saved(text)).customers[1].prize == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 9', "format 9.*Upgrade"),
        ('"duration": 30.0', '"length": 30', r"vehicle_types\[0\]: breaks\[0\]: the key 'length'"),
        ('"skills": ["cold"], "p', '"skills": {"cold": 1}, "p', r"customers\[0\]: skills is"),
        ('"start": "Home"', '"start": "Away"', "Van: its start 'Away' is not a depot"),
        ('"durations": [', '"times": [', "profiles.paths: the key 'times' is unknown"),
        ("[99.0, 99.0, 99.0, 99.0, 0.0, 99.0],", "", "profiles.paths: durations is not 6 rows"),
        ('"money"', '"currency"', "units: the key 'currency' is unknown"),
    ],
)
def test_faults_in_format_2_name_their_place(saved, old, new, message):
    with pytest.raises(InputError, match=rf"input\.txt: .*{message}"):
        read(saved((SAMPLES / "instance-2.json").read_text().replace(old, new)))


def test_soft_windows_are_not_laid_over_several_windows():
    with pytest.raises(InputError, match=r"several windows \(customer a\)"):
        read(SAMPLES / "instance-2.json", soft_windows="1,1")


@pytest.mark.parametrize("seed", range(8))
def test_rich_plans_read_back_with_their_trips(saved, seed):
    instance = rich_instance(
        seed, always=["mixed", "depots", "reloads", "loads"], never=["forbidden"]
    )
    instance = instance.replace(
        vehicle_types=[replace(k, max_trips=2) for k in instance.vehicle_types]
    )
    result = result_of(instance, [Tour(1, (3, RELOAD, 1, 5)), Tour(0, (2,))])
    stored = result_to_json(result)
    assert (stored["format"], len(stored["routes"][0]["customers"])) == (2, 3)
    assert read_plan(saved(json.dumps(stored, allow_nan=False)), instance) == result.plan
    assert read_plan(saved(result_to_sol(result)), instance) == result.plan


def test_a_plan_may_give_trips_and_a_vehicle_alone_and_is_told_where_it_disagrees(saved):
    instance = read(SAMPLES / "instance-2.json")

    def plan(**route):
        return read_plan(saved(json.dumps({"routes": [route]})), instance)

    assert plan(vehicle="Bert", trips=[["a"], ["b", "c"]]) == SAMPLE_PLAN
    with pytest.warns(InputWarning, match="route 1 `trips` that differ"):
        edited = plan(vehicle="Bert", customers=["d", "a", "b"], trips=[["a"], ["b", "c"]])
    assert edited.routes[0].trips == (("d", "a"), ("b",))
    with pytest.warns(InputWarning, match="another type"):
        assert (
            plan(vehicle="Bert", vehicle_type="Bike", customers=["d"]).routes[0].vehicle_type
            == "Bike"
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", RICH_BENCHMARKS)
def test_benchmark_files_survive_vrplib(saved, tmp_path, name):
    instance = read(saved(RICH_BENCHMARKS[name]))
    with warnings.catch_warnings(action="ignore" if "cordeau" in name else "error"):  # on its ids
        (path,) = write(instance, tmp_path / "out.vrp")
    again = read(path)
    assert again.fingerprint == instance.fingerprint or "cordeau" in name
    assert (features(again), again.objective) == (features(instance), instance.objective)
    assert vrplib.read_instance(path)["dimension"] == len(instance.ids)


@pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
def test_vrplib_keeps_the_optimum_or_refuses(tmp_path):
    kept = []
    for seed in range(70):
        unfit = {*FEATURES, "soft", "forbidden", "own_durations"} - {
            *IN_VRPLIB,
            "reloads",
            "releases",
        }
        instance = rich_instance(seed, 3, never=unfit, chance=0.35)
        try:
            again = read(write(instance, tmp_path / "out.vrp")[0])
        except InputError as error:
            assert "VRPLIB cannot hold" in str(error)
        else:
            assert brute_force(again)[0] == pytest.approx(brute_force(instance)[0]), seed
            kept.append(features(instance))
    assert len(frozenset().union(*kept) - PLAIN) == len(IN_VRPLIB) + 2


@pytest.mark.parametrize(
    ("feature", "cause"),
    [
        ("shifts", Feature.SHIFTS),
        ("breaks", Feature.BREAKS),
        ("rules", Feature.RULES),
        ("priorities", Feature.PRIORITIES),
        ("profiles", Feature.PROFILES),
        ("several-windows", Feature.SEVERAL_WINDOWS),
        ("route-limits", Feature.STOP_LIMITS),
        ("driving-costs", Feature.DRIVING_COSTS),
        ("reloads", "reload times"),
        ("homes", "end elsewhere"),
        ("open-routes", "end elsewhere"),
        ("shipments", "shipments together with other orders"),
    ],
)
def test_vrplib_refuses_by_name_what_no_section_states(tmp_path, feature, cause):
    with pytest.raises(InputError, match=cause):
        write(generate(customers=12, features=feature), tmp_path / "out.vrp")


def test_vrplib_warns_of_costs_that_other_readers_change(tmp_path):
    plain = generate(customers=3, vehicle_types=1)
    paid = plain.replace(
        vehicle_types=[replace(plain.vehicle_types[0], distance_cost=2, time_cost=1)]
    )
    for instance, loss in ((plain, "truncate"), (paid, "time costs")):
        with pytest.warns(InputWarning, match=loss) as caught:
            write(instance, tmp_path / "out.vrp")
        assert [each.filename for each in caught] == [__file__]
