"""ParallelRegret_TW (Figure 1): complete a partial plan, the most urgent customer first.

A run is `prepare` until it returns True, `begin`, and `insert_next` until it returns False. After
`take_back`, the next run can `begin` at once if its waiting weight is the same.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record, Records, record_type
from mixfleet.heuristics.kernels.edits import insert, vacant_slot
from mixfleet.heuristics.kernels.journal import Journal, new_journal, note, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, assign, is_free
from mixfleet.heuristics.outliers import absurd_beyond, damped
from mixfleet.heuristics.ruin_recreate.scores import (
    Scores,
    best_gap,
    costs_by_type,
    new_scores,
    score_route,
    urgency,
)
from mixfleet.heuristics.ruin_recreate.settings import RuinRecreateSettings
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

WEIGHTS = record_type(vehicle_change=float, waiting=float, remoteness=float, window_width=float)
STANDING = record_type(
    best=float,  # the two least penalties, and their routes
    second=float,
    best_slot=np.int32,
    second_slot=np.int32,
    difficulty=float,  # the last two terms of (22)
    window_width=float,
    stuck=bool,  # found no route of its own, so waits for a place in another
)
TERMS = record_type(routing=float, change=float)
TALLY = record_type(
    missing=np.int64,
    unrouted=np.int64,
    next_slot=np.int64,  # at which `prepare` goes on; 0 unless it has paused
    very_large=float,  # the second least penalty of a customer whom only one route can take
    scaled_route_test=bool,
    asks_again=bool,  # whether a route that has grown is scored for the customers it had to refuse
)

EFFORT = 100_000  # customers scored in one call: a few hundredths of a second
_VERY_LARGE = 1e4  # times the other terms of (22)


class Regret(NamedTuple):
    missing: Ints  # the customers that the partial plan lacks
    unrouted: Ints  # those of them that the run has yet to place
    asked: Ints  # room for those of them that a route is scored for
    tally: Records  # one record
    standings: Records  # [node]
    penalties: Floats  # [node, slot]: xi of (18)
    prepared: Records  # [node, slot]: its terms in the partial plan
    alone: Floats  # [node, kind]: the cost of a route for this customer only
    scores: Scores
    journal: Journal


def new_regret(problem: Problem, solution: Solution, settings: RuinRecreateSettings) -> Regret:
    nodes, slots = len(problem.stops), len(solution.routes)
    regret = Regret(
        np.zeros(nodes, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros(1, TALLY),
        np.zeros(nodes, STANDING),
        np.zeros((nodes, slots)),
        np.zeros((nodes, slots), TERMS),
        np.array([costs_by_type(problem, [node]) for node in range(nodes)]),
        new_scores(problem),
        new_journal(solution),
    )
    widths = regret.standings["window_width"] = window_widths(problem)
    ordinary = np.maximum(problem.duration[0], problem.duration_to[0]) <= absurd_beyond(
        problem.duration
    )
    alone = regret.alone[ordinary]
    terms = alone.max(where=alone < np.inf, initial=0.0) + widths.max()
    tally = regret.tally[0]
    tally.very_large = _VERY_LARGE * (terms + problem.duration[0, ordinary].max()) or 1.0
    tally.scaled_route_test, tally.asks_again = settings.scaled_route_test, not settings.shortcuts
    return regret


def window_widths(problem: Problem) -> Floats:
    """A window without an end counts as ending with the last that has one."""
    earliest, latest = problem.stops["earliest"], problem.stops["latest"]
    horizon = latest.max(where=latest < np.inf, initial=earliest.max())
    return damped(np.minimum(latest, horizon) - earliest, absurd_beyond(problem.duration))


@kernel
def prepare(problem: Problem, solution: Solution, regret: Regret, waiting_weight: float) -> bool:
    """Find the customers that the partial plan lacks, and score every route for them.

    False if that takes more than a moment. The next call then goes on from there.
    """
    tally, count = regret.tally[0], 0
    for customer in range(1, len(problem.stops)):
        if solution.places[customer].route == NOWHERE:
            regret.missing[count] = customer
            count += 1
    first, tally.missing, tally.next_slot = tally.next_slot, count, 0
    missing, share = regret.missing[:count], 1 - count / (len(problem.stops) - 1)
    for slot in range(first, solution.ledger[0].extent):
        if (slot - first) * count > EFFORT:
            tally.next_slot = slot
            return False
        if solution.routes[slot].length:
            score_route(problem, solution, regret.scores, slot, missing, waiting_weight, share)
            for customer in missing:
                terms, offer = regret.prepared[customer, slot], regret.scores.offers[customer]
                terms.routing, terms.change = offer.routing, share * offer.change
    return True


@kernel
def begin(problem: Problem, solution: Solution, regret: Regret, weights: Record) -> None:
    regret.tally[0].unrouted = regret.tally[0].missing
    extent = solution.ledger[0].extent
    for index in range(regret.tally[0].missing):
        customer = regret.unrouted[index] = regret.missing[index]
        standing, penalties = regret.standings[customer], regret.penalties[customer]
        for slot in range(extent):
            terms = regret.prepared[customer, slot]
            penalty = terms.routing + weights.vehicle_change * terms.change
            penalties[slot] = penalty if solution.routes[slot].length else np.inf
        _rank_routes(standing, penalties, extent)
        standing.stuck = False
        standing.difficulty = (
            weights.remoteness * problem.duration[0, customer]
            - weights.window_width * standing.window_width
        )


@kernel
def insert_next(problem: Problem, solution: Solution, regret: Regret, weights: Record) -> bool:
    """Deal with the most urgent customer. False if nobody is left who could be placed."""
    tally, index = regret.tally[0], _most_urgent(regret)
    if index == NOWHERE:
        return False
    customer, share = regret.unrouted[index], 1 - tally.unrouted / (len(problem.stops) - 1)
    slot, offer = np.int64(regret.standings[customer].best_slot), regret.scores.offers[customer]
    after, kind = NOWHERE, NOWHERE
    if slot != NOWHERE:
        chosen = regret.unrouted[index : index + 1]
        score_route(problem, solution, regret.scores, slot, chosen, weights.waiting, share)  # type: ignore[arg-type]
        if offer.routing < np.inf:
            after, kind = best_gap(regret.scores, solution.routes[slot].length), offer.kind
    own = own_vehicle(problem, solution, regret.alone[customer])
    change = (weights.vehicle_change * share if tally.scaled_route_test else 1.0) * offer.change
    if own != NOWHERE and (after == NOWHERE or change > problem.fleet[own].fixed_cost):
        slot, after, kind = vacant_slot(solution), 0, own  # type: ignore[assignment]
    if after == NOWHERE:
        regret.standings[customer].stuck = True
        return True

    old_kind = solution.routes[slot].kind
    releases = old_kind not in (NOWHERE, kind) and not is_free(problem, solution, old_kind)
    place(problem, solution, regret.journal, slot, after, customer, kind)  # type: ignore[arg-type]
    tally.unrouted -= 1
    regret.unrouted[index] = regret.unrouted[tally.unrouted]
    # The last vehicle of a type, taken or given back, changes what every route can offer.
    everywhere = releases or (kind != old_kind and not is_free(problem, solution, kind))
    first, last = (0, solution.ledger[0].extent) if everywhere else (slot, slot + 1)
    for changed in range(first, last):
        _update(problem, solution, regret, changed, weights, everywhere or old_kind == NOWHERE)
    return True


@kernel
def take_back(problem: Problem, solution: Solution, regret: Regret) -> None:
    """Return to the partial plan."""
    undo(problem, solution, regret.journal)
    for customer in regret.missing[: regret.tally[0].missing]:
        solution.places[customer].route = NOWHERE


@inline
def own_vehicle(problem: Problem, solution: Solution, costs_alone: Floats) -> int:
    """The cheapest free type that can serve the customer alone, or `NOWHERE`."""
    best, chosen = np.inf, NOWHERE
    for kind in range(len(costs_alone)):
        if costs_alone[kind] < best and is_free(problem, solution, kind):
            best, chosen = costs_alone[kind], kind
    return chosen


@kernel
def place(
    problem: Problem,
    solution: Solution,
    journal: Journal,
    slot: int,
    after: int,
    customer: int,
    kind: int,
) -> None:
    note(solution, journal, slot)
    assign(solution, slot, kind)
    insert(problem, solution, slot, after, customer)


@inline
def _most_urgent(regret: Regret) -> int:
    highest, chosen, tally = -np.inf, NOWHERE, regret.tally[0]
    for index in range(tally.unrouted):
        standing = regret.standings[regret.unrouted[index]]
        score = urgency(standing.best, standing.second, standing.difficulty, tally.very_large)
        if score > highest and not standing.stuck:
            highest, chosen = score, index
    return chosen


@inline
def _update(
    problem: Problem, solution: Solution, regret: Regret, slot: int, weights: Record, afresh: bool
) -> None:
    """Score the route again. Having grown, it seldom takes a customer that it had to refuse."""
    unrouted, count = regret.unrouted[: regret.tally[0].unrouted], 0
    for customer in unrouted:
        regret.asked[count] = customer
        hopeful = regret.tally[0].asks_again | (regret.penalties[customer, slot] < np.inf)
        count += afresh | hopeful | (regret.standings[customer].best == np.inf)
    asked, share = regret.asked[:count], 1 - len(unrouted) / (len(problem.stops) - 1)
    score_route(problem, solution, regret.scores, slot, asked, weights.waiting, share)
    for customer in asked:
        offer, standing = regret.scores.offers[customer], regret.standings[customer]
        penalty = offer.routing + weights.vehicle_change * share * offer.change
        regret.penalties[customer, slot] = penalty
        if slot == standing.best_slot and penalty <= standing.second and penalty < np.inf:
            standing.best = penalty
        elif slot == standing.best_slot or slot == standing.second_slot:
            _rank_routes(standing, regret.penalties[customer], solution.ledger[0].extent)
        else:
            _enter(standing, slot, penalty)
        standing.stuck &= penalty == np.inf and not afresh


@inline
def _rank_routes(standing: Record, penalties: Floats, extent: int) -> None:
    standing.best = standing.second = np.inf
    standing.best_slot = standing.second_slot = NOWHERE
    for slot in range(extent):
        _enter(standing, slot, penalties[slot])


@inline
def _enter(standing: Record, slot: int, penalty: float) -> None:
    if penalty < standing.second:
        standing.second, standing.second_slot = penalty, slot
        if penalty < standing.best:
            standing.second, standing.second_slot = standing.best, standing.best_slot
            standing.best, standing.best_slot = penalty, slot
