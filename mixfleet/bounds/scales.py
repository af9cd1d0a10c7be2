"""Figures about the size of an instance's costs."""

import math

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.instances.instance import Instance
from mixfleet.instances.travel import distinct_matrices, distinct_profiles

_MOST_CELLS_FOR_GRAIN = 2e6
_SAMPLED_ROWS = 200


def smallest_cost(instance: Instance) -> float:
    """About the least that a plan costs if it costs anything. No large number can move it."""
    fleet, nodes = instance.fleet, instance.nodes
    by_time = [fleet.time_cost, instance.rich_fleet.driving_cost]
    step = -(-len(instance.ids) // _SAMPLED_ROWS)
    profiles = list(distinct_profiles(instance.travel))
    distance = min(_least_positive(each.distances[::step]) for each in profiles)
    time = min(_least_positive(each.durations[::step]) for each in profiles)
    time = min(time, _least_positive(nodes.service))
    least = min(
        _least_positive(np.concatenate([fleet.fixed_cost, instance.rich_nodes.prize])),
        distance * _least_positive(fleet.distance_cost),
        time * _least_positive(np.concatenate([*by_time, nodes.early_penalty, nodes.late_penalty])),
    )
    return least if least < math.inf else 1.0


def ceiling(instance: Instance) -> float:
    """More than any feasible plan costs, so that a bound above it proves there is none."""
    fleet, nodes, types = instance.fleet, instance.nodes, instance.vehicle_types
    customers, prizes = len(instance.customers), instance.rich_nodes.prize
    profiles = list(distinct_profiles(instance.travel))
    distance = 2 * customers * max(longest(each.distances) for each in profiles)
    driving = 2 * customers * max(longest(each.durations) for each in profiles)
    horizon = latest_useful_time(instance)
    per_route = fleet.fixed_cost.max() + fleet.time_cost.max() * horizon
    total = customers * per_route + fleet.distance_cost.max() * distance
    total += max(kind.driving_cost for kind in types) * driving + prizes[prizes < math.inf].sum()
    return float(1.01 * (total + (nodes.early_penalty.sum() + nodes.late_penalty.sum()) * horizon))


def latest_useful_time(instance: Instance) -> float:
    """Every route has a best schedule that ends by then."""
    types, customers = instance.vehicle_types, len(instance.customers)
    breaks = [pause for kind in types for pause in kind.breaks]
    openings = [instance.nodes.earliest.max(), instance.rich_nodes.release.max()]
    openings += [instance.rich_fleet.leaves_from.max(), *(pause.earliest for pause in breaks)]
    openings += [stop.windows[-1][0] for stop in instance.customers if stop.windows]
    slowest = max(longest(each.durations) for each in distinct_profiles(instance.travel))
    per_stop = 2 * slowest + instance.rich_fleet.reload_time.max()
    stopped = instance.nodes.service.sum() + sum(pause.duration for pause in breaks)
    return float(max(openings) + customers * per_stop + stopped)


def grain(instance: Instance) -> float:
    """A step of which every plan's cost is a multiple, or 0 if none is evident."""
    fleet, nodes, prizes = instance.fleet, instance.nodes, instance.rich_nodes.prize
    timed = fleet.time_cost, instance.rich_fleet.driving_cost
    matrices, rates = list(distinct_matrices(instance.travel)), np.unique(fleet.distance_cost)
    if any(each.any() for each in (*timed, nodes.early_penalty, nodes.late_penalty)):
        return 0.0
    if len(matrices) * matrices[0].size * len(rates) > _MOST_CELLS_FOR_GRAIN:
        return 0.0
    lengths = np.unique([each.distances for each in distinct_profiles(instance.travel)])
    costs = np.outer(rates, lengths[lengths < math.inf]).ravel()
    return common_step(np.concatenate([costs, fleet.fixed_cost, prizes[prizes < math.inf]]))


def common_step(values: Array) -> float:
    """The largest number of up to seven digits that divides them all, or 0 if there is none."""
    if not values.any():
        return 0.0
    first = math.floor(math.log10(values.max()))
    for step in (10.0**power for power in range(first, first - 7, -1)):
        multiples = np.rint(values / step)
        if np.allclose(values / step, multiples, rtol=1e-14, atol=0):
            return float(np.gcd.reduce(multiples.astype(np.int64))) * step
    return 0.0


def _least_positive(values: Array) -> float:
    return float(values.min(where=values > 0, initial=math.inf))


def longest(matrix: Array) -> float:
    most = float(matrix.max())
    if most < math.inf:
        return most
    return max(float(row.max(where=row < math.inf, initial=0.0)) for row in matrix)
