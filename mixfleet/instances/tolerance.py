"""By how much a time may pass a hard limit: room for float error, in any unit."""

import numpy as np

from mixfleet.instances.matrices import Floats

_OF_A_LEG = 1e-9
_OF_THE_CLOCK = 1e-14  # tens of roundings of a time such as a Unix time stamp
_MOST_OF_A_LIMIT = 1e-6
_LEAST_SPREAD = 1e-4  # of the first time; times that nearly coincide say nothing about their unit
_SAMPLED_NODES = 200


def time_tolerance(durations: Floats, service: Floats, openings: Floats, limits: Floats) -> float:
    """One number for all limits, which no absurd arc or opening time can raise past any of them.

    It is 1e-9 of a short leg, plus 1e-14 of the latest opening time. The short leg is the lower
    quartile of the service times and of each place's shortest arc.

    Args:
        openings: The times before which something may not start.
        limits: The times by which something must, and the longest durations.
    """
    rows = durations[:: -(-len(durations) // _SAMPLED_NODES)]
    legs = np.concatenate([rows.min(axis=1, where=rows > 0, initial=np.inf), service])
    legs = legs[(legs > 0) & (legs < np.inf)]
    # A limit of 0 is broken by the shortest leg.
    tightest = np.where(limits > 0, limits, legs.min(initial=1.0)).min(initial=np.inf)
    typical = float(np.quantile(legs, 0.25, method="lower")) if len(legs) else 1.0
    typical = min(typical, tightest, _spread(np.concatenate([openings, limits])))
    clock = min(_OF_THE_CLOCK * openings.max(), _MOST_OF_A_LIMIT * tightest)
    return float(_OF_A_LEG * typical + clock)


def _spread(times: Floats) -> float:
    """How far apart the stated times lie. On an old clock, their size is no guide."""
    stated = np.unique(times[(times > 0) & (times < np.inf)])
    if len(stated) < 2:
        return float(stated.min(initial=np.inf))
    return float(max(stated[len(stated) // 2] - stated[0], _LEAST_SPREAD * stated[0]))
