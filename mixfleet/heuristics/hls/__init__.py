"""Hybrid local search for a fixed mixed fleet, after Kochetov and Khmelev (2015).

Start at `search.run`. It builds plans in `start`, improves them in `descent`, perturbs them in
`giant_tour` through the Lagrangian `split`, and ends with `postoptimize`.
"""

from mixfleet.heuristics.hls.search import SUPPORTED, run, warm_up
from mixfleet.heuristics.hls.settings import DEFAULTS, HlsSettings
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["DEFAULTS", "SUPPORTED", "UNSUPPORTED", "HlsSettings", "run", "warm_up"]
