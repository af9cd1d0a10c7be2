"""The methods by name. Each is imported only when it is used."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Protocol, cast

from mixfleet.instances.errors import InputError
from mixfleet.instances.features import Feature, require
from mixfleet.instances.instance import Instance
from mixfleet.runtime.job import Job

PAPERS = {
    "hls": "mixfleet.heuristics.hls",
    "ruin-recreate": "mixfleet.heuristics.ruin_recreate",
    "rnets": "mixfleet.heuristics.rnets",
    "cluster-first": "mixfleet.heuristics.cluster_first",
}
FORMULATIONS = ("three-index", "commodity-flow", "vrp-hard", "vrp-soft", "set-partitioning")
PROVERS = ("exact", *FORMULATIONS)
METHODS = ("hybrid", "search", *PROVERS, *PAPERS)


class Heuristic(Protocol):
    """What the package of a paper's heuristic exports."""

    SUPPORTED: frozenset[Feature]

    def run(self, job: Job) -> None: ...

    def warm_up(self) -> None: ...


def heuristic(name: str, settings: Mapping[str, Any] | None = None) -> Heuristic:
    return cast(Heuristic, import_module(PAPERS[name]))


def check_settings(method: str, settings: Mapping[str, Any]) -> None:
    if settings:
        raise InputError(f"the method {method} has no settings. Leave them out.")


def check_supported(instance: Instance, name: str, solver: str) -> None:
    """Refuse an instance with a feature that the method would have to ignore."""
    if name in FORMULATIONS:
        import_module("mixfleet.models.methods").check_supported(instance, name, solver)
    elif name in PAPERS:
        remedy = "Use the method hybrid, which handles everything."
        require(instance, heuristic(name).SUPPORTED, f"the method {name}", remedy)
