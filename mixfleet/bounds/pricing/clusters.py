"""Average linkage, by chains of nearest neighbours. SciPy's takes a fifth of a second to import."""

import math

import numpy as np

from mixfleet.bounds.arrays import Array


def average_linkage(distances: Array) -> tuple[Array, Array]:
    """The groups [group, point] of two or more, and how far each is from the one that it joins.

    The distances are finite and symmetric. The last group has all points, and a distance of 0.
    """
    count = len(distances)
    apart = np.where(np.eye(count, dtype=bool), math.inf, distances)
    members = np.eye(max(2 * count - 1, 0), count, dtype=bool)
    isolation, groups, sizes = np.zeros(len(members)), np.arange(count), np.ones(count)
    chain = [0]
    for group in range(count, len(members)):
        while len(chain) < 2 or apart[chain[-1], chain[-2]] > apart[chain[-1]].min():
            chain.append(int(apart[chain[-1]].argmin()))
        gone, kept = chain.pop(), chain.pop()
        pair = [kept, gone]
        members[group], isolation[groups[pair]] = (
            members[groups[pair]].any(axis=0),
            apart[kept, gone],
        )
        apart[kept] = apart[:, kept] = np.average(apart[pair], axis=0, weights=sizes[pair])
        apart[gone] = apart[:, gone] = math.inf
        groups[kept], sizes[kept] = group, sizes[pair].sum()
        chain = chain or [kept]
    return members[count:], isolation[count:]
