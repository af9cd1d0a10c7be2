"""The iterated cluster-first, route-second method of Koskosidis, Powell and Solomon (1992)."""

from mixfleet.heuristics.cluster_first.fleet_size import UNSUPPORTED, run, warm_up
from mixfleet.heuristics.cluster_first.settings import ClusterFirstSettings

__all__ = ["UNSUPPORTED", "ClusterFirstSettings", "run", "warm_up"]
