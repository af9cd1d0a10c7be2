"""The iterated cluster-first, route-second method of Koskosidis, Powell and Solomon (1992)."""

from mixfleet.heuristics.cluster_first.fleet_size import SUPPORTED, run, warm_up
from mixfleet.heuristics.cluster_first.settings import ClusterFirstSettings
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["SUPPORTED", "UNSUPPORTED", "ClusterFirstSettings", "run", "warm_up"]
