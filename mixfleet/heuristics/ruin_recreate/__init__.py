"""Ruin and recreate for the fleet size and mix problem with time windows.

After Dell'Amico, Monaci, Pagani and Vigo, Transportation Science, 2007.
"""

from mixfleet.heuristics.ruin_recreate.settings import RuinRecreateSettings
from mixfleet.heuristics.ruin_recreate.target import UNSUPPORTED, run, warm_up

__all__ = ["UNSUPPORTED", "RuinRecreateSettings", "run", "warm_up"]
