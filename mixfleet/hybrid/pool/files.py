"""A plan and a batch of routes as bytes: a saved pool, and a remote search's reply.

One line of JSON is followed by one zlib stream of little-endian arrays: each route's merit
(float64), vehicle type and length (uint16), and then all the stops (uint16). The plan's routes
come first.
"""

import json
import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.formats.json.syntax import check_version, parse_json
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.features import CALLS, Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_POOL_ROUTES, MAX_POOL_STOPS
from mixfleet.instances.plan import FIRST_CALL, RELOAD, Tour
from mixfleet.runtime.batch import Batch

FORMAT = 3
"""Format 2 has 0 for a reload, and 3 every call of a `Tour`. The least that will do is written."""

SIGNATURE = re.compile(rb'\{"kind": "route pool"')

_HEADER_BYTES = 1000
_REMEDY = "Leave this pool out, or save it again."


class PoolFile(NamedTuple):
    """It holds no costs, since whoever takes it evaluates the routes again."""

    plan: Sequence[Tour]
    routes: Batch

    def encode(self, instance: Instance) -> bytes:
        both = Batch.of(self.plan, 0.0), self.routes
        header = {
            "kind": "route pool",
            "format": max(map(_least_format, both)),
            "fingerprint": instance.fingerprint,
            "plan": len(both[0].kinds),
            "routes": sum(len(batch.kinds) for batch in both),
            "stops": sum(len(batch.nodes) for batch in both),
        }
        arrays = [
            *(batch.merits.astype("<f8") for batch in both),
            *(batch.kinds.astype("<u2") for batch in both),
            *(np.diff(batch.starts).astype("<u2") for batch in both),
            *(batch.nodes.astype("<u2") for batch in both),
        ]
        body = zlib.compress(b"".join(array.tobytes() for array in arrays), level=1)
        return json.dumps(header).encode() + b"\n" + body

    @classmethod
    def decode(cls, data: bytes, instance: Instance, place: str) -> "PoolFile":
        """Kernels check no index, so everything that they will use as one is checked here."""
        line, _, body = data.partition(b"\n")
        header = parse_json(line[:_HEADER_BYTES].decode(errors="replace"), place)
        with located(place):
            check_version(header, FORMAT)
            check_origin(header.get("fingerprint"), instance)
            routes = _count(header, "routes", MAX_POOL_ROUTES)
            batch = _unpack(body, routes, _count(header, "stops", MAX_POOL_STOPS))
            _check_routes(batch, instance)
            in_plan = _count(header, "plan", min(routes, len(instance.customers)))
        return cls(batch.take(np.arange(in_plan)).tours(), batch.take(np.arange(in_plan, routes)))


def check_origin(fingerprint: object, instance: Instance) -> None:
    if fingerprint != instance.fingerprint:
        raise InputError(
            "these routes were made for a different instance, or under other options. Leave the "
            "file out, or read the instance as that run did."
        )


def _least_format(batch: Batch) -> int:
    used = np.flatnonzero(np.diff(batch.starts))
    ends = batch.nodes[np.r_[batch.starts[used], batch.starts[used + 1] - 1]]
    if RELOAD in ends or batch.nodes.max(initial=0) >= FIRST_CALL:
        return 3
    return 2 if RELOAD in batch.nodes else 1


def _count(header: dict[str, object], key: str, most: int) -> int:
    count = header.get(key)
    if type(count) is not int or not 0 <= count <= most:
        raise InputError(f"'{key}' is {quoted(count)}, and the limit is {most:,}. {_REMEDY}")
    return count


def _unpack(body: bytes, routes: int, stops: int) -> Batch:
    size, stream = 12 * routes + 2 * stops, zlib.decompressobj()
    damaged = InputError(f"the pool is damaged or cut short. {_REMEDY}")
    try:
        raw = stream.decompress(body, max_length=size + 1)
    except zlib.error:
        raise damaged from None
    if len(raw) != size or not stream.eof or stream.unused_data:
        raise damaged
    merits = np.frombuffer(raw, "<f8", routes)
    kinds, lengths, nodes = np.split(np.frombuffer(raw, "<u2")[4 * routes :], [routes, 2 * routes])
    starts = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    if starts[-1] != stops or not (merits >= 0).all():
        raise damaged
    return Batch(nodes.astype(np.uint16), starts, kinds.astype(np.int64), merits.astype(float))


def _check_routes(batch: Batch, instance: Instance) -> None:
    lengths, size = np.diff(batch.starts), len(instance.customers) + 1
    owners = np.repeat(np.arange(len(lengths)), lengths)
    calls = np.isin(batch.nodes, [RELOAD, *range(FIRST_CALL, FIRST_CALL + len(instance.depots))])
    visits = np.sort((owners * size + batch.nodes)[~calls])
    used, alongside = features(instance), owners[:-1] == owners[1:]
    at_an_end = ~(np.r_[False, alongside] & np.r_[alongside, False])[: len(calls)]
    misplaced = np.r_[False, alongside & calls[:-1]][: len(calls)] | (lengths[owners] == 1)
    misplaced |= at_an_end & used.isdisjoint({Feature.EMPTY_ENDS, Feature.SOURCES})
    misplaced |= (batch.nodes != RELOAD) & (Feature.RELOAD_DEPOTS not in used)
    misplaced |= used.isdisjoint(CALLS)
    offenders = {
        "is empty": np.flatnonzero(lengths == 0),
        "has an unknown vehicle type": np.flatnonzero(batch.kinds >= len(instance.vehicle_types)),
        "has a stop that is no customer": owners[np.where(calls, misplaced, batch.nodes >= size)],
        "visits a customer twice": visits[1:][visits[1:] == visits[:-1]] // size,
    }
    for fault, routes in offenders.items():
        if len(routes):
            raise InputError(f"route {routes[0] + 1} {fault}. {_REMEDY}")
