"""Iterated cluster-first, route-second, after Koskosidis, Powell and Solomon (1992).

Start at `approximation`, the paper's loop over `clustering`, `tours` and the update of the
approximate `costs`. `fleet_size.run` repeats that loop for several numbers of vehicles.
"""

from mixfleet.heuristics.cluster_first.fleet_size import SUPPORTED, run, warm_up
from mixfleet.heuristics.cluster_first.settings import DEFAULTS, ClusterFirstSettings
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["DEFAULTS", "SUPPORTED", "UNSUPPORTED", "ClusterFirstSettings", "run", "warm_up"]
