"""The few features that do not go together."""

from collections.abc import Sequence

from mixfleet.instances.errors import RecordError
from mixfleet.instances.records import Customer, VehicleType
from mixfleet.instances.rules import Rule


def check_combinations(
    customers: Sequence[Customer], types: Sequence[VehicleType], rules: Sequence[Rule]
) -> None:
    """With any of these, a route with soft windows has no single best schedule to be found."""
    soft = next((stop for stop in customers if _has_penalty(stop)), None)
    if soft is None:
        return
    rivals: list[tuple[object, str]] = [
        *((stop, f"several windows (customer {stop.id})") for stop in customers if stop.windows),
        *((kind, f"breaks (vehicle type {kind.name})") for kind in types if kind.breaks),
        *((r, f"a rule on duration ({r.rule})") for r in rules if r.quantity == "duration"),
    ]
    for record, what in rivals:
        raise RecordError(
            f"soft windows (customer {soft.id}) do not go with {what}. Make the windows hard.",
            record,
        )


def _has_penalty(stop: Customer) -> bool:
    return bool(
        (stop.earliest and stop.early_penalty) or (stop.latest is not None and stop.late_penalty)
    )
