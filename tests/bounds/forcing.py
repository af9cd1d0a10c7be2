"""Tiny instances on the branches of the bound that only a size or a limit on work switches on.

Each seed lowers about half of the limits, and its runs are held against brute force.
"""

import dataclasses
import math
import random
import threading
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from mixfleet.bounds.limits import OutOfWorkError, TooHardError
from mixfleet.bounds.pricing.labelling import Labeller
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.relaxations.ascent import AscentNode
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.strong_branching import StrongBranching
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from tests import rich
from tests.bounds.priced import UNTIMED
from tests.bounds.proving import Countdown, proved

SETTINGS = {
    "minor": [1e-4, 0.5],
    "major": [0.9],
    "few_rounds": [1],
    "many_rounds": [1, 2],
    "trial_share": [1e-6, 0.9],
    "first_seconds": [0],
    "cheap_pricing": [0],
    "slow_pricing": [300],
    "capacity_cuts": [False],
    "route_lists": [False],
    "tree_customers": [0, 1_300, 1_300],
    "evaluated_paths": [30],
    "near": [1],
    "wide": [1],
    "most_steps": [12, 60],
    "width": [2],
    "first_neighbours": [1],
    "first_buckets": [14],
}
CONSTANTS = {
    "combinatorial._BLOCK": [2],
    "combinatorial._MOST_PATH_CELLS": [0],
    "network._MOST_TIMINGS": [2],
    "route_classes._MOST_RELEASES": [1, 2],
    "scales._MOST_CELLS_FOR_GRAIN": [0],
    "scales._SAMPLED_ROWS": [1],
    "cuts.capacity._SETS": [8],
    "cuts.capacity._LOADS_PER_SET": [1],
    "enumeration.arc_fixing._ROUTES_AT_ONCE": [3],
    "enumeration.route_list._COLUMNS_AT_ONCE": [2],
    "pricing.completion._BLOCKS": [2],
    "pricing.graphs._TINY_CRUMB": [0],
    "pricing.labelling.WORK_AT_ONCE": [60],
    "pricing.labelling._FRESH": [3],
    "pricing.load_pricer._CROWDED": [1],
    "pricing.load_pricer._FIRST_LABELS": [8],
    "pricing.load_pricer._FIRST_WIDTH": [1],
    "pricing.load_pricer._MOST_LEVELS": [6],
    "pricing.load_pricer._MOST_WEIGHTLESS": [0],
    "pricing.load_pricer.MAX_TABLE_BYTES": [0],
    "pricing.pricer._FIRST_PATIENCE": [50.0],
    "pricing.pricer._FEWEST_ROUTES": [1],
    "relaxations.hierarchy._FIRST_CELLS": [30],
    "relaxations.proximal._MOST_COLUMNS": [8],
    "relaxations.proximity._MATRIX_CELLS_AT_ONCE": [1],
    "relaxations.q_routes._CELLS_AT_ONCE": [1],
    "relaxations.q_routes._LIKELY_ARCS": [0],
    "relaxations.q_routes._MOST_CELLS": [0],
    "relaxations.t_routes._WIDEST": [(2, 2)],
    "relaxations.t_routes._WORK_AT_ONCE": [2_000],
    "relaxations.t_routes.MAX_LABEL_BYTES": [0, 200e6, 200e6],
    "tree.column_generation._SPARE_COLUMNS": [0],
    "tree.tree.MAX_TREE_BYTES": [0, 300e6, 300e6],
}
_LOOKS = 3_000  # at the clock, after which a run that has not ended is stopped


@contextmanager
def forced(seed):
    """Gives the settings. No listing of all routes runs, since it would finish first."""
    rng = random.Random(f"limits {seed}")

    def some_of(table):
        return {name: rng.choice(values) for name, values in table.items() if rng.random() < 0.5}

    settings = BoundSettings(listed_customers=0, ascent_from=rng.choice([0, 0, 0, 15]))
    settings = dataclasses.replace(settings, **some_of(SETTINGS))
    with ExitStack() as stack:
        for name, value in some_of(CONSTANTS).items():
            stack.enter_context(patch(f"mixfleet.bounds.{name}", value))
        if rng.random() < 0.4:
            stack.enter_context(patch.object(Labeller, "run", _short_of_memory(rng)))
        for failure in FAILURES:
            if rng.random() < 0.25:
                stack.enter_context(failure())
        yield settings


def subset_rows_too_hard(price=Pricer.price):
    """Exact pricing copes with one subset row at most, so the tree must drop the others."""

    def price_or_fail(pricer, usable, rows, duals, effort, *chosen):
        if effort == EXACT and rows.subsets.sum() > 1:
            raise TooHardError("pricing reached its memory cap")
        return price(pricer, usable, rows, duals, effort, *chosen)

    return patch.object(Pricer, "price", price_or_fail)


def certificates_too_hard(passes=AscentNode._complete_passes):
    """Labelling fails at every certificate, so dual ascent must step down."""

    def passes_or_fail(node, duals):
        if node._hierarchy.exact:
            raise OutOfWorkError
        return passes(node, duals)

    return patch.object(AscentNode, "_complete_passes", passes_or_fail)


def no_rows_to_branch_on():
    """The tree must list the routes, and branch on those."""
    return patch.object(StrongBranching, "_strongest", lambda *_: [])


FAILURES = subset_rows_too_hard, certificates_too_hard, no_rows_to_branch_on


def _short_of_memory(rng, run=Labeller.run):
    """Labelling reaches its cap at random moments, except while the kernels are warmed up."""

    def run_or_fail(*arguments):
        if rng.random() < 0.02 and threading.current_thread().name == "bound":
            raise TooHardError("pricing reached its memory cap")
        return run(*arguments)

    return run_or_fail


def draw(seed):
    """In turn: a few features, many, paid waiting with shared addresses, and a need for cuts.

    Every fifth has the features that the surrogate rewrites.
    """
    if seed % 5 == 4:
        return rich.detailed_instance(seed, 4)
    size, feature = 4 + (seed % 3 > 0), rich.FEATURES[seed // 4 % len(rich.FEATURES)]
    if seed % 4 == 3:
        return _pairs_and_triples(seed)
    waiting = ["windows", "closing", "time_cost", "coincident"] * (seed % 4 == 2)
    chance = 0.3 if seed % 4 == 1 else 0.1
    return rich.rich_instance(seed, size, always=[feature, *waiting], chance=chance)


def _pairs_and_triples(seed):
    """Seven customers on short routes, whose LP is seldom whole. Half have no time limits."""
    never = ["reloads", "rules", "loads", "limited", *UNTIMED * (seed % 8 == 3)]
    instance, rng = rich.rich_instance(seed, 7, never=never, chance=0.04), random.Random(seed)
    stops = [dataclasses.replace(c, demand=rng.uniform(0.3, 0.5)) for c in instance.customers]
    fleet = [dataclasses.replace(t, capacity=rng.uniform(0.9, 1.3)) for t in instance.vehicle_types]
    return instance.replace(customers=stops, vehicle_types=fleet, distances=instance.distances)


def runner_up(instance, tours):
    """The cheapest dearer plan that moving one stop gives. Beside it, a lost route would show."""
    best, plans = plan_cost(instance, tours), []
    for source, (kind, nodes) in enumerate(tours):
        for node in filter(None, nodes):
            rest = [*tours, *(Tour(other, ()) for other in range(len(instance.vehicle_types)))]
            rest[source] = Tour(kind, tuple(other for other in nodes if other != node))
            for target, (owner, stops) in enumerate(rest):
                for place in range(len(stops) + 1):
                    moved = Tour(owner, (*stops[:place], node, *stops[place:]))
                    plan = [*rest[:target], moved, *rest[target + 1 :]]
                    plans.append([tour for tour in plan if tour.nodes])
    costed = [(plan_cost(instance, plan), plan) for plan in plans]
    return min((e for e in costed if best * (1 + 1e-5) < e[0] < math.inf), default=(0, None))[1]


def false_claims(seed, instance, optimum):
    """Of a run that starts from the runner-up or from nothing, and of one stopped at random."""
    (cost, tours), rng, budget = optimum, random.Random(seed), Countdown(_LOOKS)
    plan = runner_up(instance, tours) if tours and rng.random() < 0.8 else None
    with forced(seed) as settings:
        boards = [proved(instance, settings, budget, plan)]
        boards.append(proved(instance, settings, Countdown(rng.randint(0, budget.looks) // 3)))
    for board in boards:
        if board.lower_bound > cost:
            yield f"false bound: {board.lower_bound!r} above {cost!r}"
        if tours is not None and board.vehicles_bound > len(tours):
            yield f"false bound: {board.vehicles_bound} vehicles for {len(tours)}"
        yield from (f"failure: {each}" for each in board.warnings if "memory cap" not in each)
