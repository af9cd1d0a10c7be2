"""RNETS, the route-neighbourhood two-stage metaheuristic of Liu and Shen (1999)."""

from mixfleet.heuristics.rnets.settings import RnetsSettings
from mixfleet.heuristics.rnets.stages import SUPPORTED, run, warm_up
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["SUPPORTED", "UNSUPPORTED", "RnetsSettings", "run", "warm_up"]
