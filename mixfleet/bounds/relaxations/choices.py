"""The ladder's guesses: which resource binds, what labelling will cost, and where to branch."""

import math

import numpy as np

from mixfleet.bounds.network import Network
from mixfleet.bounds.relaxations.column_pool import ColumnPool
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.tree.branching import Branching, fleet_splits
from mixfleet.bounds.usage import ROUTES, STOPS, WAITING

_EASY_NODES = 80  # up to which labelling copes with paid waiting and penalties


def is_hard_to_label(network: Network) -> bool:
    """Where time has a price, a label stands for a range of times, and few dominate another."""
    return (network.soft or _pays_for_waiting(network)) and network.size > _EASY_NODES


def _pays_for_waiting(network: Network) -> bool:
    return bool(network.objective[:, WAITING].any()) and network.waits


def resources(network: Network, best: Routes, settings: Settings) -> list[bool]:
    """Whether to count time or else load, in the order of trying. `best` are the search's."""
    (start, end), nodes = horizon(network, int(network.most.argmax())), network.instance.nodes
    if not start < end < math.inf:
        return [False]
    if _pays_for_waiting(network):
        return [True, False]
    if not len(best):
        return [network.size <= settings.quick_labelling, network.size > settings.quick_labelling]
    widths = (np.minimum(nodes.latest, end) - np.maximum(nodes.earliest, start))[1 : network.size]
    wide = widths.mean() >= settings.wide_windows * (end - start)
    load, stops = best.usages[:, [network.main_load, STOPS]].sum(axis=0)
    full = load >= settings.full_route * network.capacity[best.kinds].sum()
    short = network.size > settings.quick_labelling and stops < settings.long_route * len(best)
    return [False, True] if full and (wide or short) else [True, False]


def fleet_split(
    network: Network, pool: ColumnPool, gap: float, settings: Settings
) -> Branching | None:
    """A count of vehicles whose fraction of a fixed cost is much of the gap, if there is one."""
    best, most, counts = None, settings.split_stake * gap, pool.counts()
    for split in fleet_splits(network, pool.routes, pool.values, 2 * settings.candidates):
        doubt = abs(split.value - round(split.value))
        fixed_cost = (split.row.weights[:, ROUTES] * counts) @ network.objective[:, ROUTES]
        stake = doubt * fixed_cost / split.value
        if doubt > settings.least_doubt and stake > most and not _is_decided(split, pool):
            best, most = split, stake
    return best


def _is_decided(split: Branching, pool: ColumnPool) -> bool:
    """The master's values only approach its rows, so they can break a branch that it has."""
    same = (row for row in pool.rows.each if np.array_equal(row.weights, split.row.weights))
    return any(not row.lower <= split.value <= row.upper for row in same)
