"""What can be kept of a route that no longer fits its instance."""

import math

from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, is_call

_MENDED_LATER = ("shipment", "call", "unload")  # by the rest of the route


def trimmed(instance: Instance, tour: Tour) -> Tour | None:
    """A feasible route with each stop that fits after those before it. None if nothing does."""
    nodes = instance.rich_nodes
    while tour.customers and tour_cost(instance, tour) == math.inf:
        kept = _fitting(instance, tour)
        if len(kept) == len(tour.customers):
            kept.remove(tour.customers[-1])
        partners = {node: nodes.delivered_at[node] or nodes.collected_at[node] for node in kept}
        tour = tour.keeping(
            {n for n in kept if not partners[n] or partners[n] in kept}.__contains__
        )
    return tour if tour.customers else None


def _fitting(instance: Instance, tour: Tour) -> set[int]:
    extension = Extension(instance, tour.kind)
    state, kept = extension.begin(), set()
    for node in tour.nodes:
        longer = extension.extend(state, node)
        closing = () if longer.breaches else extension.close(longer).breaches
        if not longer.breaches and all(breach.limit in _MENDED_LATER for breach in closing):
            state = longer
            kept.add(node)
    return {node for node in kept if not is_call(node)}
