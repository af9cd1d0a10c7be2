"""The settings of the search, and the arrays that its kernels work in."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.journal import Journal, new_journal
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints


class Settings(NamedTuple):
    """A rate is a chance per iteration."""

    mean_removed: float = 7.5
    longest_string: float = 9.0
    split_rate: float = 0.5  # that a string spares a stretch in its middle
    spare_more: float = 0.9  # the chance that this stretch grows by one more customer
    blink_rate: float = 0.01
    upgrade_rate: float = 0.6  # that insertions may move routes to larger vehicles
    downsize_rate: float = 0.1  # that ruined routes change vehicles before the insertions
    thrift_rate: float = 0.2
    patience: float = 0.6  # the rate at which a losing trial is finished, in case a refit saves it
    few_routes: int = 24  # with more, a customer mostly tries those of its nearest customers
    near_customers: int = 18
    tail_swap_rate: float = 0.12
    merge_rate: float = 0.02
    close_rate: float = 0.02
    split_route_rate: float = 0.03
    retype_rate: float = 0.03
    feasible_share: float = 0.4  # of the time, for which the weights are steered
    weight_step: float = 1.1
    near_miss: float = 5.0  # a trial that loses by fewer temperatures still feeds the pool
    pool_margin: float = 0.02


class Workspace(NamedTuple):
    journal: Journal
    removed: Ints  # how many customers wait to be inserted, then those customers
    waiting: Ints  # in the same form, those for which a minimise_fleet has found no place yet
    absences: Ints  # the fewest that ever waited, then for each customer how long it has
    sort_keys: Floats
    candidates: Ints
    tried: Ints  # [slot]: the last insertion for which it was a candidate; that counter comes last
    rng: Rng


def new_workspace(solution: Solution, rng: Rng) -> Workspace:
    nodes, slots = len(solution.places), len(solution.routes)
    return Workspace(
        new_journal(solution),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1),
        np.zeros(slots, np.int64),
        np.zeros(slots + 1, np.int64),
        rng,
    )
