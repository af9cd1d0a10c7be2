"""The parameters of the search, and the arrays that its kernels work in."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.journal import Journal, new_journal
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import AnySolution
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.priorities import losses
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline

STRING = record_type(slot=np.int64, first=np.int64, length=np.int64)
REQUEST = record_type(
    prize=float,  # infinite if required
    loss=float,  # ranks leaving a required one out: by priority, then by number
    sender=np.int32,  # what stands for it in a queue: its shipment's collection, or group's leader
    alternative=np.int32,  # the next member of its group, or 0
    receiver=np.int32,  # the other end of a shipment that it sends, or 0
)
ACCEPTED = record_type(empty_cost=float, broken=np.int64)

_MOST_STRINGS = 32
_ORDERED = {Feature.HARD_WINDOWS, Feature.SOFT_WINDOWS, Feature.SHIPMENTS, Feature.BACKHAULS}


class Parameters(NamedTuple):
    """A rate is a chance per iteration."""

    mean_removed: float = 7.5
    longest_string: float = 9.0
    split_rate: float = 0.5  # that a string spares a stretch in its middle
    spare_more: float = 0.9  # the chance that this stretch grows by one more customer
    blink_rate: float = 0.01
    upgrade_rate: float = 0.6  # that insertions may move routes to larger vehicles
    downsize_rate: float = 0.1  # that ruined routes change vehicles before the insertions
    refund_rate: float = 0.2  # that insertions choose as if empty space were refunded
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
    centring_rate: float = 0.05  # that changed routes are scheduled anew without need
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
    cross_rate: float = 0.0  # of CROSS exchanges, which only the rich kernels make
    weight_rise: float = math.inf  # the most by which a lenient run raises a weight, until repaired
    short_route: float = 20.0  # stops; plans of longer routes are annealed hotter


# Rich days are mostly tight in time, and their routes take longer to scan.
RICH_PARAMETERS = Parameters(
    near_customers=12,
    weight_step=1.3,
    cross_rate=0.25,
    weight_rise=3.0,
    short_route=10.0,
)


Settings = Parameters  # the name under which release 0.2 documented them


class Traits(NamedTuple):
    """What decides which of the operators can be of use."""

    optional: bool  # whether any stop is
    reloads: bool
    misplaces: bool  # whether a stop can lack its skills, or the other end of its shipment
    refits: bool  # whether types share a timetable, so that a route often changes its vehicle
    reversible: bool  # whether a route is about as good backwards


class Workspace(NamedTuple):
    traits: Traits
    requests: Records  # [node]; a shipment's prize and loss are all at the stop that collects it
    journal: Journal
    removed: Ints  # how many customers wait to be inserted, then those customers
    waiting: Ints  # in the same form, the required customers that have found no place yet
    invited: Ints  # and those that were in no route when this trial began
    absences: Ints  # for each customer, how long it has waited
    sort_keys: Floats
    strings: Records  # those that the ruin removes
    candidates: Ints
    tried: Ints  # [slot]: the last insertion for which it was a candidate; that counter comes last
    refund: Floats  # one number
    accepted: Records  # [slot]: as of the last accepted trial
    free_kinds: Ints
    rng: Rng


@inline
def push(queue: Ints, customer: int) -> None:
    """Add to a list whose first element is its length."""
    queue[0] += 1
    queue[queue[0]] = customer


def new_workspace(
    instance: Instance, problem: AnyProblem, solution: AnySolution, rng: Rng
) -> Workspace:
    nodes, slots, used = len(solution.places), len(solution.routes), features(instance)
    return Workspace(
        traits=Traits(
            optional=Feature.OPTIONAL_STOPS in used,
            reloads=bool(used & {Feature.RELOADS, Feature.RELOAD_DEPOTS}),
            misplaces=bool(used & {Feature.SKILLS, Feature.SHIPMENTS, Feature.SOURCES}),
            refits=len(set(problem.fleet["timetable"])) < len(problem.fleet),
            reversible=not used & _ORDERED,
        ),
        requests=_requests(instance, nodes),
        journal=new_journal(solution),
        removed=np.zeros(nodes + 1, np.int64),
        waiting=np.zeros(nodes + 1, np.int64),
        invited=np.zeros(nodes + 1, np.int64),
        absences=np.zeros(nodes + 1, np.int64),
        sort_keys=np.zeros(nodes + 1),
        strings=np.zeros(_MOST_STRINGS, STRING),
        candidates=np.zeros(slots + 1, np.int64),
        tried=np.zeros(slots + 1, np.int64),
        refund=np.zeros(1),
        accepted=np.zeros(slots, ACCEPTED),
        free_kinds=np.zeros(len(problem.fleet), np.int64),
        rng=rng,
    )


def _requests(instance: Instance, nodes: int) -> Records:
    columns, requests = instance.rich_nodes, np.zeros(nodes, REQUEST)
    collected_at, receiver = columns.collected_at[:nodes], columns.delivered_at[:nodes]
    requests["sender"] = columns.leader[np.where(collected_at, collected_at, np.arange(nodes))]
    for node in np.flatnonzero(columns.leader[:nodes] != np.arange(nodes)):
        leader = requests[columns.leader[node]]
        requests["alternative"][node], leader["alternative"] = leader["alternative"], node
    requests["receiver"] = receiver
    for name, values in (("prize", columns.prize), ("loss", losses(instance))):
        both = values[:nodes] + np.where(receiver, values[receiver], 0.0)
        requests[name] = np.where(collected_at, 0.0, both)
    return requests
