"""A plan may name a shared collection once, where the instance has a stop for each order."""

from collections import Counter
from itertools import accumulate, chain

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.shorthands import collection_id


def with_all_collections(instance: Instance, plan: Plan) -> Plan:
    """A plan that names none of the added stops collects each order at the shared one."""
    ids, copies = set(instance.ids), {}
    for stop in instance.customers:
        origin = (stop.pickup_from or "").removesuffix(collection_id("", stop.id))
        if origin != stop.pickup_from and origin in ids:
            copies[stop.id] = origin
    visits = Counter(name for route in plan.routes for name in route.customers)
    if not copies or any(collection_id(origin, name) in visits for name, origin in copies.items()):
        return plan
    own = {stop.pickup_from: stop.id for stop in instance.customers if stop.pickup_from in ids}

    def completed(route: Route) -> Route:
        parts = []  # what stands for each of its stops
        for at, name in enumerate(route.customers):
            later = route.customers[at + 1 :]
            served = later[: later.index(name)] if name in later else later
            added = [collection_id(name, each) for each in served if copies.get(each) == name]
            elsewhere = added and visits[name] > 1 and name in own and own[name] not in served
            parts.append(added if elsewhere else [name, *added])
        positions = list(accumulate(map(len, parts), initial=0))
        return route.changed(
            customers=chain(*parts),
            reloads=[positions[at] for at in route.reloads],
            calls=[(positions[at], depot) for at, depot in route.calls],
            timetable=None,
        )

    return Plan(map(completed, plan.routes), now=plan.now)
