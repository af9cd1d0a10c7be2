"""VROOM at its best level, on one thread. It stops by itself, and takes no seed."""

import json
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import vroom

import mixfleet
from mixfleet.formats.vroom.conversion import is_request
from mixfleet.formats.vroom.reply_plan import read_reply

BEST_LEVEL = 5  # of exploration
Refusal = vroom._vroom.VroomInputException


def solve(
    instance: mixfleet.Instance,
    files: Mapping[str, Path],
    *,
    seed: int,
    stop: threading.Event | None = None,
) -> mixfleet.Result:
    """`files` has each instance's request by its fingerprint. The plan is priced by our check."""
    started = time.monotonic()
    answer = reply(files[instance.fingerprint])
    seconds = time.monotonic() - started
    return replace(mixfleet.check(instance, read_reply(answer, instance)), seconds=seconds)


def reply(request: Path, level: int = BEST_LEVEL) -> dict[str, Any]:
    answer: dict[str, Any] = _input(request).solve(exploration_level=level, nb_threads=1).to_dict()
    return answer


def checked_reply(request: Path) -> dict[str, Any]:
    """Plan mode's reply for the vehicles' steps."""
    answer: dict[str, Any] = _input(request).check().to_dict()
    return answer


def _input(request: Path) -> Any:
    """Only for a request that carries all its matrices, so that no routing server is asked."""
    document = json.loads(request.read_bytes()) if request.suffix == ".json" else {}
    matrices = document.get("matrices", {})
    if not is_request(document) or not all(
        "durations" in matrices.get(each.get("profile") or "car", ())
        for each in document["vehicles"]
    ):
        raise mixfleet.InputError("VROOM's adapter takes only VROOM requests with matrices.")
    problem = vroom.Input.from_json(request)
    # pyvroom leaves distances out of its reply unless it was given them from Python.
    problem._distances = any("distances" in each for each in matrices.values())
    return problem
