"""What a router has answered, kept by place for a month, in a SQLite file for each router."""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from mixfleet.instances.matrices import Floats
from mixfleet.routing.engines import Block

_KEPT_SECONDS = 30 * 24 * 3600
_VERSION = 1
_TABLES = {
    "blocks": "sources BLOB, targets BLOB, metres BLOB, seconds BLOB, snaps BLOB",
    "legs": "ends BLOB PRIMARY KEY, line BLOB",
    "samples": "points BLOB, answer TEXT",
}


def roads_folder() -> Path:
    return Path(
        os.environ.get("MIXFLEET_CACHE") or platformdirs.user_cache_dir("mixfleet"), "roads"
    )


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


class Cache:
    """A cache that cannot be read or written only costs time, so it raises no error."""

    def __init__(self, *identity: object) -> None:
        path = roads_folder() / f"{digest(_VERSION, *identity)}.sqlite"
        self._database = _opened(path) or _opened(path) or sqlite3.connect(":memory:")
        self._forget(time.time() - _KEPT_SECONDS)

    def close(self) -> None:
        self._database.close()

    def clear(self) -> None:
        self._forget(np.inf)

    def blocks(self, points: Floats) -> Iterator[tuple[Floats, Floats, Block]]:
        """The sources, targets and values of each block that has an arc between these points."""
        wanted = set(map(bytes, points))
        for number, *ends in self._run("SELECT rowid, sources, targets FROM blocks"):
            sources, targets = map(_points, ends)
            if any(wanted.isdisjoint(map(bytes, side)) for side in (sources, targets)):
                continue
            query = "SELECT metres, seconds, snaps FROM blocks WHERE rowid = ? AND sources = ?"
            for values in self._run(query, number, ends[0]):
                metres, seconds, snaps = map(np.frombuffer, values)
                shape = len(sources), len(targets)
                yield sources, targets, Block(metres.reshape(shape), seconds.reshape(shape), snaps)

    def add_block(self, sources: Floats, targets: Floats, block: Block) -> None:
        self._add("blocks", *(array.tobytes() for array in (sources, targets, *block)))

    def leg(self, ends: Floats) -> Floats | None:
        found = self._run("SELECT line FROM legs WHERE ends = ?", ends.tobytes())
        return _points(found[0][0]) if found else None

    def add_leg(self, ends: Floats, line: Floats) -> None:
        self._add("legs", ends.tobytes(), line.tobytes())

    def sample(self) -> tuple[Floats, str] | None:
        """A route, and what the router answered for it while this cache was filled."""
        found = self._run("SELECT points, answer FROM samples")
        return (_points(found[0][0]), found[0][1]) if found else None

    def set_sample(self, points: Floats, answer: str) -> None:
        self._run("DELETE FROM samples")
        self._add("samples", points.tobytes(), answer)

    def _add(self, table: str, *values: object) -> None:
        marks = ", ?" * len(values)
        self._run(f"INSERT OR REPLACE INTO {table} VALUES (?{marks})", time.time(), *values)

    def _forget(self, before: float) -> None:
        for table in _TABLES:
            self._run(f"DELETE FROM {table} WHERE added < ?", before)

    def _run(self, statement: str, *values: object) -> list[Any]:
        with suppress(sqlite3.Error):
            return self._database.execute(statement, values).fetchall()
        return []


def _opened(path: Path) -> sqlite3.Connection | None:
    """A damaged file is deleted, and so are those of routers that have not been used of late."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # it tells where customers are
        for other in path.parent.glob("*.sqlite"):
            if other.stat().st_mtime < time.time() - _KEPT_SECONDS:
                other.unlink(missing_ok=True)
        database = sqlite3.connect(path, isolation_level=None)
    except (OSError, sqlite3.Error):
        return None
    try:
        database.execute("PRAGMA synchronous = OFF")
        for table, columns in _TABLES.items():
            database.execute(f"CREATE TABLE IF NOT EXISTS {table} (added REAL, {columns})")
    except sqlite3.Error as error:
        database.close()
        if not isinstance(error, sqlite3.OperationalError):  # which is a lock, or a full disk
            with suppress(OSError):
                path.unlink()
        return None
    return database


def _points(data: bytes) -> Floats:
    return np.frombuffer(data).reshape(-1, 2)
