"""Which stops are still to serve, and where their goods are."""

from mixfleet.instances.records import Customer
from mixfleet.instances.statuses import reported
from mixfleet.replanning.situation import Situation


class Orders:
    """With `leave_stranded`, the goods on a broken vehicle are not loaded again.

    Attributes:
        open: The stops to plan.
        abandoned: Those that are left on a broken vehicle.
        forgone: Those of which an alternative has been served.
        carriers: By stop, the working vehicle that has its goods.
        stranded: By broken vehicle, the stops whose goods it has.
        keepers: By stop, the working vehicle that the plan gives it to.
    """

    def __init__(self, situation: Situation, *, leave_stranded: bool = False) -> None:
        self.served = {stop for _, past in situation.under_way for stop in past.served}
        wanted, self.forgone = _wanted(situation, self.served)
        holders = {
            stop: vehicle
            for vehicle, past in situation.under_way
            for stop in (*past.on_board, *past.short)
        }
        self.carriers = {stop: vehicle for stop, vehicle in holders.items() if not vehicle.broken}
        stranded = [stop for stop in wanted if stop.id in holders and holders[stop.id].broken]
        self.stranded: dict[str, list[str]] = {}
        for stop in stranded:
            self.stranded.setdefault(holders[stop.id].name, []).append(stop.id)
        self.abandoned = stranded if leave_stranded else []
        left = {stop.id for stop in self.abandoned}
        self.open = [stop for stop in wanted if stop.id not in left]
        self.open_ids = {stop.id for stop in self.open}
        working = (vehicle for vehicle in situation.vehicles if not vehicle.broken)
        self.keepers = {stop: vehicle for vehicle in working for stop in vehicle.route.customers}

    @property
    def given_up(self) -> list[Customer]:
        """The stops that no plan for the rest of the day can serve."""
        return [*self.forgone, *self.abandoned]


def _wanted(situation: Situation, served: set[str]) -> tuple[list[Customer], list[Customer]]:
    """Those that are neither served nor cancelled, with the forgone ones apart."""
    day, nodes, timed = situation.day, situation.day.rich_nodes, situation.now is not None
    decided = {nodes.leader.item(situation.nodes[name]) for name in served}
    reports = [None, *(reported(stop.status) if timed else None for stop in day.customers)]
    wanted, forgone = [], []
    for node, stop in enumerate(day.customers, 1):
        origin = nodes.collected_at.item(node)
        partner = origin or nodes.delivered_at.item(node)
        has_own_goods = nodes.delivery[node].any() or nodes.pickup[node].any()
        in_vain = reports[partner] == "cancelled" and (origin or not has_own_goods)
        if stop.id in served or reports[node] in ("done", "cancelled") or in_vain:
            continue
        if nodes.leader[origin or node] in decided and day.ids[origin] not in served:
            forgone.append(stop)
        else:
            wanted.append(stop)
    return wanted, forgone
