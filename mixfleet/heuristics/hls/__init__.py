"""Hybrid local search for the heterogeneous fixed fleet problem.

After Kochetov and Khmelev, Journal of Applied and Industrial Mathematics 9 (4), 2015.
"""

from mixfleet.heuristics.hls.search import UNSUPPORTED, run, warm_up
from mixfleet.heuristics.hls.settings import HlsSettings

__all__ = ["UNSUPPORTED", "HlsSettings", "run", "warm_up"]
