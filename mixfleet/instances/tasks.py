"""What each vehicle type spends at each stop, in time and in fees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.travel import Profile


class Tasks(NamedTuple):
    """By [kind, node]. Where all types agree, the rows share their memory."""

    service: Floats
    setup: Floats
    fee: Floats
    site: NDArray[np.int64]  # [node]: a number for each site that is named, and 0 for none

    def setup_from(self, kind: int, origin: int, node: int, distance: float) -> float:
        """The set-up that is due after a leg of this length."""
        alike = origin != OPEN and self.site[origin] == self.site[node]
        if alike and (self.site[node] or distance == 0):
            return 0.0
        return self.setup.item(kind, node)

    def always_set_up(self, travel: Sequence[Profile]) -> NDArray[np.bool_]:
        """By node, whether no other place is the same, so that a set-up there is never skipped."""
        alone = np.bincount(self.site)[self.site] == 1
        if self.setup.any():
            matrices = {id(each.distances): each.distances for each in travel}.values()
            apart = [(matrix == 0).sum(axis=0) == 1 for matrix in matrices]
            alone |= (self.site == 0) & np.all(apart, axis=0)
        return np.asarray(alone)


def tasks(places: Sequence[Depot | Customer], types: Sequence[VehicleType]) -> Tasks:
    kinds = {kind.name: index for index, kind in enumerate(types)}

    def by_type(name: str) -> Floats:
        usual = np.array([getattr(place, name, 0.0) for place in places])
        values = np.broadcast_to(usual, (len(types), len(places)))
        own = [getattr(place, f"{name}_by_type", None) or {} for place in places]
        if any(own):
            values = values.copy()
            for node, amounts in enumerate(own):
                for kind in amounts.keys() & kinds.keys():
                    values[kinds[kind], node] = amounts[kind]
        return frozen(values)

    sites: dict[str | None, int] = {None: 0}
    numbers = np.array([sites.setdefault(place.site, len(sites)) for place in places])
    return Tasks(by_type("service"), by_type("setup"), by_type("fee"), frozen(numbers))
