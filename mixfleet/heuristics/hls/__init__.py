"""Hybrid local search for the heterogeneous fixed fleet problem.

After Kochetov and Khmelev, Journal of Applied and Industrial Mathematics 9 (4), 2015.
"""

from mixfleet.heuristics.hls.search import SUPPORTED, run, warm_up
from mixfleet.heuristics.hls.settings import HlsSettings
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["SUPPORTED", "UNSUPPORTED", "HlsSettings", "run", "warm_up"]
