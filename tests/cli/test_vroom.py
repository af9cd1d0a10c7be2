import io
import json
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

import mixfleet
from mixfleet import read
from mixfleet.cli import vroom as command
from mixfleet.routing.polyline import decode_polyline
from tests.formats.vroom.requests import random_request, saved_request, tiny_request
from tests.rich import best_plan
from tests.routing.conftest import roads_cache, start, waits  # noqa: F401
from tests.routing.mock import ISLAND, length, metres

OLD_REPLY = '{"code": 0, "routes": []}'
HOME, SHOP = [8.6, 47.4], [8.7, 47.5]
BY_COORDINATES = {
    "vehicles": [{"id": 1, "start": HOME, "end": HOME}],
    "jobs": [{"id": 1, "location": SHOP}],
}


@pytest.fixture
def vroom(folder, capfd):
    """Run `mixfleet-vroom` in this process on a request: its status, reply and standard error."""

    def invoke(request, flags=""):
        status = command.run([*shlex.split(f"-l 0.05 -t 1 {flags}"), json.dumps(request)])
        out, err = capfd.readouterr()
        return status, json.loads(out or "null"), err

    return invoke


def test_an_overbooked_request_gets_its_reply_and_the_check_reads_it(cli, folder):
    request = tiny_request()
    request["vehicles"][0]["capacity"] = [5]
    for job in request["jobs"]:
        job["delivery"] = [3]
    saved_request(folder, request)
    assert cli("solve request.json --iterations 300 -o reply.vroom.json").status == 1
    reply = json.loads((folder / "reply.vroom.json").read_bytes())
    assert (reply["summary"]["cost"], [task["id"] for task in reply["unassigned"]]) == (210, [2])
    checked = cli("check request.json reply.vroom.json --json").json
    assert (checked["cost"], checked["unserved"]) == (210, ["2"])


def test_a_rich_request_is_solved_to_the_optimum_of_brute_force(cli, folder):
    keys = {"windows", "shifts", "loads", "skills", "priorities", "breaks", "open", "profiles"}
    instance = read(saved_request(folder, random_request(2, keys, jobs=4)))
    cli("solve request.json --iterations 2000 --no-bound -o reply.vroom.json")
    summary, best = (
        json.loads((folder / "reply.vroom.json").read_bytes())["summary"],
        best_plan(instance),
    )
    assert (summary["cost"], summary["unassigned"]) == (best.cost, best.unserved)


def test_a_reply_that_cannot_be_written_is_refused_before_the_run(cli, folder):
    outcome = cli("solve small.txt -o reply.vroom.json")
    assert (outcome.status, (folder / "reply.vroom.json").exists()) == (2, False)
    assert "answers a VROOM request" in outcome.err


def test_solve_leaves_no_old_reply_standing(cli, folder):
    reply = folder / "reply.vroom.json"
    saved_request(folder, {"vehicles": []})
    for line, code in (("request.json", 2), ("small.txt", 1), ("request.json -o no/x.sol", 1)):
        reply.write_text(OLD_REPLY)
        assert cli(f"solve {line} -o reply.vroom.json").status == 2
        assert json.loads(reply.read_bytes())["code"] == code


def test_the_process_answers_standard_input_and_is_silent_otherwise():
    request = tiny_request() | {"options": {"l": 0.05}}
    request["jobs"][0] |= {"skills": [1], "servce": 5}
    line = [sys.executable, "-m", "mixfleet.cli.vroom", "-r", "osrm", "-t", "1", "-x", "5"]
    ended = subprocess.run(
        line,
        input=json.dumps(request),
        capture_output=True,
        text=True,
        timeout=600,
        cwd=Path(mixfleet.__file__).parents[1],
    )
    reply = json.loads(ended.stdout)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert (reply["code"], reply["summary"]["cost"], reply["summary"]["unassigned"]) == (0, 450, 1)
    assert "'servce' is ignored" in reply["warnings"][0]


def test_files_of_any_name(folder, capfd):
    saved_request(folder, tiny_request())
    assert command.run(["-i", "request.json", "-o", "out", "-l", "0.05"]) == 0
    assert json.loads((folder / "out").read_bytes())["summary"]["cost"] == 420
    assert capfd.readouterr() == ("", "")
    assert command.run(["-i", "request.json", "-o", "request.json"]) == 2
    assert json.loads((folder / "request.json").read_bytes()) == tiny_request()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (['{"vehicles": []}'], "there are no vehicles"),
        (["[1]"], "the request is [1]"),
        (["{"], "the JSON is broken"),
        ([], "standard input: the file is empty"),
        (["-i", "lost.json"], "lost.json: the file cannot be read"),
        (["-l", "soon", "{}"], "invalid number value: 'soon'"),
        (["-g", json.dumps(tiny_request())], "geometry needs a router"),
    ],
)
def test_bad_input_replaces_the_old_reply_by_its_error(folder, capfd, monkeypatch, flags, message):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))
    (folder / "out").write_text(OLD_REPLY)
    assert command.run([*flags, "-o", "out"]) == 2
    reply = json.loads((folder / "out").read_bytes())
    assert (reply["code"], message in reply["error"]) == (2, True)
    assert capfd.readouterr() == ("", f"[Error] {reply['error']}\n")


def test_a_failure_of_our_own_has_code_1(vroom, monkeypatch):
    monkeypatch.setattr(mixfleet, "solve", lambda *_, **__: 1 / 0)
    status, reply, _ = vroom(tiny_request())
    assert (status, reply) == (1, {"code": 1, "error": "ZeroDivisionError: division by zero"})


def test_plan_mode_by_flag_or_option(vroom):
    request = tiny_request()
    request["vehicles"][0]["steps"] = [{"type": "job", "id": 2}]
    replies = vroom(request, "-c"), vroom(request | {"options": {"c": True}})
    assert [reply["summary"]["unassigned"] for _, reply, _ in replies] == [1, 1]
    assert vroom(request, "-l 1")[1]["summary"]["unassigned"] == 0


@pytest.mark.parametrize("per_task_hour", [0, 3600])
def test_equal_costs_are_told_apart_by_vehicles_and_then_by_driving(vroom, per_task_hour):
    costs = {"per_hour": 0, "per_task_hour": per_task_hour}
    places = np.array([0, 50, 10, 40, 20, 60, 30]) * 10
    request = {
        "vehicles": [{"id": n, "start_index": 0, "costs": costs} for n in (1, 2)],
        "jobs": [{"id": n, "location_index": n, "service": n} for n in range(1, 7)],
        "matrix": abs(places[:, None] - places).tolist(),
    }
    summary = vroom(request, "-l 1")[1]["summary"]
    assert (summary["cost"], summary["routes"], summary["duration"]) == (
        21 * bool(per_task_hour),
        1,
        600,
    )


def test_without_a_server_the_reply_says_that_it_estimates(vroom):
    status, reply, err = vroom(BY_COORDINATES)
    assert (status, err) == (0, "")
    assert ["are estimates" in warning for warning in reply["warnings"]] == [True, True]


def server_flags(mock, path=""):
    return f"-r {mock.engine} -a car:127.0.0.1{path} -p car:{urlsplit(mock.url).port}"


@pytest.mark.parametrize(("engine", "path"), [("osrm", ""), ("valhalla", ""), ("ors", "/ors/v2")])
def test_a_named_server_gives_the_matrices_and_shapes(vroom, start, engine, path):  # noqa: F811
    mock = start(engine)
    status, reply, err = vroom(BY_COORDINATES, f"-g {server_flags(mock, path)}")
    (route,) = reply["routes"]
    assert (status, err, "warnings" in reply) == (0, "", False)
    assert route["distance"] == metres(HOME, SHOP) + metres(SHOP, HOME)
    assert length(decode_polyline(route["geometry"], 5)) == pytest.approx(route["distance"], abs=2)
    assert all(asked.startswith(path) for asked, _ in mock.requests)


def test_a_request_with_its_matrices_asks_no_server(vroom, start):  # noqa: F811
    mock = start()
    assert (vroom(tiny_request(), server_flags(mock))[0], mock.requests) == (0, [])


def test_routing_errors(vroom, start):  # noqa: F811
    flags = server_flags(start())
    cut_off = BY_COORDINATES | {"jobs": [{"id": 1, "location": [8.7, ISLAND + 0.1]}]}
    status, reply, _ = vroom(cut_off, flags)
    assert (status, reply["code"], "jobs[0].location" in reply["error"]) == (3, 3, True)
    status, reply, _ = vroom(BY_COORDINATES, flags.replace("car:", "bike:"))
    assert (status, "the profile 'car' has no server" in reply["error"]) == (2, True)
