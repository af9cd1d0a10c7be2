"""What a route uses, as a vector. Its cost, its limits and its part in a rule are linear in it."""

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.instances.instance import Instance

ROUTES, DISTANCE, DRIVING, WAITING, PENALTY, STOPS, SERVICE, LOADS = range(8)
"""ROUTES is 1. WAITING includes reloading and breaks. The loads follow from LOADS on."""

DURATION = [DRIVING, WAITING, SERVICE]
_LESSER = 1 / 16  # the weight of the smaller total; the sum then binds almost as the larger does


def loads_and_capacities(instance: Instance) -> tuple[Array, Array]:
    """Amounts [node, load] whose sums over a trip stay within capacities [type, load].

    Deliveries and pickups are separate loads, so the peak of a trip that mixes them is relaxed.
    A weighted sum of the two comes first, as the one load that grows at every stop.
    """
    nodes, size = instance.rich_nodes, len(instance.customers) + 1
    amounts, capacities = nodes.delivery[:size], instance.rich_fleet.max_loads
    if not nodes.pickup.any():
        return amounts, capacities
    pickups = nodes.pickup[:size]
    more_delivered = amounts.sum(axis=0) >= pickups.sum(axis=0)
    out, back = np.where(more_delivered, 1, _LESSER), np.where(more_delivered, _LESSER, 1)
    both = 1 + _LESSER * (amounts.any(axis=0) & pickups.any(axis=0))
    return (
        np.hstack([out * amounts + back * pickups, amounts, pickups]),
        np.hstack([both * capacities, capacities, capacities]),
    )


def tariffs(instance: Instance, width: int) -> Array:
    """[type, usage]: what a unit costs, in the instance's money."""
    fleet = instance.fleet
    rates = np.zeros((len(fleet.count), width))
    rates[:, ROUTES], rates[:, DISTANCE] = fleet.fixed_cost, fleet.distance_cost
    rates[:, DRIVING] = fleet.time_cost + instance.rich_fleet.driving_cost
    rates[:, WAITING], rates[:, PENALTY] = fleet.time_cost, 1.0
    rates[:, SERVICE] = fleet.time_cost * instance.paid_service
    return rates
