"""The settings of the search, and the arrays that its kernels work in."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.journal import Journal, new_journal
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints


class Settings(NamedTuple):
    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_rate: float = 0.5  # how often a string spares a stretch in its middle
    spare_more: float = 0.7  # the chance that this stretch grows by one more customer
    blink_rate: float = 0.01
    upgrade_rate: float = 0.9  # how often reinsertion may move routes to larger vehicles
    near_routes_from: int = 30  # with more routes than this, only those nearby are tried
    near_customers: int = 24
    tail_swap_rate: float = 0.05
    close_rate: float = 0.02
    open_rate: float = 0.1
    split_route_rate: float = 0.02
    merge_rate: float = 0.02
    retype_rate: float = 0.04
    patience: float = 0.6
    feasible_share: float = 0.3  # of the time, for which the weights are steered
    weight_step: float = 1.15
    pool_margin: float = 0.01  # plans this close to the run's best give their routes to the pool


class Workspace(NamedTuple):
    journal: Journal
    removed: Ints  # how many customers wait to be inserted, then those customers
    waiting: Ints  # in the same form, those for which a squeeze has found no place yet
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
