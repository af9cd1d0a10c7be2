"""RNETS, the route-neighbourhood metaheuristic of Liu and Shen (1999).

Start at `stages.run`. `construction` builds one plan, and `neighbourhoods` says which routes a
customer may join.
"""

from mixfleet.heuristics.rnets.settings import DEFAULTS, RnetsSettings
from mixfleet.heuristics.rnets.stages import SUPPORTED, run, warm_up
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["DEFAULTS", "SUPPORTED", "UNSUPPORTED", "RnetsSettings", "run", "warm_up"]
