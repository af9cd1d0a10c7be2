"""The methods by name. Each is imported only when it is used."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from mixfleet.heuristics.entry import check_features
from mixfleet.heuristics.settings import MethodSettings
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.features import PLAIN, Feature, require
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

SUPPORTED = PLAIN | {
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.SHIFTS, Feature.SEVERAL_LOADS, Feature.SKILLS),
    *(Feature.OPTIONAL_STOPS, Feature.PRIORITIES, Feature.DISTANCE_LIMITS, Feature.STOP_LIMITS),
    *(Feature.DRIVING_COSTS, Feature.DRIVING_LIMITS, Feature.PROFILES, Feature.PICKUPS),
    *(Feature.BACKHAULS, Feature.SHIPMENTS, Feature.SEVERAL_WINDOWS, Feature.RELOADS),
    *(Feature.RELEASE_TIMES, Feature.BREAKS, Feature.RULES, Feature.PINS),
    *(Feature.OVERTIME, Feature.TASK_COSTS, Feature.COST_PROFILES, Feature.FEES),
    *(Feature.DUE_BREAKS, Feature.BREAK_WINDOWS, Feature.BREAK_LOADS, Feature.ALTERNATIVES),
    *(Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES),
    *(Feature.SETUPS, Feature.TYPE_TIMES),
}
"""What the kernels of the default search and of the pool know."""


class Heuristic(NamedTuple):
    """A paper's heuristic with its settings."""

    run: Callable[[Job], None]
    warm_up: Callable[[], None]


def heuristic(name: str, settings: Any = None) -> Heuristic:
    package = import_module(PAPERS[name])
    return Heuristic(partial(package.run, settings=check_settings(name, settings)), package.warm_up)


def check_settings(
    method: str, settings: Any, *, as_printed: bool = False
) -> MethodSettings | None:
    """The method's record, if it has one, from such a record or from values by their keys."""
    if not isinstance(settings, Mapping | MethodSettings | None):
        raise InputError(
            f"the settings are {quoted(settings)}. Give a dictionary, such as {{'radii': [1, 2]}}."
        )
    if method not in PAPERS:
        if settings:
            raise InputError(
                f"the method {method} has no settings. Leave them out, or choose the method or "
                f"the route source from {', '.join(PAPERS)}."
            )
        return None
    if isinstance(settings, MethodSettings):
        if method != settings.METHOD:
            raise InputError(
                f"these settings are those of {settings.METHOD}, and the method is {method}. "
                "Change one or the other."
            )
        return settings.as_printed() if as_printed else settings
    defaults: MethodSettings = import_module(PAPERS[method]).DEFAULTS
    return (defaults.as_printed() if as_printed else defaults).changed(settings or {})


def check_supported(instance: Instance, name: str, solver: str) -> None:
    """Refuse an instance with a feature that the method would have to ignore."""
    if name in FORMULATIONS:
        import_module("mixfleet.models.methods").check_supported(instance, name, solver)
    elif name in PAPERS:
        check_features(instance, import_module(PAPERS[name]).SUPPORTED, name)
    else:
        require(instance, SUPPORTED, "the search", "Leave it out.")
