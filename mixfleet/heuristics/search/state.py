"""The settings of the search, and the arrays that its kernels work in."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.journal import Journal, new_journal
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import AnySolution
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline

STRING = record_type(slot=np.int64, first=np.int64, length=np.int64)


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
    reload_rate: float = 0.05  # that a trip is split, joined to the next or moved
    reassign_rate: float = 0.15  # that a refit tries a vehicle with another timetable
    open_rate: float = 0.02  # that a new route is opened for optional customers
    generous_rate: float = 0.5  # that optional customers may cost more than their prizes
    generosity: float = 1.5  # by what share at most
    mean_invited: float = 5.0  # of the customers near the centre that are in no route
    most_waiting: int = 20  # required customers that a trial tries to fit in, to serve more
    few_waiting: int = 4  # and at most so many, to serve them for less
    feasible_share: float = 0.4  # of the time, for which the weights are steered
    broken_share: float = 0.2  # of the routes, which may break a limit as a run begins
    repaired_at: float = 0.7  # the run's progress from which none may
    weight_step: float = 1.1
    near_miss: float = 5.0  # a trial that loses by fewer temperatures still feeds the pool
    pool_margin: float = 0.02


class Workspace(NamedTuple):
    journal: Journal
    removed: Ints  # how many customers wait to be inserted, then those customers
    waiting: Ints  # in the same form, the required customers that have found no place yet
    invited: Ints  # and those that were in no route when this trial began
    absences: Ints  # the fewest that ever waited, then for each customer how long it has
    sort_keys: Floats
    strings: Records  # those that the ruin removes
    candidates: Ints
    tried: Ints  # [slot]: the last insertion for which it was a candidate; that counter comes last
    refund: Floats  # one number
    empty_costs: Floats  # [slot]: as of the last accepted trial
    rng: Rng


@inline
def push(queue: Ints, customer: int) -> None:
    """Add to a list whose first element is its length."""
    queue[0] += 1
    queue[queue[0]] = customer


def new_workspace(solution: AnySolution, rng: Rng) -> Workspace:
    nodes, slots = len(solution.places), len(solution.routes)
    return Workspace(
        new_journal(solution),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1, np.int64),
        np.zeros(nodes + 1),
        np.zeros(2 * slots, STRING),
        np.zeros(slots + 1, np.int64),
        np.zeros(slots + 1, np.int64),
        np.zeros(1),
        np.zeros(slots),
        rng,
    )
