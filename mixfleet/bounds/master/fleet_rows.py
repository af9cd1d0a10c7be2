"""The usage rows that a master starts with: counts, rules, and what ties trips to vehicles."""

import math
from collections.abc import Iterator

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.network import Network
from mixfleet.bounds.usage import (
    DISTANCE,
    DRIVING,
    DURATION,
    PENALTY,
    ROUTES,
    SERVICE,
    STOPS,
    WAITING,
)
from mixfleet.instances.features import Feature, features
from mixfleet.instances.rules import RULE_TOLERANCE
from mixfleet.models.master import ALL_VEHICLES, MasterRows

_TIMED = {Feature.BREAKS, Feature.RELEASE_TIMES, Feature.RELOADS, Feature.SOFT_WINDOWS}


def fleet_row(
    network: Network,
    weights: Array,
    lower: float = -math.inf,
    upper: float = math.inf,
    cut: bool = False,
) -> Row:
    """A limit on a weighted count of routes."""
    return Row(None, _on(network, ROUTES, weights), lower, upper, cut=cut)


def first_rows(network: Network, fewest: int, most: float, listed: bool = False) -> list[Row]:
    """The rows of `MasterRows` over the network's classes, for plans of so many vehicles.

    Unless the columns are `listed` with their true usages, a rule may lose a side.
    """
    spec, first, owner = MasterRows(network.instance, most), network.first, network.owner
    rows = [fleet_row(network, first, fewest, spec.upper[ALL_VEHICLES])]
    for kind, count in enumerate(spec.upper[spec.fleet].tolist()):
        if count < network.size - 1:
            rows.append(fleet_row(network, first & (owner == kind), upper=count))
    for kind in np.unique(owner[~first]).tolist():
        rows += _trip_rows(network, kind)
    return rows + [row for row in rule_rows(network) if listed or can_be_priced(network, row)]


def rule_rows(network: Network) -> Iterator[Row]:
    """A row for each side of a rule, as a lower limit of about 1 and with the rule's tolerance."""
    spec = MasterRows(network.instance)
    limits = zip(spec.lower[spec.rules], spec.upper[spec.rules], strict=True)
    for rule, weights, sides in zip(
        network.instance.rule_sums, spec.rule_weights, limits, strict=True
    ):
        for sign, limit in zip((1, -1), sides, strict=True):
            if abs(limit) < math.inf:
                signed = sign * weights[network.owner]
                usages = _per_usage(network, signed + 2 * RULE_TOLERANCE * np.abs(signed))
                scale = 1 / (abs(limit) or _typical_term(network, usages))
                yield Row(
                    None, scale * usages, scale * sign * limit, rule=(rule.name, scale * sign)
                )


def can_be_priced(network: Network, row: Row) -> bool:
    """A relaxation uses too little, and labels never wait for nothing: neither may be rewarded."""
    used, rewarded = features(network.instance), row.weights.max(axis=0) > 0
    if rewarded[WAITING] and (network.waits or used & _TIMED):
        return False
    return not (rewarded[PENALTY] and Feature.SOFT_WINDOWS in used)


def total_rows(network: Network) -> Iterator[Row]:
    """For relaxations that drop a route's limits: each class keeps them on average."""
    for kind in np.flatnonzero(network.most).tolist():
        own = np.arange(network.kinds) == kind
        limits = [([column], limit) for column, limit in enumerate(network.limits[kind])]
        timed = DURATION if network.objective[kind, WAITING] else [DRIVING, SERVICE]
        longest = network.max_duration[kind] + network.idle[kind] - network.classes[kind].reload
        for columns, limit in [*limits, (timed, longest)]:
            if 0 < limit < math.inf:
                weights = _on(network, ROUTES, own)
                weights[kind, columns] = -1 / limit
                yield Row(None, weights, lower=0.0)


def sum_rows(network: Network) -> list[Row]:
    """The sum of the customers' rows by load, or else by stops. Its dual moves all their prices.

    When a branch or a cut charges for whole vehicles, they have far to go together.
    """
    if not network.required[1:].all():
        return []
    column = network.main_load if network.capacity.any() else STOPS
    total, scale = network.amounts[:, column].sum(), 1 / network.capacities[:, column].mean()
    weights = _on(network, column, np.full(network.kinds, scale))
    return [Row(None, weights, total * scale, total * scale)]


def _per_usage(network: Network, weights: Array) -> Array:
    """From weights [kind, quantity] on the vehicles, distance, duration and cost."""
    usages = weights[:, 3:] * network.tariff
    usages[:, ROUTES] += weights[:, 0] * network.first
    usages[:, DISTANCE] += weights[:, 1]
    usages[:, DURATION] += weights[:, 2:3]
    return usages


def _typical_term(network: Network, weights: Array) -> float:
    """What a short route adds to the row."""
    usage = np.zeros_like(weights)
    usage[:, ROUTES] = 1
    for kind, road in enumerate(network.roads):
        for column, legs in ((DISTANCE, road.out_distance), (DRIVING, road.out_driving)):
            driven = legs[(legs > 0) & (legs < math.inf)]
            usage[kind, column] = np.quantile(driven, 0.25, method="lower") if len(driven) else 0
    return float((np.abs(weights) * usage).sum(axis=1).max() or np.abs(weights).max() or 1.0)


def _trip_rows(network: Network, kind: int) -> Iterator[Row]:
    """The trips of a type need vehicles, and fit within those vehicles' limits in all."""
    own, fleet = network.owner == kind, network.instance.rich_fleet
    vehicles, one = own & network.first, int(np.flatnonzero(own)[0])
    trips = min(fleet.max_trips[kind], network.size - 1)
    yield fleet_row(network, vehicles - own / trips, lower=-1e-9)
    finishing = own & [each.end == fleet.end[kind] for each in network.classes]
    if (finishing != own).any():
        yield fleet_row(network, finishing * 1.0 - vehicles, 0.0, 0.0)

    shift = network.returns_by[own].max() + network.breaks[one] - fleet.leaves_from[kind]
    longest = min(shift, network.max_duration[one] + network.breaks[one])
    limits = [([column], network.limits[one, column]) for column in (DISTANCE, DRIVING, STOPS)]
    for columns, limit in [*limits, (DURATION, longest)]:
        if 0 < limit < math.inf:
            weights = _on(network, ROUTES, vehicles * (1 + 1e-9))
            weights[np.ix_(own, columns)] = -1 / limit
            if not network.objective[one, WAITING]:  # a price on waiting would slow the pricing
                weights[:, ROUTES] += weights[:, WAITING] * network.idle
                weights[:, WAITING] = 0
            yield Row(None, weights, lower=0.0)


def _on(network: Network, column: int, weights: Array) -> Array:
    result = np.zeros(network.objective.shape)
    result[:, column] = weights
    return result
