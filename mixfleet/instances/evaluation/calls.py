"""Give a tour the calls at depots that its stops ask for."""

from collections.abc import Callable
from itertools import groupby

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import RELOAD, Tour, call_at, is_call
from mixfleet.instances.rich_columns import ANY_DEPOT


def with_calls(instance: Instance, tour: Tour) -> Tour:
    """Each trip is loaded where its orders are, and the vehicle starts and ends as it must."""
    vehicle, nodes = instance.vehicle_types[tour.kind], instance.rich_nodes
    path: list[int] = []
    call, trip = None, []
    for calling, part in groupby(tour.nodes, is_call):
        if calling:
            *_, call = part
            continue
        trip = list(part)
        sources = nodes.source[trip].tolist()
        named = next((source for source in sources if source >= 0), None)
        at_hand = named is None or (call is None and named == instance.rich_fleet.start[tour.kind])
        if at_hand and not (path or vehicle.starts_empty):
            call = named = None
        if named is not None:
            call = call_at(instance, tour.kind, named)
        elif call is None and vehicle.starts_empty and ANY_DEPOT in sources:
            call = RELOAD
        path += trip if call is None else [call, *trip]
        call = None
    if path and vehicle.ends_empty and (call is not None or nodes.pickup[trip].any()):
        path.append(call or RELOAD)
    return Tour(tour.kind, tuple(path))


def only(instance: Instance, tour: Tour, wanted: Callable[[int], object]) -> Tour:
    """With these of its customers, and the calls that they need."""
    return with_calls(instance, tour.keeping(wanted))
