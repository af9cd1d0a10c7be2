"""The state of one annealing run, plain or rich."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.journal import Journal
from mixfleet.heuristics.kernels.table import RouteTable
from mixfleet.heuristics.search.state import Settings
from mixfleet.runtime.compilation.jit import inline

COURSE_FIELDS = {
    "temperature": float,
    "cooling": float,  # the temperature's factor per iteration
    "cost": float,
    "best_cost": float,  # of a feasible plan in this run
    "pool_below": float,  # plans that cost less give their routes to the table
    "merit_base": float,  # is added to their cost there, for the customers that they leave out
    "tolerated": float,  # how many routes may break a limit without its weight rising
    "iteration": np.int64,
    "anchor": np.int64,
}
STEERING_PERIOD = 100
_WEIGHT_RANGE = 1e8  # above its floor


class Step(IntEnum):
    """What a call from Python asks of the kernels."""

    INSERT = 0
    ANNEAL = 1
    MINIMISE_FLEET = 2
    REFRESH = 3


class Annealing(NamedTuple):
    course: Records  # one record
    best: Journal  # the run's best plan; its noted routes have changed since
    table: RouteTable


@inline
def steered(settings: Settings, weight: float, floor: float, feasible: int) -> float:
    """A violation's next weight, given in how many iterations of a period there was none."""
    shortfall = settings.feasible_share - feasible / STEERING_PERIOD
    return min(max(weight * settings.weight_step**shortfall, floor), _WEIGHT_RANGE * floor)
