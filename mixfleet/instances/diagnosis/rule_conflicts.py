"""Which rules keep an instance from having a plan."""

import math
import time
from collections.abc import Sequence
from importlib import import_module
from itertools import islice

from mixfleet.instances.diagnosis.inequalities import Relaxation, Row, System, by_routes, by_types
from mixfleet.instances.diagnosis.needs import RULE_SUPPORTED, Abilities, order_of
from mixfleet.instances.diagnosis.partial_plan import PartialPlan
from mixfleet.instances.evaluation.costs import rule_terms, tour_usage, unserved
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.instances.features import supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Obstacle
from mixfleet.instances.rules import RuleSum
from mixfleet.instances.wording import amount, exact, listed

_MOST_LISTED_STOPS = 12  # beyond this, listing all routes seldom ends in time
_MOST_PATHS = 20_000
_STOPS_TRIED = 20


def proved_conflict(instance: Instance, abilities: Abilities, deadline: float) -> Obstacle | None:
    """Rules that no numbers of vehicles, with any distances and times, can keep together."""
    return _conflict(instance, by_types(instance, abilities), deadline) if instance.rules else None


def explain_rules(
    instance: Instance, tours: Sequence[Tour] = (), seconds: float = 1.0
) -> list[Obstacle]:
    """For a run without a complete plan: the rules that are the cause, or likely to be.

    Args:
        tours: The run's best feasible routes, which may break rules or leave stops out.
        seconds: For the proofs, for listing a small instance's routes, and for trying to add stops.

    Returns:
        One obstacle, or none if there is no sign that the rules are to blame.
    """
    if not instance.rules:
        return []
    import_module("ortools.sat.python.cp_model")  # so that loading it takes none of the time
    deadline = time.perf_counter() + seconds
    if not supports(instance, RULE_SUPPORTED):
        return _suspects(instance, tours, deadline)
    if proof := proved_conflict(instance, Abilities(instance), deadline):
        return [proof]
    if listing := _listing(instance, deadline):
        if System(listing.variables, [*listing.fleet, *listing.demand], deadline).is_infeasible():
            return []
        if proof := _conflict(instance, listing, deadline):
            return [proof]
    return _suspects(instance, tours, deadline)


def _listing(instance: Instance, deadline: float) -> Relaxation | None:
    def poll() -> None:
        if time.perf_counter() > deadline:
            raise TooManyRoutesError

    if len(instance.customers) > _MOST_LISTED_STOPS:
        return None
    try:
        return by_routes(instance, list_routes(instance, _MOST_PATHS, poll))
    except TooManyRoutesError:
        return None


def _conflict(instance: Instance, relaxation: Relaxation, deadline: float) -> Obstacle | None:
    """Drops each rule in turn while the proof holds, which leaves none that it can do without."""
    variables, fleet, demand, sums = relaxation
    rules = instance.rule_sums
    sides = [_sides(rule, dict(terms)) for rule, terms in zip(rules, sums, strict=True)]

    def system(chosen: Sequence[int], stops: Sequence[Row] = demand) -> System:
        limits = (row for i in chosen for row in sides[i].values())
        return System(variables, [*fleet, *stops, *limits], deadline)

    kept = list(range(len(rules)))
    if not system(kept).is_infeasible():
        return None
    for dropped in range(len(rules)):
        if time.perf_counter() > deadline:
            break
        if system(fewer := [i for i in kept if i != dropped]).is_infeasible():
            kept = fewer
    if not kept:
        return None
    stops = () if system(kept, ()).is_infeasible() else demand
    plan = "plan that serves all required stops" if stops else "plan"
    cause = f"no {plan} keeps {_named([rules[i] for i in kept])}"
    if len(kept) > 1:
        return Obstacle(None, f"{cause} together", "Loosen or drop one of them.", proved=True)
    for sign, row in sides[kept[0]].items():
        least = system((), stops).least(row)
        if least is not None and least > row.limit and amount(least) != amount(row.limit):
            cause += f": its sum is {'at least' if sign > 0 else 'at most'} {_sum(sign * least)}"
    return Obstacle(None, cause, "Loosen or drop the rule, or change the fleet.", proved=True)


def _sum(value: float) -> str:
    """A bound that rounding has moved a hair from 0 reads as 0."""
    return amount(round(value, 4) + 0.0)


def _sides(rule: RuleSum, terms: dict[int, float]) -> dict[int, Row]:
    """By the sign with which the sum enters its row."""
    limits = {1: rule.at_most, -1: -rule.at_least}
    return {
        sign: Row({column: sign * a for column, a in terms.items()}, limit)
        for sign, limit in limits.items()
        if limit < math.inf
    }


def _suspects(instance: Instance, tours: Sequence[Tour], deadline: float) -> list[Obstacle]:
    usages, remedy = [tour_usage(instance, tour) for tour in tours], "Loosen {}, or search longer."
    rules = [r for r in instance.rule_sums if r.excess(rule_terms(r, tours, usages))]
    cause = "no plan was found that keeps {}"
    if not rules and tours:
        names = _in_the_way(instance, tours, deadline)
        rules = [rule for rule in instance.rule_sums if rule.name in names]
        cause = "the easiest ways to serve more stops would break {}"
    elif not rules and unserved(instance, tours):
        rules = list(instance.rule_sums)
    if not rules:
        return []
    them = "it" if len(rules) == 1 else "one of them"
    return [Obstacle(None, cause.format(_named(rules)), remedy.format(them), proved=False)]


def _in_the_way(instance: Instance, tours: Sequence[Tour], deadline: float) -> set[str]:
    plan, names = PartialPlan(instance, tours), set[str]()
    for node in islice(unserved(instance, tours), _STOPS_TRIED):
        if remedy := next(plan.remedies(order_of(instance, node)), None):
            names |= {c.owner for c in remedy.changes if c.field in ("at_least", "at_most")}
        if time.perf_counter() > deadline:
            break
    return names


def _named(rules: Sequence[RuleSum]) -> str:
    def stated(rule: RuleSum) -> str:
        limits = ("at least", rule.at_least), ("at most", rule.at_most)
        sides = ", ".join(f"{side} {exact(x)}" for side, x in limits if math.isfinite(x))
        return f"{rule.name} ({sides})"

    return f"the rule{'s' * (len(rules) > 1)} {listed([stated(rule) for rule in rules])}"
