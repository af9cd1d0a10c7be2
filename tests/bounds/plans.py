"""Every plan of a tiny instance."""

from collections import defaultdict


def all_plans(network, tours):
    """Lists of tours that serve each customer once, within the fleet."""
    by_lowest = defaultdict(list)
    for tour in tours:
        by_lowest[min(tour.nodes)].append(tour)

    def extend(plan, left):
        if not left:
            yield plan
            return
        for tour in by_lowest[min(left)]:
            used = sum(other.kind == tour.kind for other in plan)
            if left.issuperset(tour.nodes) and used < network.most[tour.kind]:
                yield from extend([*plan, tour], left.difference(tour.nodes))

    return list(extend([], frozenset(range(1, network.size))))
