"""The digest by which plans, pools and campaign results name their instance."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from mixfleet.instances.instance import Instance


def fingerprint(instance: "Instance") -> str:
    names = [kind.name for kind in instance.vehicle_types]
    digest = hashlib.sha256(json.dumps([instance.ids, names, instance.paid_service]).encode())
    for values in (*instance.nodes, *instance.fleet):
        digest.update((values + 0.0).data)  # adding zero turns -0.0 into 0.0
    digest.update(instance.distances.data)
    digest.update(instance.durations.data)
    for name, values in _rich_parts(instance):
        digest.update(name.encode())
        digest.update(np.ascontiguousarray(np.add(values, 0.0)).data)
    return digest.hexdigest()[:16]


def _rich_parts(instance: "Instance") -> Iterator[tuple[str, Any]]:
    """Only what is in use, so that a stored fingerprint outlives the addition of a feature."""
    nodes, fleet, types = instance.rich_nodes, instance.rich_fleet, instance.vehicle_types
    depot = instance.nodes.earliest[0], instance.nodes.latest[0]
    unused = {
        **dict.fromkeys(("pickup", "shipment", "collected_at", "priority", "release"), 0),
        **dict.fromkeys(("start", "end", "base", "reload_time", "driving_cost"), 0),
        **dict.fromkeys(("prize", "max_distance", "max_driving", "max_stops"), np.inf),
        **dict.fromkeys(("max_trips", "skilled"), 1),
        **dict.fromkeys(("leaves_from", "returns_from"), depot[0]),
        **dict.fromkeys(("leaves_by", "returns_by"), depot[1]),
        "delivery": instance.nodes.demand[:, None],
        "max_loads": instance.fleet.max_load[:, None],
    }
    columns = nodes._asdict() | fleet._asdict()
    yield from ((name, columns[name]) for name, x in unused.items() if (columns[name] != x).any())
    if instance.other_depots or instance.backhauls:
        yield "layout", (len(instance.other_depots), instance.backhauls)
    yield from ((f"windows {stop.id}", stop.windows) for stop in instance.customers if stop.windows)
    for kind in types:
        for pause in kind.breaks:
            yield f"break {kind.name}", np.array(dataclasses.astuple(pause), float)
        if kind.profile is not None or kind.speed is not None:
            yield f"travel {kind.name} {kind.profile}", [kind.speed or 0.0]
    for name in sorted({kind.profile for kind in types if kind.profile is not None}):
        yield from ((f"profile {name}", matrix) for matrix in instance.profiles[name])
    for rule in instance.rule_sums:
        yield f"rule {rule.name}", [*rule.weights.ravel(), rule.at_least, rule.at_most]
