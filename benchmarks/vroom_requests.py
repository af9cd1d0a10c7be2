"""Seeded random requests with all of VROOM's keys, answered by VROOM and by `mixfleet-vroom`.

    python -m benchmarks.vroom_requests [--requests 300] [--seconds 2] [--first-seed 0]

It needs pyvroom. Every request carries its matrices, so no routing server is asked. Requests that
VROOM refuses are passed over. Each line counts an outcome, and names the first seeds that had it.
"""

import argparse
import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr
from io import StringIO
from itertools import count
from pathlib import Path
from typing import Any

import mixfleet
from benchmarks.peers import vroom_peer
from mixfleet.cli import vroom as command
from mixfleet.formats.vroom.reply import result_to_reply
from mixfleet.formats.vroom.reply_plan import read_reply
from tests.formats.vroom.requests import (
    request_with_any_keys,
    saved_request,
    with_random_steps,
    with_steps_of,
)

Json = dict[str, Any]

_JOBS = range(6, 25)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=300)
    parser.add_argument("--seconds", default="2", help="the limit of each of our searches")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", mixfleet.InputWarning)
    seeds: dict[str, list[int]] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for _, (seed, request, theirs) in zip(
            range(options.requests), _accepted(folder, options.first_seed), strict=False
        ):
            plan_mode = _compare_plan_modes(folder, with_random_steps(request, seed))
            for outcome in (plan_mode, *_compare(folder, request, theirs, options.seconds)):
                seeds.setdefault(outcome, []).append(seed)
    for outcome, own in sorted(seeds.items()):
        print(f"{len(own):4} {outcome} {own[:10]}")


def _accepted(folder: Path, first: int) -> Iterator[tuple[int, Json, Json]]:
    for seed in count(first):
        request = request_with_any_keys(seed, _JOBS[seed % len(_JOBS)])
        try:
            yield seed, request, vroom_peer.reply(saved_request(folder, request))
        except vroom_peer.Refusal:
            continue


def _ours(folder: Path, request: Json, *flags: str) -> Json:
    path = folder / "reply.json"
    with redirect_stderr(StringIO()):
        command.run(["-i", str(saved_request(folder, request)), "-o", str(path), *flags])
    return dict(json.loads(path.read_bytes()))


def _compare(folder: Path, request: Json, theirs: Json, seconds: str) -> Iterator[str]:
    ours = _ours(folder, request, "-t", "1", "-l", seconds)
    if ours["code"]:
        cause = re.sub(r"\d+", "N", ours["error"].partition(": ")[2].partition(". ")[0])
        yield from ("refused", f"refused: {cause}")
        return
    instance = mixfleet.read(saved_request(folder, request))
    checked = mixfleet.check(instance, read_reply(theirs, instance))
    if {violation.constraint for violation in checked.violations} - {"coverage"}:
        yield "VROOM's plan: we reject it"
    else:
        yield f"VROOM's plan: we accept it {_at_cost(result_to_reply(checked), theirs)}"

    planned = with_steps_of(request, ours)  # plan mode rounds costs in its own way, on both sides
    audit = vroom_peer.checked_reply(saved_request(folder, planned))
    if audit["summary"]["violations"]:
        yield "our plan: VROOM rejects it"
    else:
        yield f"our plan: VROOM accepts it {_at_cost(audit, _ours(folder, planned, '-c'))}"

    differences = (
        (key, a - b)
        for (key, a), b in zip(_rank(ours).items(), _rank(theirs).values(), strict=True)
    )
    key, excess = next((each for each in differences if each[1]), ("", 0))
    if excess <= 0:
        yield f"our plan is better in {key}" if key else "our plan is as good"
        return
    own = mixfleet.check(instance, read_reply(ours, instance))
    rounding = key in ("cost", "duration") and _exact(own)[key] <= _exact(checked)[key] + 1e-6
    yield f"our plan is worse in {key}" + " as the replies round it, but not exactly" * rounding


def _exact(result: mixfleet.Result) -> dict[str, float]:
    driving = sum(step.driving for route in result.routes for step in route.steps)
    return {"cost": sum(route.cost for route in result.routes), "duration": driving}


def _rank(reply: Json) -> dict[str, float]:
    """VROOM's own order, in which less is better."""
    summary = reply["summary"]
    later = ("unassigned", "cost", "routes", "duration", "distance")
    return {"priority": -summary["priority"]} | {key: summary.get(key, 0) for key in later}


def _at_cost(one: Json, other: Json) -> str:
    difference = abs(one["summary"]["cost"] - other["summary"]["cost"])
    return f"at a cost that differs by {difference}" if difference else "at the same cost"


def _compare_plan_modes(folder: Path, request: Json) -> str:
    ours = _ours(folder, request, "-c")
    try:
        theirs = vroom_peer.checked_reply(saved_request(folder, request))
    except vroom_peer.Refusal:
        return "plan mode: both refuse" if ours["code"] else "plan mode: VROOM alone refuses"
    if ours["code"]:
        return "plan mode: we alone refuse"
    if comparable(ours) == comparable(theirs):
        return "plan mode: the same reply"
    missed = (sum(v.get("duration", 0) for v in r["summary"]["violations"]) for r in (ours, theirs))
    excess = next(missed) - next(missed)
    amount = "more than" if excess > 0 else "less than" if excess else "as much as"
    return f"plan mode: another reply, which misses windows {amount} VROOM's"


def comparable(reply: Any) -> Any:
    """Without the clock's figures, and with the lists whose order means nothing sorted."""
    if isinstance(reply, list):
        return list(map(comparable, reply))
    if not isinstance(reply, dict):
        return reply
    own = {key: comparable(value) for key, value in reply.items()}
    for key in own.keys() & {"violations", "unassigned"}:
        if isinstance(own[key], list):
            own[key].sort(key=lambda item: sorted(item.items()))
    return {key: value for key, value in own.items() if key not in ("computing_times", "warnings")}


if __name__ == "__main__":
    main()
