"""RNETS, the route-neighbourhood two-stage metaheuristic of Liu and Shen (1999)."""

from mixfleet.heuristics.rnets.settings import RnetsSettings
from mixfleet.heuristics.rnets.stages import UNSUPPORTED, run, warm_up

__all__ = ["UNSUPPORTED", "RnetsSettings", "run", "warm_up"]
