"""VROOM itself is the reference. Every request carries its matrices, so it asks no server."""

import json
from dataclasses import replace

import pytest

from mixfleet import InputError, check, read, read_plan
from mixfleet.formats.vroom.network import read_network
from mixfleet.formats.vroom.plan_mode import checked_reply
from mixfleet.formats.vroom.reply import result_to_reply
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import to_tours
from tests.formats.results import result_of
from tests.formats.vroom.requests import (
    KEYS,
    RARER_KEYS,
    request_with_any_keys,
    saved_request,
    with_random_steps,
)
from tests.rich import best_plan

vroom_peer = pytest.importorskip("benchmarks.peers.vroom_peer", reason="needs pyvroom")


def answered(tmp_path, seeds, keys=(*KEYS, *RARER_KEYS), jobs=6):
    """For each request that is not refused: its file, its instance, VROOM's reply and tours."""
    for seed in seeds:
        request = request_with_any_keys(seed, jobs, keys=keys)
        path = saved_request(tmp_path, request)
        try:
            instance = read(path)
        except InputError as error:
            assert "do not go with" in str(error)  # which VROOM refuses too
            continue
        try:
            reply = vroom_peer.reply(path, level=1)
        except vroom_peer.Refusal:
            continue
        (tmp_path / "reply.json").write_text(json.dumps(reply))
        plan = read_plan(tmp_path / "reply.json", instance)
        yield request, instance, reply, to_tours(instance, plan)


def test_vrooms_plans_are_feasible_at_vrooms_cost(tmp_path):
    cases = list(answered(tmp_path, range(100)))
    assert len(cases) > 70
    for request, instance, reply, tours in cases:
        scaled = any("speed_factor" in vehicle for vehicle in request["vehicles"])
        rounding = (6 if scaled else 2) * len(tours)  # scaled times are cut off at each wait
        assert plan_cost(instance, tours) == pytest.approx(reply["summary"]["cost"], abs=rounding)


def test_the_same_routes_and_departures_give_vrooms_very_reply(tmp_path):
    """But for breaks, which have several right places, and departures between two seconds."""
    cases = list(
        answered(tmp_path, range(60), [k for k in KEYS if k not in ("breaks", "speed_factor")])
    )
    assert len(cases) > 40
    for _, instance, theirs, tours in cases:
        result = result_of(instance, tours)
        departures = (route["steps"][0]["arrival"] for route in theirs["routes"])
        routes = [replace(r, departure=t) for r, t in zip(result.routes, departures, strict=True)]
        ours = result_to_reply(replace(result, routes=tuple(routes)))
        for reply in (ours, theirs):
            del reply["summary"]["computing_times"]
            reply["unassigned"].sort(key=lambda task: (task["type"], task["id"]))
        assert ours == theirs


def test_vroom_accepts_our_optimal_plans_and_finds_none_better(tmp_path):
    """Given routes as its start, VROOM refuses any that break a constraint."""
    keys = [key for key in KEYS if key not in ("shipments", "breaks")]
    cases = list(answered(tmp_path, range(30), keys, jobs=4))
    assert len(cases) > 20
    for request, instance, theirs, _ in cases:
        ours = result_to_reply(result_of(instance, best_plan(instance).tours))
        ranks = [
            (-s["priority"], s["unassigned"], s["cost"])
            for s in (ours["summary"], theirs["summary"])
        ]
        assert ranks[0] <= (*ranks[1][:2], ranks[1][2] + 3)
        steps = {route["vehicle"]: route["steps"] for route in ours["routes"]}
        for vehicle in request["vehicles"]:
            tasks = [step for step in steps.get(vehicle["id"], ()) if step["type"] == "job"]
            vehicle["steps"] = [{"type": "job", "id": task["id"]} for task in tasks]
        assert vroom_peer.reply(saved_request(tmp_path, request), level=0)["code"] == 0


def test_plan_mode_gives_vrooms_very_reply(tmp_path):
    """Each start is forced, since VROOM overlooks some departures. Tied times may still differ."""
    comparable = pytest.importorskip("benchmarks.vroom_requests").comparable
    same = []
    for seed in range(30):
        request = with_random_steps(request_with_any_keys(seed), seed)
        for vehicle in request["vehicles"]:
            vehicle["steps"][:0] = [{"type": "start", "service_at": 0}] * bool(vehicle["steps"])
        try:
            theirs = vroom_peer.checked_reply(saved_request(tmp_path, request))
        except vroom_peer.Refusal:
            continue
        ours = checked_reply(read_network(request, add_distances=False))
        assert time_missed(ours) <= time_missed(theirs) + len(request["vehicles"])
        same.append(comparable(ours) == comparable(theirs))
    assert sum(same) >= 0.8 * len(same) > 10


def time_missed(reply):
    return sum(each.get("duration", 0) for each in reply["summary"]["violations"])


def test_the_check_accepts_vrooms_reply_for_a_whole_day(data, saved):
    reply = vroom_peer.reply(data / "vroom/day_01.json", level=0)
    instance = read(data / "vroom/day_01.json")
    result = check(instance, read_plan(saved(json.dumps(reply)), instance))
    assert {violation.constraint for violation in result.violations} <= {"coverage"}
    assert len(result.unserved) == len(reply["unassigned"])
    assert result.cost == pytest.approx(reply["summary"]["cost"], abs=len(result.routes) / 2)
    assert result_to_reply(result)["summary"]["cost"] == reply["summary"]["cost"]
