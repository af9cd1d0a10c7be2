import json
import math
import re

import pytest

from mixfleet import (
    Break,
    InputError,
    InputWarning,
    Plan,
    Route,
    check,
    read,
    read_plan,
    solve,
    write,
)
from mixfleet.formats.vroom.reply import result_to_reply
from mixfleet.hybrid.request import DEFAULT_SECONDS
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.features import is_rich
from mixfleet.instances.plan import Tour
from mixfleet.report.formats import save
from tests.formats.results import result_of
from tests.formats.test_fuzzing import assert_only_input_errors, damaged
from tests.formats.vroom.requests import random_request, saved_request, tiny_request
from tests.rich import best_plan

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def instance_of(tmp_path):
    """Reads the tiny request, with more keys for its vehicle, its two jobs and its top."""

    def make(vehicle=(), first=(), second=(), top=(), **options):
        request = tiny_request()
        objects = [*request["vehicles"], *request["jobs"], request]
        for target, keys in zip(objects, (vehicle, first, second, top), strict=True):
            target.update(keys)
        return read(saved_request(tmp_path, request), **options)

    return make


def with_matrices(**more):
    return {"matrices": {"car": tiny_request()["matrices"]["car"] | more}}


DISTANCES = with_matrices(distances=[[0, 1000, 3000], [1000, 0, 1500], [2500, 1500, 0]])
COSTS = with_matrices(costs=[[0, 1, 2], [3, 0, 4], [5, 6, 0]])
SHIFT = {"time_window": [0, 5000]}
BOTH = [Tour(0, (1, 2))]


def test_the_simplest_request_is_a_plain_instance(instance_of):
    instance = instance_of()
    assert (instance.ids, is_rich(instance)) == (("depot 0", "1", "2"), False)
    old = {"matrices": None, "matrix": tiny_request()["matrices"]["car"]["durations"]}
    assert instance_of(top=old) == instance


@pytest.mark.parametrize(
    ("vehicle", "first", "top", "cost"),
    [
        ({}, {"service": 500}, {}, 420),
        ({"end_index": None}, {}, {}, 220),
        ({"start_index": None}, {}, {}, 320),
        ({"costs": {"fixed": 9, "per_hour": 7200, "per_km": 10}}, {}, DISTANCES, 9 + 840 + 50),
        ({"costs": {"fixed": 9}}, {}, COSTS, 9 + 10),
        ({"speed_factor": 2}, {}, {}, 210),
        ({"speed_factor": 1.3, **SHIFT}, {}, {}, 420 * 0.77),
        ({"costs": {"per_task_hour": 360}}, {"service": 500, "setup": 100}, {}, 420 + 60),
        ({"max_tasks": 1}, {}, {}, math.inf),
        ({"max_travel_time": 419}, {}, {}, math.inf),
        ({"max_distance": 4999}, {}, DISTANCES, math.inf),
        ({"skills": [1]}, {"skills": [1, 2]}, {}, math.inf),
        ({"capacity": [5]}, {"amount": [6]}, {}, math.inf),
        ({"time_window": [0, 519]}, {"setup": 100}, {}, math.inf),
        ({"time_window": [0, 520]}, {"setup": 100, "time_windows": [[0, 100]]}, {}, 420),
    ],
)
def test_each_key_has_vrooms_meaning(instance_of, vehicle, first, top, cost):
    assert plan_cost(instance_of(vehicle, first, top=top), BOTH) == pytest.approx(cost)


def test_a_shared_location_is_set_up_once(instance_of):
    job = {"location_index": 1, "setup": 300, "service": 10}
    instance = instance_of({"time_window": [0, 530]}, job, job)
    assert plan_cost(instance, BOTH) == 210
    steps = result_to_reply(result_of(instance, BOTH))["routes"][0]["steps"]
    assert [(s["arrival"], s["setup"]) for s in steps] == [(0, 0), (100, 300), (410, 0), (530, 0)]
    assert plan_cost(instance_of({"time_window": [0, 529]}, job, job), BOTH) == math.inf


def test_a_window_is_on_the_start_of_a_shared_setup(instance_of):
    job = {"location_index": 1, "setup": 300, "service": 10}
    for closes, cost in ((410, 210), (409, math.inf)):
        windows = [{"time_windows": [[0, each]]} for each in (100, closes)]
        instance = instance_of(SHIFT, job | windows[0], job | windows[1])
        assert plan_cost(instance, BOTH) == cost


@pytest.mark.parametrize(("start", "setups"), [(1, [0, 0]), (0, [300, 0]), (None, [300, 0])])
def test_only_a_start_at_the_location_spares_the_first_setup(instance_of, start, setups):
    job = {"location_index": 1, "setup": 300, "time_windows": [[0, 5000]]}
    instance = instance_of({"start_index": start, "costs": {"per_task_hour": 3600}}, job, job)
    (route,) = result_to_reply(result_of(instance, BOTH))["routes"]
    assert [step["setup"] for step in route["steps"][1:-1]] == setups
    assert plan_cost(instance, BOTH) == route["cost"] == route["duration"] + sum(setups)


def test_places_that_are_no_way_apart_are_each_set_up(instance_of):
    job = {"setup": 300, "time_windows": [[0, 5000]]}
    top = {"matrices": {"car": {"durations": [[0, 0, 0]] * 3}}}
    vehicle = {"start_index": 1, "costs": {"per_task_hour": 3600}}
    assert plan_cost(instance_of(vehicle, job, job, top), BOTH) == 300


def test_a_break_waits_for_a_light_load_and_takes_a_later_window(instance_of):
    lunch = {"id": 1, "service": 60, "time_windows": [[0, 50], [900, 950]], "max_load": [1]}
    instance = instance_of({"capacity": [5], "breaks": [lunch]}, second={"delivery": [2]})
    steps = result_to_reply(result_of(instance, BOTH))["routes"][0]["steps"]
    assert [step["type"] for step in steps] == ["start", "job", "job", "break", "end"]
    assert 900 <= steps[3]["arrival"] + steps[3]["waiting_time"] <= 950
    assert not any(step["violations"] for step in steps)


def test_a_distance_limit_is_in_metres_beside_a_matrix_of_costs(instance_of):
    top = with_matrices(**COSTS["matrices"]["car"] | DISTANCES["matrices"]["car"])
    costs = [plan_cost(instance_of({"max_distance": n}, top=top), BOTH) for n in (5000, 4999)]
    assert costs == [10, math.inf]


def test_service_times_by_type(instance_of):
    van = {"start_index": 0, "end_index": 0, "time_window": [0, 600]}
    fleet = [van | {"id": 1, "type": "slow"}, van | {"id": 2}]
    job = {"service": 180, "service_per_type": {"slow": 181}}
    instance = instance_of(first=job, top={"vehicles": fleet})
    assert [plan_cost(instance, [Tour(kind, (1, 2))]) for kind in (0, 1)] == [math.inf, 420]


def test_vehicles_that_differ_in_names_alone_are_one_type(instance_of):
    def van(number):
        lunch = {"id": number, "service": 60, "time_windows": [[0, 50], [8000, 9000]]}
        return {"id": number, "description": f"{number}", "start_index": 0, "breaks": [lunch]}

    instance = instance_of(top={"vehicles": [van(4) | SHIFT, van(2) | SHIFT]})
    (kind,) = instance.vehicle_types
    assert (kind.count, kind.vehicles, kind.breaks) == (2, ("4", "2"), (Break(60, 0, 50),))
    routes = result_to_reply(result_of(instance, [Tour(0, (1,)), Tour(0, (2,))]))["routes"]
    named = [(r["vehicle"], r["description"], r["steps"][1]["id"]) for r in routes]
    assert named == [(4, "4", 4), (2, "2", 2)]


def test_breaks_are_taken_in_the_order_of_their_first_windows(instance_of):
    windows = [[[3000, 4000]], [[9000, 9500], [100, 900]], None, [[0, 50]]]
    breaks = [{"id": n, "service": 10 + n, "time_windows": w} for n, w in enumerate(windows)]
    (kind,) = instance_of(SHIFT | {"breaks": breaks}).vehicle_types
    assert [pause.duration for pause in kind.breaks] == [13, 12, 11, 10]


def test_the_reply(instance_of, tmp_path):
    ends = {"pickup": {"id": 1, "location_index": 2}, "delivery": {"id": 5, "location_index": 1}}
    top = DISTANCES | {"shipments": [ends | {"amount": [2], "priority": 3}]}
    vehicle = {"capacity": [5], "time_window": [1000, 5000], "costs": {"per_km": 1}}
    first = {"delivery": [4], "service": 30, "time_windows": [[0, 9], [1100, 1100]]}
    instance = instance_of(vehicle, first, {"description": "far"}, top)
    assert instance.ids[1:] == ("job 1", "2", "pickup 1", "5")

    result = result_of(instance, [Tour(0, (1, 3, 4))])
    save(result, path := tmp_path / "plan.vroom.json")
    reply = json.loads(path.read_bytes())
    keys = ("type", "id", "arrival", "duration", "distance", "load")
    assert [tuple(map(step.get, keys)) for step in reply["routes"][0]["steps"]] == [
        ("start", None, 1000, 0, 0, [4]),
        ("job", 1, 1100, 100, 1000, [0]),
        ("pickup", 1, 1250, 220, 2500, [2]),
        ("delivery", 5, 1380, 350, 4000, [0]),
        ("end", None, 1490, 460, 5000, [0]),
    ]
    left = {"id": 2, "description": "far", "type": "job", "location_index": 2}
    totals = {"cost": 465, "routes": 1, "unassigned": 1, "priority": 6, "delivery": [6]}
    assert (reply["code"], reply["unassigned"]) == (0, [left])
    assert totals.items() <= reply["summary"].items()
    assert read_plan(path, instance) == result.plan


def test_the_reply_to_a_broken_plan_says_so(instance_of):
    instance = instance_of({"max_tasks": 1}, second={"time_windows": [[0, 200]]})
    reply = result_to_reply(result_of(instance, BOTH))
    late = {"cause": "delay", "duration": 20}
    assert reply["routes"][0]["steps"][2]["violations"] == [late, {"cause": "max_tasks"}]
    assert reply["summary"]["violations"] == [late, {"cause": "max_tasks"}]


def test_only_an_unchanged_request_has_a_reply(instance_of, tmp_path):
    save(result_of(instance_of(objective="vehicles"), BOTH), tmp_path / "fine.vroom.json")
    converted = read(write(instance_of(), tmp_path / "own.json")[0])
    fleet = [{"name": "van", "capacity": 1}]
    shorter = read(saved_request(tmp_path, tiny_request()), first=1)
    for instance in (shorter, instance_of(fleet=fleet), converted):
        with pytest.raises(InputError, match=r"x\.vroom\.json: a VROOM reply answers"):
            save(result_of(instance, []), tmp_path / "x.vroom.json")
    with pytest.raises(InputError, match="that name is for the reply"):
        write(converted, tmp_path / "x.vroom.json")


@pytest.mark.parametrize("name", ["own.json", "own.xlsx"])
def test_a_request_can_be_converted_whole(tmp_path, name):
    keys = {"windows", "setup", "shared_sites", "per_type", "speed_factor", "costs", "breaks"}
    instance = read(saved_request(tmp_path, random_request(1, keys, jobs=4)))
    assert len(instance.profiles) > 1 and instance.customers[0].site
    assert read(write(instance, tmp_path / name)[0]).fingerprint == instance.fingerprint


def test_matrices_are_estimated_from_coordinates(tmp_path):
    request = {"vehicles": [{"id": 1, "start": [0, 0]}], "jobs": [{"id": 1, "location": [0, 0.1]}]}
    path = saved_request(tmp_path, request)
    instance = read(path)
    assert (instance.distances[0, 1], instance.durations[0, 1]) == (14_455, 1041)
    assert instance.geographic
    assert sum("are estimates" in note for note in instance.notes) == 2
    direct = read(path, speed=36, detour=1)
    assert (direct.distances[0, 1], direct.durations[0, 1]) == (11_120, 1112)
    assert result_to_reply(result_of(direct, [Tour(0, (1,))]))["summary"]["distance"] == 11_120


def test_distances_alone_are_estimated_if_a_limit_needs_them(instance_of):
    vehicle = {"start": [0, 0], "max_distance": 99_000}
    instance = instance_of(vehicle, {"location": [0, 0.1]}, {"location": [0, 0.2]})
    assert (instance.distances[0, 1], instance.durations[0, 1]) == (14_455, 100)


BREAK = {"id": 1, "service": 5}


@pytest.mark.parametrize(
    ("vehicle", "first", "top", "message"),
    [
        ({"steps": [{"type": "job", "id": 3}]}, {}, {}, r"steps\[0\]: job 3 does not exist"),
        ({"steps": [{"type": "job", "id": 1}] * 2}, {}, {}, r"steps\[1\]: .*an earlier step has"),
        ({"steps": [{"type": "end"}, {"type": "start"}]}, {}, {}, "the type is 'end'"),
        ({"breaks": [{"id": n} for n in range(101)]}, {}, {}, "101 breaks are not supported"),
        (SHIFT | {"breaks": [BREAK | {"service": 5001}]}, {}, {}, "break 1 does not fit"),
        (
            SHIFT | {"breaks": [BREAK | {"time_windows": [[4996, 4997], [4999, 6000]]}]},
            {},
            {},
            r"breaks\[0\]: break 1 does not fit",
        ),
        ({"costs": {"per_hour": 1}}, {}, COSTS, "per_hour and per_km do not go with"),
        ({"profile": "bike"}, {}, {}, "no durations for the profile 'bike'"),
        ({"start_index": None, "end_index": None}, {}, {}, "neither a start nor an end"),
        ({"speed_factor": 0}, {}, {}, "speed_factor is out of range"),
        ({"time_window": [9, 1]}, {}, {}, "time_window ends before it starts"),
        ({}, {"id": 2}, {}, "job 2 appears 2 times"),
        ({}, {"id": "a"}, {}, r"jobs\[0\].id is 'a'"),
        ({}, {"priority": 101}, {}, "priority is 101"),
        ({}, {"delivery": [1]}, {}, r"jobs\[0\].delivery has 1 values"),
        ({}, {"location_index": 3}, {}, r"jobs\[0\].location_index is 3, and .* has 3 rows"),
        ({}, {"location_index": None, "location": [1, 2]}, {}, "location_index is missing"),
        ({}, {}, with_matrices(costs=[[0, -1, 0]] * 3), r"costs\[0\]\[1\] is no usable number"),
        ({}, {}, {"vehicles": []}, "there are no vehicles"),
    ],
)
def test_what_is_wrong_or_not_honoured_is_refused_by_name(
    instance_of, vehicle, first, top, message
):
    with pytest.raises(InputError, match=rf"request\.json: .*{message}"):
        instance_of(vehicle, first, top=top)


@pytest.mark.parametrize(
    ("vehicle", "first", "top"),
    [
        ({"driver": "Ann", "costs": {"currency": "EUR"}}, {"name": "Mill"}, {"customers": []}),
        ({"steps": [{"type": "start"}, {"type": "end"}]}, {"amount": [], "delivery": []}, {}),
        ({}, {}, {"options": {"g": False, "l": "soon", "x": 3}}),
        ({}, {}, {"matrices": tiny_request()["matrices"] | {"source": "a survey"}}),
    ],
)
def test_what_vroom_ignores_changes_nothing(instance_of, vehicle, first, top):
    assert instance_of(vehicle, first, top=top) == instance_of()


@pytest.mark.parametrize(
    ("vehicle", "job", "top", "doubt"),
    [
        ({}, {"Servce": 5}, {}, r"jobs\[0\] and 1 more: the key 'Servce' .* mean 'service'"),
        ({"time_windows": [[0, 1]]}, {}, {}, r"vehicles\[0\]: .* mean 'time_window'"),
        ({"priority": 1}, {}, {}, "'priority' is ignored.* other kinds of object"),
        ({}, {"amount": [1], "pickup": []}, {}, "amount is ignored beside"),
        ({}, {}, {"matrix": [[0]]}, "matrix is ignored beside"),
        ({"max_distance": 1, "costs": {"per_km": 9}}, {}, {}, "max_distance have no effect"),
        ({}, {}, {"options": {"g": True}}, "options.g is ignored"),
        ({}, {}, {"options": {"c": True}}, "only mixfleet-vroom"),
    ],
)
def test_what_was_probably_meant_to_count_is_ignored_with_a_warning(
    instance_of, vehicle, job, top, doubt
):
    with pytest.warns(InputWarning, match=doubt):
        assert instance_of(vehicle, job, job, top) == instance_of()


def test_an_altitude_is_ignored(instance_of):
    assert instance_of(first={"location": [2, 48, 35]}) == instance_of(first={"location": [2, 48]})


def test_vehicles_may_share_an_id(instance_of, tmp_path):
    fleet = [{"id": 7, "start_index": 0}, {"id": 7, "end_index": 0}]
    with pytest.warns(InputWarning, match="an earlier vehicle has this id"):
        instance = instance_of(top={"vehicles": fleet})
    result = result_of(instance, [Tour(0, (1,)), Tour(1, (2,))])
    save(result, path := tmp_path / "plan.vroom.json")
    routes = json.loads(path.read_bytes())["routes"]
    assert [(route["vehicle"], route["cost"]) for route in routes] == [(7, 100), (7, 200)]
    assert read_plan(path, instance) == result.plan


def test_many_windows_and_speeds(instance_of):
    fleet = [{"id": n, "start_index": 0, "speed_factor": 100 / (50 + n)} for n in range(70)]
    windows = [[100 * n, 100 * n + 1] for n in range(60)]
    instance = instance_of(first={"time_windows": windows}, top={"vehicles": fleet})
    assert plan_cost(instance, [Tour(69, (1, 2))]) == pytest.approx(220 * 1.19)


def test_solve_takes_the_steps_and_options(instance_of):
    steps = [{"type": "job", "id": 2}, {"type": "job", "id": 1}]
    instance = instance_of({"steps": steps}, top={"options": {"l": 0.01, "t": 1}})
    result = solve(instance, bound=False)
    assert (result.history[0].source, result.history[0].cost) == ("initial", 490)
    assert result.seconds < DEFAULT_SECONDS


def test_replies_that_do_not_fit(instance_of, saved):
    def plan(*routes, **top):
        return read_plan(saved(json.dumps({"code": 0, "routes": routes} | top)), instance_of())

    route = {"vehicle": 7, "steps": [{"type": "pickup", "id": 1}, {"type": "job", "job": 2}]}
    assert plan(route) == Plan([Route("vehicle 7", ["pickup 1", "2"])])
    assert not check(instance_of(), plan(route | {"vehicle": 8})).validated
    with pytest.raises(InputError, match="vehicle 7 has a second route"):
        plan(route, route)
    with pytest.raises(InputError, match="VROOM's error 'Invalid profile'"):
        plan(code=2, error="Invalid profile")


def test_damaged_requests_and_replies_raise_input_errors_alone(saved):
    keys = {"windows", "shifts", "loads", "skills", "shipments", "breaks", "rates", "setup"}
    content = json.dumps(random_request(1, keys, jobs=3) | {"matrices": None}).encode()
    content = re.sub(rb'_index": (\d)', rb'": [\1, 50]', content)
    assert_only_input_errors(lambda seed: read(saved(damaged(content, seed))))
    instance = read(saved(content))
    reply = json.dumps(result_to_reply(result_of(instance, [Tour(0, (1, 2, 3))]))).encode()
    assert_only_input_errors(lambda seed: read_plan(saved(damaged(reply, seed)), instance))


@pytest.mark.parametrize("seed", range(12))
def test_a_replys_times_keep_the_requests_windows_and_add_up(tmp_path, seed):
    keys = {"windows", "shifts", "breaks", "open", "setup", "speed_factor"}
    request = random_request(seed, keys, jobs=4)
    instance = read(saved_request(tmp_path, request))
    routes = result_to_reply(result_of(instance, best_plan(instance).tours))["routes"]
    assert routes
    for route in routes:
        vehicle = next(each for each in request["vehicles"] if each["id"] == route["vehicle"])
        listed = {"job": request["jobs"], "break": vehicle.get("breaks", [])}
        steps, shift = route["steps"], vehicle.get("time_window", (0, math.inf))
        assert shift[0] <= steps[0]["arrival"] <= steps[-1]["arrival"] <= shift[1]
        assert [s["id"] for s in steps if s["type"] == "break"] == [
            b["id"]
            for b in reversed(listed["break"])  # tea has no window, so it comes first
        ]
        for step in steps[1:-1]:
            given = next(each for each in listed[step["type"]] if each["id"] == step["id"])
            start = step["arrival"] + step["waiting_time"]
            assert any(a <= start <= b for a, b in given.get("time_windows", [(0, math.inf)]))
        spent = sum(route[key] for key in ("duration", "setup", "service", "waiting_time"))
        assert steps[-1]["arrival"] - steps[0]["arrival"] == spent
