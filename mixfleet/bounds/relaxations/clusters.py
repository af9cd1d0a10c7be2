"""Lower bounds on the arcs that no list holds, for each customer and each cluster of tails.

A cluster's shortest arc is one such bound, which is loose by the cluster's diameter. A tighter one
splits each arc in two: the tail's *approach*, which is its arc to the centre of the head's cluster,
and the rest. The rest differs little among the tails of a cluster that lies far away.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.relaxations.nearest import Closeness, blocks, length_of
from mixfleet.instances.travel import Profile
from mixfleet.runtime.compilation.jit import inline, kernel

GAP = np.dtype([(name, "f8") for name in ("distance", "driving", "rest_distance", "rest_driving")])
"""The least among the unlisted arcs from a cluster to a customer."""


class Groups(NamedTuple):
    centres: Array
    of: Array  # by node
    first: Array
    members: Array


class Clusters(NamedTuple):
    """For one profile in one direction."""

    centres: Array
    of: Array
    first: Array
    members: Array
    gaps: Array  # [head, cluster]


def groups_of(distances: Array, size: int) -> Groups:
    """As many as each has members, on average."""
    centres = np.linspace(1, size - 1, math.isqrt(size - 1)).astype(int)
    of = distances[centres, :size].argmin(axis=0)
    members = 1 + np.argsort(of[1:], kind="stable")
    return Groups(centres, of, np.searchsorted(of[members], np.arange(len(centres) + 1)), members)


def clusters_of(
    closeness: Closeness, profile: Profile, groups: Groups, clock: Clock
) -> tuple[tuple[Clusters, Clusters], Array]:
    """Forward and backward; and the least time from each customer to the next service's middle."""
    size, count, none = len(groups.of), len(groups.centres), np.array((math.inf,) * 4, GAP)
    into, out_of = np.full((count, size), none), np.full((size, count), none)
    quickest = np.full(size, math.inf)
    for rows in blocks(size, clock):
        _find_gaps(closeness, profile, groups, rows, (into, out_of, quickest))
    return (Clusters(*groups, into.T.copy()), Clusters(*groups, out_of)), quickest


@inline
def approach(matrix: Array, origin: int, target: int) -> float:
    """Any finite number would do."""
    return matrix[origin, target] if matrix[origin, target] < math.inf else 0.0


@kernel
def _find_gaps(
    closeness: Closeness,
    profile: Profile,
    groups: Groups,
    rows: tuple[int, int],
    found: tuple[Array, Array, Array],
) -> None:
    (into, out_of, quickest), half, listed = found, closeness.half_service, closeness.longest
    for tail in range(rows[0], rows[1]):
        own = groups.of[tail]
        for head in range(1, len(groups.of)):
            driving, other = profile.durations[tail, head], groups.of[head]
            arrival = closeness.earliest[tail] + (driving + half[tail] + half[head])
            if head == tail or arrival > closeness.latest[head]:
                continue
            quickest[tail] = min(quickest[tail], driving + half[head])
            length, arc = length_of(closeness, tail, head), (tail, head)
            if length >= listed[0, head]:
                _narrow(into[own, head], profile, arc, (tail, groups.centres[other]))
            if length >= listed[1, tail]:
                _narrow(out_of[tail, other], profile, arc, (groups.centres[own], head))


@inline
def _narrow(gap: Record, profile: Profile, arc: tuple[int, int], part: tuple[int, int]) -> None:
    distance, driving = profile.distances[arc], profile.durations[arc]
    gap["distance"], gap["driving"] = min(gap["distance"], distance), min(gap["driving"], driving)
    gap["rest_distance"] = min(gap["rest_distance"], distance - approach(profile.distances, *part))
    gap["rest_driving"] = min(gap["rest_driving"], driving - approach(profile.durations, *part))
