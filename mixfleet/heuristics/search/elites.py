"""The best few plans that are not variants of one another."""

from collections.abc import Sequence
from itertools import pairwise

from mixfleet.heuristics.search.searcher import Found
from mixfleet.instances.plan import Tour

SIZE = 8
_DISTINCT = 0.15  # the share of its links in which an elite differs from each better one


def updated(elites: Sequence[Found], found: Found) -> list[Found]:
    kept: list[Found] = []
    for plan in sorted([*elites, found], key=lambda plan: plan.cost):
        links = _links(plan.tours)
        if all(len(links - _links(better.tours)) > _DISTINCT * len(links) for better in kept):
            kept.append(plan)
    return kept[:SIZE]


def _links(tours: Sequence[Tour]) -> set[tuple[int, int, int]]:
    """Which places follow each other, either way round, and on which vehicle type."""
    return {(kind, min(arc), max(arc)) for kind, nodes in tours for arc in pairwise((0, *nodes, 0))}
