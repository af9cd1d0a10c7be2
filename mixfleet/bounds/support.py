"""The features that each bound was checked to hold under, one by one.

A bound that overlooks a feature which can lower the optimum is false. So a new feature turns every
bound off until it is added here, with its treatment in docs/bounds.md.
"""

from mixfleet.instances.features import PLAIN, Feature

PRICED = PLAIN | {
    Feature.DEPOTS,
    Feature.OPEN_ROUTES,
    Feature.SHIFTS,
    Feature.SEVERAL_LOADS,
    Feature.SKILLS,
    Feature.PINS,
    Feature.OPTIONAL_STOPS,
    Feature.PRIORITIES,  # they play no part in a plan that serves every required stop
    Feature.DISTANCE_LIMITS,
    Feature.STOP_LIMITS,
    Feature.DRIVING_COSTS,
    Feature.DRIVING_LIMITS,
    Feature.PROFILES,
    Feature.PICKUPS,  # as backhauls, if no stop has a delivery too; otherwise they are relaxed
    Feature.BACKHAULS,
    Feature.SEVERAL_WINDOWS,
    Feature.RULES,
}
"""Labelling knows these exactly."""

RELAXED = frozenset({Feature.SHIPMENTS, Feature.RELOADS, Feature.RELEASE_TIMES, Feature.BREAKS})
"""The network has a relaxation of these."""

FEATURES = PRICED | RELAXED

REWRITTEN = frozenset(
    {
        *(Feature.OVERTIME, Feature.TASK_COSTS, Feature.COST_PROFILES, Feature.FEES),
        *(Feature.DUE_BREAKS, Feature.BREAK_WINDOWS, Feature.BREAK_LOADS, Feature.ALTERNATIVES),
        *(Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES),
        *(Feature.SETUPS, Feature.TYPE_TIMES),
    }
)
"""`surrogate.py` relaxes these into the others."""
