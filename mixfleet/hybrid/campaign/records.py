"""A campaign's results file: one JSON object a line, only ever appended to."""

import json
import math
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mixfleet.formats.files import check_writable, explained, read_bytes
from mixfleet.formats.json.syntax import check_version, parse_json
from mixfleet.instances.errors import InputError, located

FORMAT = 1
_OPENING = b'{"format": '
_NUMBER, _NOTHING = (int, float), type(None)
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("instance", "fingerprint", "objective", "method", "status"), str),
    **dict.fromkeys(("seed", "vehicles", "iterations"), int),
    **dict.fromkeys(("cost", "lower_bound"), (*_NUMBER, _NOTHING)),
    **dict.fromkeys(("history", "routes"), list),
    "settings": dict,
    "seconds": _NUMBER,
    "error": (str, _NOTHING),
}
_FOREIGN = "this is not a line of results. Give the file of an earlier campaign, or a new name."


@dataclass(frozen=True)
class Record:
    """One run. It has a `cost` only if its plan serves everyone and passed the check."""

    instance: str
    fingerprint: str
    objective: str
    method: str
    seed: int
    settings: dict[str, Any]
    status: str = "failed"
    error: str | None = None
    cost: float | None = None
    vehicles: int = 0
    lower_bound: float | None = None
    seconds: float = 0.0
    iterations: int = 0
    history: list[list[float]] = field(default_factory=list)  # of seconds and cost
    routes: list[dict[str, Any]] = field(default_factory=list)

    @property
    def key(self) -> str:
        """Equal for two runs only if one may stand in for the other."""
        parts = self.fingerprint, self.objective, self.method, self.seed, self.settings
        return json.dumps(parts, sort_keys=True)


class ResultsFile:
    """Several processes may append to it at once. A line that a crash cut short is passed over."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self.path = path

    def read(self) -> dict[str, Record]:
        """By key, the latest record of each run."""
        lines = read_bytes(self.path).splitlines() if self.path.is_file() else []
        found = (_parse(line, f"{self.path}, line {n}") for n, line in enumerate(lines, 1))
        return {record.key: record for record in found if record}

    def append(self, record: Record) -> None:
        line = json.dumps({"format": FORMAT, **asdict(record)}, allow_nan=False).encode() + b"\n"
        remedy = "Free some space, and run the same command to go on."
        with explained(self.path, "written", remedy), self.path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" + line if torn else line)
            file.flush()
            os.fsync(file.fileno())


def _parse(line: bytes, place: str) -> Record | None:
    line = line.strip(b"\0 ")  # a power cut can leave zeros where the last line was to go
    try:
        document = parse_json(line.decode(errors="replace"), place)
    except InputError:
        if _OPENING.startswith(line[: len(_OPENING)]):
            return None
        document = None
    with located(place):
        if not isinstance(document, dict):
            raise InputError(_FOREIGN)
        check_version(document, FORMAT)
        values = {name: document.get(name, ...) for name in _TYPES}
        if not all(_fits(values[name], kind) for name, kind in _TYPES.items()):
            raise InputError(_FOREIGN)
    return Record(**values)


def _fits(value: Any, kind: Any) -> bool:
    return isinstance(value, kind) and not (isinstance(value, float) and not math.isfinite(value))
