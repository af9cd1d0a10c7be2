"""Rules over the whole fleet: limits on weighted sums of what the routes use."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal, NamedTuple, get_args

import numpy as np

from mixfleet.instances.errors import InputError, RecordError, quoted
from mixfleet.instances.fields import Dimension, Field, check_fields, checked_name
from mixfleet.instances.limits import MAX_RULES
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.records import VehicleType

Quantity = Literal["vehicles", "distance", "duration", "cost"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)

RULE_TOLERANCE = 1e-9
"""A sum may pass its limit by this share of the sizes of its terms."""


@dataclass(frozen=True)
class Rule:
    """Adds `weight` times a quantity of a vehicle type (None: all) to the sum named `rule`.

    Records of the same name make one sum, and any of them may state its limits. The quantity
    `cost` is that of the routes, without the prizes of stops that are left out.
    """

    rule: Annotated[str, Field(Dimension.NAME)]
    quantity: Annotated[Quantity, Field(Dimension.NAME)]
    vehicle_type: Annotated[str | None, Field(Dimension.NAME)] = None
    _: KW_ONLY
    weight: Annotated[float, Field(Dimension.SIGNED)] = 1.0
    at_least: Annotated[float | None, Field(Dimension.SIGNED)] = None
    at_most: Annotated[float | None, Field(Dimension.SIGNED)] = None

    def __post_init__(self) -> None:
        owner = f"rule {checked_name(self.rule, 'a rule', 'rule')}"
        if self.quantity not in QUANTITIES:
            raise InputError(
                f"{owner}: the quantity {quoted(self.quantity)} is unknown. "
                f"Choose from {', '.join(QUANTITIES)}."
            )
        check_fields(self, owner)


class RuleSum(NamedTuple):
    """A route of type k adds `weights[k] @ (1, distance, duration, cost)`."""

    name: str
    weights: Floats  # [kind, quantity]
    at_least: float  # infinite where there is no such limit
    at_most: float

    def excess(self, terms: Sequence[float]) -> float:
        """By how much the sum of these terms misses the limits, or 0 if within tolerance."""
        total = math.fsum(terms)
        missed = max(self.at_least - total, total - self.at_most)
        return missed if missed > RULE_TOLERANCE * math.fsum(map(abs, terms)) else 0.0


def rule_sums(rules: Sequence[Rule], types: Sequence[VehicleType]) -> tuple[RuleSum, ...]:
    groups: dict[str, list[Rule]] = {}
    for rule in rules:
        groups.setdefault(rule.rule, []).append(rule)
    if len(groups) > MAX_RULES:
        raise InputError(f"{len(groups):,} rules are past the limit of {MAX_RULES}. Join some.")
    return tuple(_summed(rows, [kind.name for kind in types]) for rows in groups.values())


def _summed(rows: Sequence[Rule], types: Sequence[str]) -> RuleSum:
    name, weights = rows[0].rule, np.zeros((len(types), len(QUANTITIES)))
    for row in rows:
        if row.vehicle_type is not None and row.vehicle_type not in types:
            raise RecordError(
                f"rule {name} names the vehicle type {quoted(row.vehicle_type)}, which the fleet "
                f"does not have. Choose from {quoted(', '.join(types))}, or leave it out for all.",
                row,
            )
        kinds = slice(None) if row.vehicle_type is None else types.index(row.vehicle_type)
        weights[kinds, QUANTITIES.index(row.quantity)] += row.weight
    at_least, at_most = _limit(rows, "at_least", -math.inf), _limit(rows, "at_most", math.inf)
    if (at_least, at_most) == (-math.inf, math.inf):
        raise RecordError(f"rule {name} has no limit. Give at_least, at_most or both.", rows[0])
    if at_least > at_most:
        raise RecordError(
            f"rule {name} asks for at least {at_least:g} and at most {at_most:g}. "
            "Swap or correct the two.",
            rows[0],
        )
    return RuleSum(name, frozen(weights), at_least, at_most)


def _limit(rows: Sequence[Rule], field: str, absent: float) -> float:
    stating = [row for row in rows if getattr(row, field) is not None]
    for row in stating:
        if getattr(row, field) != getattr(stating[0], field):
            raise RecordError(
                f"rule {row.rule} has two values of {field}. Keep one, or give the rows different "
                "names to make them separate rules.",
                row,
            )
    return float(getattr(stating[0], field)) if stating else absent
