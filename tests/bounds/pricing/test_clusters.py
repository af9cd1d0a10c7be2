import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from mixfleet.bounds.pricing.arcs import average_linkage


@pytest.mark.parametrize("count", [2, 3, 40])
def test_it_forms_the_groups_that_scipy_does(count):
    distances = pdist(np.random.default_rng(count).random((count, 2)))
    groups, heights = [frozenset([point]) for point in range(count)], {}
    for first, second, height, _ in linkage(distances, "average"):
        heights[groups[int(first)]] = heights[groups[int(second)]] = height
        groups.append(groups[int(first)] | groups[int(second)])
    members, isolation = average_linkage(squareform(distances))
    found = dict(zip((frozenset(np.flatnonzero(row)) for row in members), isolation, strict=True))
    assert found == pytest.approx({group: heights.get(group, 0) for group in groups[count:]})


@pytest.mark.parametrize("count", [1, 7])
def test_points_at_one_place_end_in_one_group(count):
    members, _ = average_linkage(np.zeros((count, count)))
    assert len(members) == count - 1
    assert members[-1:].all()
