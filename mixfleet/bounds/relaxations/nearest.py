"""Each customer's nearest tails and heads, from one reading of the matrix."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.network import Network
from mixfleet.bounds.usage import SERVICE, WAITING
from mixfleet.runtime.compilation.jit import inline, kernel

_CELLS_AT_ONCE = 2_000_000
_WEIGHT_OF_WAITING = 1.0, 0.2  # against driving, when it is paid for and when it is not
_BARRIER = np.array([0.0, math.inf])


class Closeness(NamedTuple):
    """An arc's length for ranking: its driving, and the waiting that the windows force."""

    durations: Array
    half_service: Array
    earliest: Array
    latest: Array
    waiting: float
    nearest: Array  # [direction, node, rank]: its tails, and its heads; 0 where it has too few
    lengths: Array
    longest: Array  # [direction, node]: of those lengths


def closeness_of(network: Network, listed: int, clock: Clock) -> Closeness:
    """With so many tails and heads for each customer, the nearest first."""
    shape, weight = (
        (2, network.size, listed),
        _WEIGHT_OF_WAITING[not network.objective[:, WAITING].any()],
    )
    times = network.amounts[:, SERVICE] / 2, network.earliest, network.latest
    lists = np.zeros(shape, np.int64), np.full(shape, math.inf), np.full(shape[:2], math.inf)
    heaps = Closeness(network.roads[0].durations, *times, weight, *lists)
    for rows in blocks(network.size, clock):
        _find_nearest(heaps, rows)
    order = np.lexsort((heaps.nearest, heaps.lengths))
    nearest, lengths = (np.take_along_axis(each, order, axis=2) for each in lists[:2])
    return heaps._replace(nearest=nearest, lengths=lengths)


def blocks(size: int, clock: Clock) -> Iterator[tuple[int, int]]:
    rows = -(-_CELLS_AT_ONCE // size)
    for start in range(1, size, rows):
        clock.check()
        yield start, min(start + rows, size)


@inline
def length_of(closeness: Closeness, tail: int, head: int) -> float:
    """Without a branch, since the windows rule out arcs at random."""
    driving = closeness.durations[tail, head]
    leg = driving + closeness.half_service[tail] + closeness.half_service[head]
    length = driving + closeness.waiting * max(
        closeness.earliest[head] - closeness.latest[tail] - leg, 0.0
    )
    return length + _BARRIER[int(closeness.earliest[tail] + leg > closeness.latest[head])]


@kernel
def _find_nearest(closeness: Closeness, rows: tuple[int, int]) -> None:
    longest = closeness.longest
    for tail in range(rows[0], rows[1]):
        for head in range(1, longest.shape[1]):
            length = length_of(closeness, tail, head)
            if length < longest[0, head] and head != tail:
                _replace_longest(closeness, 0, head, tail, length)
            if length < longest[1, tail] and head != tail:
                _replace_longest(closeness, 1, tail, head, length)


@inline
def _replace_longest(closeness: Closeness, side: int, node: int, other: int, length: float) -> None:
    """Until they are sorted, a node's neighbours form a heap with the longest first."""
    nodes, lengths, place = closeness.nearest[side, node], closeness.lengths[side, node], 0
    while 2 * place + 1 < len(nodes):
        child = 2 * place + 1
        child += lengths[min(child + 1, len(nodes) - 1)] > lengths[child]
        if lengths[child] <= length:
            break
        nodes[place], lengths[place], place = nodes[child], lengths[child], child
    nodes[place], lengths[place] = other, length
    closeness.longest[side, node] = lengths[0]
