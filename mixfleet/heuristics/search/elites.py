"""The best few plans that are not variants of one another."""

from collections.abc import Sequence
from itertools import pairwise

from mixfleet.heuristics.search.searcher import Found
from mixfleet.instances.plan import Tour

Link = tuple[int, int, int]

SIZE = 8
_DISTINCT = 0.15  # the share of its links in which an elite differs from each better one


def updated(elites: Sequence[Found], found: Found) -> list[Found]:
    if found in elites:
        return list(elites)
    kept: list[Found] = []
    their_links: list[set[Link]] = []
    for plan in sorted([*elites, found], key=lambda plan: plan.cost):
        links = _links(plan.tours)
        if all(len(links - better) > _DISTINCT * len(links) for better in their_links):
            kept.append(plan)
            their_links.append(links)
    return kept[:SIZE]


def _links(tours: Sequence[Tour]) -> set[Link]:
    """Which places follow each other, either way round, and on which vehicle type."""
    return {
        (kind, i, j) if i < j else (kind, j, i)
        for kind, nodes in tours
        for i, j in pairwise((0, *nodes, 0))
    }
