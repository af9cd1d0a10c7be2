import pytest

from mixfleet import InputError
from mixfleet.formats.vroom.network import read_network
from mixfleet.formats.vroom.plan_mode import checked_reply
from tests.formats.vroom.requests import tiny_request

FIRST, SECOND, PAUSE = (
    {"type": "job", "id": 1},
    {"type": "job", "id": 2},
    {"type": "break", "id": 5},
)
EPOCH = 1_900_000_000


def checked(steps, vehicle=(), first=(), second=(), top=()):
    """The legs of the tiny request's route through both jobs take 100, 120 and 200 seconds."""
    request = tiny_request()
    objects = [*request["vehicles"], *request["jobs"], request]
    for target, keys in zip(objects, (vehicle, first, second, top), strict=True):
        target.update(keys)
    request["vehicles"][0]["steps"] = steps
    return checked_reply(read_network(request))


def times(reply):
    return [(step["arrival"], step["waiting_time"]) for step in reply["routes"][0]["steps"]]


def causes(reply):
    return [[each["cause"] for each in s["violations"]] for s in reply["routes"][0]["steps"]]


@pytest.mark.parametrize("zero", [0, EPOCH])
def test_the_route_is_as_short_and_then_as_early_as_its_windows_allow(zero):
    first = {"time_windows": [[zero + 100, zero + 200], [zero + 1000, zero + 1100]]}
    reply = checked([FIRST, SECOND], {}, first, {"time_windows": [[zero + 1300, zero + 9000]]})
    assert times(reply) == [(zero + 1000, 0), (zero + 1100, 0), (zero + 1220, 80), (zero + 1500, 0)]
    assert reply["summary"]["violations"] == []


def test_windows_are_missed_by_as_little_as_can_be():
    shift, early = {"time_window": [1000, 1400]}, {"time_windows": [[0, 1090]]}
    reply = checked([FIRST, SECOND], shift, early)
    assert times(reply)[0] == (990, 0)
    missed = [{"cause": cause, "duration": 10} for cause in ("lead_time", "delay")]
    assert reply["summary"]["violations"] == missed


def test_forced_times_are_hard():
    reply = checked([FIRST | {"service_at": 700}, SECOND], first={"time_windows": [[0, 650]]})
    assert (times(reply)[1], causes(reply)) == ((700, 0), [[], ["delay"], [], []])
    for last in ({"service_before": 819}, {"service_after": 2000, "service_before": 1999}):
        with pytest.raises(InputError, match=r"vehicles\[0\].steps: no schedule keeps"):
            checked([FIRST | {"service_at": 700}, SECOND | last])


def test_a_break_is_taken_where_the_steps_have_it():
    pause = {"id": 5, "service": 30, "time_windows": [[10, 20], [150, 160]], "max_load": [0]}
    vehicle = {"capacity": [1], "breaks": [pause]}
    reply = checked([FIRST, PAUSE, SECOND], vehicle, second={"delivery": [1]})
    assert times(reply) == [(0, 0), (100, 0), (150, 0), (250, 0), (450, 0)]
    assert causes(reply) == [[], [], ["max_load"], [], []]
    assert checked([FIRST], vehicle)["summary"]["violations"] == [{"cause": "missing_break"}]


def test_each_step_names_what_it_breaks():
    vehicle = {"capacity": [1], "max_tasks": 1, "max_travel_time": 300}
    reply = checked([FIRST, SECOND], vehicle, {"delivery": [2]}, {"skills": [4]})
    assert causes(reply) == [["load"], [], ["skills", "max_tasks"], ["max_travel_time"]]


def test_a_shipments_ends_must_come_in_order_and_the_rest_is_unassigned():
    ends = {"pickup": {"id": 1, "location_index": 1}, "delivery": {"id": 1, "location_index": 2}}
    pickup, delivery = ({"type": kind, "id": 1} for kind in ends)
    for steps, broken in ([pickup, delivery], 0), ([delivery, pickup], 2), ([pickup], 1):
        reply = checked(steps, top={"shipments": [ends]})
        assert causes(reply).count(["precedence"]) == broken
        assert len(reply["unassigned"]) == 4 - len(steps)
