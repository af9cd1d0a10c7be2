import json

from mixfleet import read
from tests.formats.vroom.requests import random_request, saved_request, tiny_request
from tests.rich import best_plan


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
