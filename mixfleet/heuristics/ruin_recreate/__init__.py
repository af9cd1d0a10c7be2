"""Ruin and recreate for the fleet size and mix problem with time windows.

After Dell'Amico, Monaci, Pagani and Vigo, Transportation Science, 2007.
"""

from mixfleet.heuristics.ruin_recreate.settings import RuinRecreateSettings
from mixfleet.heuristics.ruin_recreate.target import SUPPORTED, run, warm_up
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["SUPPORTED", "UNSUPPORTED", "RuinRecreateSettings", "run", "warm_up"]
