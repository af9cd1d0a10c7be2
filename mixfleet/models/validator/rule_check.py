"""The rules over the whole fleet, summed from the routes' confirmed measures."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial

from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.result import RuleUse, Violation
from mixfleet.instances.rules import RULE_TOLERANCE, Rule
from mixfleet.instances.wording import amount, exact, with_unit
from mixfleet.models.validator.limit_model import LimitModel, in_ticks, tick_for
from mixfleet.runtime.budget import Budget

_AT_THE_LIMIT = 1e-6  # a sum this share of its terms from a limit counts as being at it


def check_rules(
    instance: Instance, routes: Collection[EvaluatedRoute], budget: Budget
) -> tuple[tuple[RuleUse, ...], list[Violation]]:
    if not instance.rules:
        return (), []
    groups: dict[str, list[Rule]] = defaultdict(list)
    for row in instance.rules:
        groups[row.rule].append(row)
    model = LimitModel(budget)
    uses = tuple(
        _enter_rule(model, rows, _terms(rows, routes), _unit(instance, rows))
        for rows in groups.values()
    )
    return uses, model.solve()


def _terms(rows: Sequence[Rule], routes: Collection[EvaluatedRoute]) -> list[float]:
    """What each route adds."""
    by_type = defaultdict(list)
    for row in rows:
        by_type[row.vehicle_type].append(row)
    return [
        math.fsum(
            row.weight * (1.0 if row.quantity == "vehicles" else getattr(route, row.quantity))
            for row in (*by_type[None], *by_type[route.vehicle_type])
        )
        for route in routes
    ]


def _enter_rule(
    model: LimitModel, rows: Sequence[Rule], terms: Sequence[float], unit: str
) -> RuleUse:
    name, total, size = rows[0].rule, math.fsum(terms), math.fsum(map(abs, terms))
    at_least = next((row.at_least for row in rows if row.at_least is not None), None)
    at_most = next((row.at_most for row in rows if row.at_most is not None), None)
    binds = False
    for limit, sign, side in ((at_least, -1, "below its minimum"), (at_most, 1, "over its limit")):
        if limit is not None:
            tick = tick_for(size + abs(limit))
            excess = sum(in_ticks([sign * term for term in (*terms, -limit)], tick))
            violation = partial(_broken, name, total, f"{side} of", limit, unit)
            model.forbid(excess, violation, tick, RULE_TOLERANCE * size)
            binds |= sign * (total - limit) >= -_AT_THE_LIMIT * size
    return RuleUse(name, total, at_least, at_most, binds)


def _unit(instance: Instance, rows: Sequence[Rule]) -> str:
    """Known only where the rule adds up one quantity without weights."""
    units = {"distance": instance.units.distance, "cost": instance.units.money}
    units["duration"] = "min" if instance.clock else ""
    plain = {(row.quantity, row.weight) for row in rows} == {(rows[0].quantity, 1.0)}
    return units.get(rows[0].quantity, "") if plain else ""


def _broken(
    name: str, total: float, side: str, limit: float, unit: str, excess: float
) -> Violation:
    found, missed = with_unit(amount(total), unit), with_unit(amount(excess), unit)
    stated = with_unit(exact(limit), unit)
    text = f"rule {name}: the plan's sum is {found}, which is {missed} {side} {stated}."
    return Violation("rule", text, excess=excess)
