"""The plans and trips of a tiny instance."""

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


def classed_trips(network, tour):
    """Each trip's customers, and the class of route that stands for it."""
    fleet, releases = network.instance.rich_fleet, network.instance.rich_nodes.release
    for number, trip in enumerate(map(list, tour.trips)):
        end = (fleet.end if number == len(tour.trips) - 1 else fleet.base)[tour.kind]
        yield (
            trip,
            next(
                kind
                for kind, each in enumerate(network.classes)
                if (each.owner, each.first, each.end) == (tour.kind, number == 0, end)
                and releases[trip].max() < each.released_before
            ),
        )
