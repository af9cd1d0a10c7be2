"""Variants of an instance that the literature derives from a file."""

import dataclasses
import math
from collections.abc import Sequence
from numbers import Integral

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.features import PLAIN, require
from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.records import VehicleType, checked_number

# A Solomon family by its vehicle capacity, horizon and service time.
_FAMILIES: dict[tuple[float, float | None, float], str] = {
    (200, 230, 10): "R1",
    (200, 1236, 90): "C1",
    (200, 240, 10): "RC1",
    (1000, 1000, 10): "R2",
    (700, 3390, 90): "C2",
    (1000, 960, 10): "RC2",
}
# Liu and Shen (1999): the fixed cost of each capacity in set a. Sets b and c divide it.
_FIXED_COSTS = {
    "R1": {30: 50, 50: 80, 80: 140, 120: 250, 200: 500},
    "C1": {100: 300, 200: 800, 300: 1350},
    "RC1": {40: 60, 80: 150, 150: 300, 200: 450},
    "R2": {300: 450, 400: 700, 600: 1200, 1000: 2500},
    "C2": {400: 1000, 500: 1400, 600: 2000, 700: 2700},
    "RC2": {100: 150, 200: 350, 300: 550, 400: 800, 500: 1100, 1000: 2500},
}
_DIVISORS = {"a": 1, "b": 5, "c": 10}


def with_liu_shen_fleet(instance: Instance, cost_set: str) -> Instance:
    """A Solomon instance with unlimited mixed vehicles, which pay for time en route."""
    divisor = _DIVISORS[checked_choice(cost_set, list(_DIVISORS), "the Liu and Shen cost set")]
    require(instance, PLAIN, "Liu and Shen's benchmark", "Give a --fleet table instead.")
    service = max((customer.service for customer in instance.customers), default=0.0)
    family = _FAMILIES.get((instance.fleet.capacity[0], instance.depot.latest, service))
    if family is None or len(instance.vehicle_types) > 1:
        raise InputError(
            "Liu and Shen's fleets belong to Solomon's 56 instances, and this capacity, horizon "
            "and service time match none of them. Leave out --liu-shen, or give a --fleet table."
        )
    fleet = [
        VehicleType(str(number), capacity, fixed_cost=cost / divisor, distance_cost=0, time_cost=1)
        for number, (capacity, cost) in enumerate(_FIXED_COSTS[family].items(), 1)
    ]
    note = f"Liu and Shen's fleet {family}{cost_set}: fixed costs plus travel and waiting time."
    return instance.replace(
        vehicle_types=fleet, objective="cost", paid_service=False, notes=[*instance.notes, note]
    )


def with_first_customers(instance: Instance, count: int) -> Instance:
    """A shipment with an end among them keeps its other end too."""
    size = len(instance.customers)
    if isinstance(count, bool) or not isinstance(count, Integral) or not 0 <= count <= size:
        raise InputError(
            f"the first {quoted(count)} customers were asked for, and there are {size:,}. "
            f"Give a whole number from 0 to {size}."
        )
    if count == size:
        return instance
    other_ends = (instance.rich_nodes.collected_at + instance.rich_nodes.delivered_at)[: count + 1]
    later = sorted(other_ends[other_ends > count].tolist())
    shorter = instance.restricted_to([*range(1, count + 1), *later])
    note = (
        f"Beside the first {count:,} stops, the {len(later):,} that their shipments need are kept."
    )
    return shorter.replace(notes=[*instance.notes, note]) if later else shorter


def with_soft_windows(instance: Instance, penalties: str | Sequence[float]) -> Instance:
    """Every customer's window at these penalties per time unit. Infinity makes a side hard."""
    early, late = _early_and_late(penalties)
    several = next((customer for customer in instance.customers if customer.windows), None)
    if several is not None and min(early, late) < math.inf:
        raise InputError(
            f"soft windows do not go with several windows (customer {several.id}). "
            "Leave out --soft-windows, or give each stop one window."
        )
    return instance.replace(
        customers=[
            dataclasses.replace(
                customer,
                early_penalty=None if customer.earliest is None else early,
                late_penalty=None if customer.latest is None else late,
            )
            for customer in instance.customers
        ]
    )


def _early_and_late(penalties: str | Sequence[float]) -> list[float]:
    try:
        early, late = map(float, penalties.split(",") if isinstance(penalties, str) else penalties)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"the soft-window penalties {quoted(penalties)} are not two numbers. "
            "Give the cost of a time unit early and of one late, such as 1,5."
        ) from None
    return [
        rate if rate == math.inf else checked_number(rate, f"the {side} penalty")
        for side, rate in (("early", early), ("late", late))
    ]
