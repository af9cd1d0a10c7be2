"""Ruin and recreate for a mixed fleet with time windows, after Dell'Amico et al. (2007).

Start at `target.run`, which chooses the routes to take apart. `multistart` completes a partial
plan by many runs of the insertion heuristic in `regret`.
"""

from mixfleet.heuristics.ruin_recreate.settings import DEFAULTS, RuinRecreateSettings
from mixfleet.heuristics.ruin_recreate.target import SUPPORTED, run, warm_up
from mixfleet.instances.features import Feature

UNSUPPORTED = frozenset(Feature) - SUPPORTED

__all__ = ["DEFAULTS", "SUPPORTED", "UNSUPPORTED", "RuinRecreateSettings", "run", "warm_up"]
