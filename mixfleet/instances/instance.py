"""The routing problem."""

import dataclasses
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from mixfleet.instances.columns import FleetColumns, NodeColumns, fleet_columns, node_columns
from mixfleet.instances.errors import InputError
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_VEHICLE_TYPES
from mixfleet.instances.matrices import (
    Floats,
    Rounding,
    checked_matrix,
    euclidean,
    with_same_forbidden_arcs,
)
from mixfleet.instances.records import Customer, Depot, VehicleType

Objective = Literal["cost", "vehicles"]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """A depot, its customers and a fleet.

    Args:
        distances: Rows are origins; the depot comes first, then the customers in order. Infinity
            forbids an arc. By default, straight lines between the coordinates.
        durations: Travel times in the same layout. By default, the distances.
        objective: ``"cost"``, or ``"vehicles"`` for the fewest vehicles first and then cost.
        rounding: Applied to distances computed from coordinates. Given matrices are taken as they
            are, and `rounding` then only records how they were made.
        paid_service: Whether `time_cost` is also paid while serving, or only en route.
        geographic: `x` is longitude and `y` latitude.
        clock: Times are minutes after midnight, and reports show them as clock times.
        notes: What a reader of the results should know, such as units and estimates.
    """

    depot: Depot
    customers: tuple[Customer, ...]
    vehicle_types: tuple[VehicleType, ...]
    distances: Floats
    durations: Floats
    objective: Objective
    name: str
    rounding: Rounding
    paid_service: bool
    geographic: bool
    clock: bool
    notes: tuple[str, ...]

    def __init__(
        self,
        depot: Depot,
        customers: Iterable[Customer],
        vehicle_types: Iterable[VehicleType],
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        *,
        objective: Objective = "cost",
        name: str = "",
        rounding: Rounding = "none",
        paid_service: bool = True,
        geographic: bool = False,
        clock: bool = False,
        notes: Iterable[str] = (),
    ) -> None:
        vars(self).update(
            depot=_checked_records([depot], Depot, 1)[0],
            customers=_checked_records(customers, Customer, MAX_CUSTOMERS),
            vehicle_types=_checked_records(vehicle_types, VehicleType, MAX_VEHICLE_TYPES),
            objective=checked_choice(objective, get_args(Objective), "objective"),
            name=str(name),
            rounding=checked_choice(rounding, get_args(Rounding), "rounding"),
            paid_service=bool(paid_service),
            geographic=bool(geographic),
            clock=bool(clock),
            notes=tuple(notes),
        )
        if not self.vehicle_types:
            raise InputError("the fleet is empty. Give at least one vehicle type.")
        _check_unique(self.ids, "id")
        _check_unique([kind.name for kind in self.vehicle_types], "vehicle type name")
        given = self._straight_lines() if distances is None else distances
        lengths = checked_matrix(given, self.ids, "the distance")
        same = durations is None or durations is distances
        times = lengths if same else checked_matrix(durations, self.ids, "the travel time")  # type: ignore[arg-type]
        lengths, times = with_same_forbidden_arcs(lengths, times)
        vars(self).update(distances=lengths, durations=times)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments changed. The matrices stay unless they are among them."""
        if "distances" in changes and self.durations is self.distances:
            changes.setdefault("durations", None)
        return dataclasses.replace(self, **changes)

    def restricted_to(self, nodes: Sequence[int]) -> "Instance":
        """The same problem for only these customers, which become nodes 1, 2, ... in order."""
        block = np.ix_([0, *nodes], [0, *nodes])
        return self.replace(
            customers=[self.customers[node - 1] for node in nodes],
            distances=self.distances[block],
            durations=None if self.durations is self.distances else self.durations[block],
        )

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The id of each node: the depot, then the customers."""
        return (self.depot.id, *(customer.id for customer in self.customers))

    @cached_property
    def nodes(self) -> NodeColumns:
        return node_columns(self.depot, self.customers)

    @cached_property
    def fleet(self) -> FleetColumns:
        return fleet_columns(self.vehicle_types)

    @cached_property
    def coordinates(self) -> Floats | None:
        """The (x, y) of each node, if all of them have one."""
        places: list[Depot | Customer] = [self.depot, *self.customers]
        if any(place.x is None for place in places):
            return None
        points = np.array([(place.x, place.y) for place in places])
        points.flags.writeable = False
        return points

    @cached_property
    def time_tolerance(self) -> float:
        """By how much a time may pass a hard limit: room for float error, in any unit."""
        spans = np.concatenate([self.durations[0], self.durations[:, 0], self.nodes.service])
        spans = spans[(spans > 0) & (spans < np.inf)]
        typical = float(np.median(spans)) if len(spans) else 1.0
        return 1e-9 * typical + 1e-14 * float(self.nodes.earliest.max())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that decides which plans are feasible and what they cost."""
        names = [kind.name for kind in self.vehicle_types]
        digest = hashlib.sha256(json.dumps([self.ids, names, self.paid_service]).encode())
        for values in (*self.nodes, *self.fleet):
            digest.update((values + 0.0).data)  # adding zero turns -0.0 into 0.0
        digest.update(self.distances.data)
        digest.update(self.durations.data)
        return digest.hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in dataclasses.fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle through the constructor, which makes the matrices read-only again."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return _rebuild, (fields,)

    def __hash__(self) -> int:
        return hash((self.depot, self.customers, self.vehicle_types))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.customers)} customers, "
            f"{len(self.vehicle_types)} vehicle types, objective {self.objective}>"
        )

    def _straight_lines(self) -> Floats:
        if self.geographic:
            raise InputError(
                "longitudes and latitudes have no straight-line distance. Give `distances`, or "
                "read the stops as a table to get great-circle kilometres."
            )
        if self.coordinates is None:
            places: list[Depot | Customer] = [self.depot, *self.customers]
            lost = next(place.id for place in places if place.x is None)
            raise InputError(f"{lost} has no coordinates. Give x and y, or a distance matrix.")
        return euclidean(self.coordinates, self.rounding)


def _rebuild(fields: dict[str, Any]) -> Instance:
    return Instance(**fields)


def checked_choice(value: Any, choices: Sequence[str], what: str) -> Any:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} {value!r} is unknown. Choose from {', '.join(choices)}.")
    return value


def _checked_records(values: Iterable[Any], kind: type, most: int) -> tuple[Any, ...]:
    records = tuple(values)
    if len(records) > most:
        raise InputError(
            f"{len(records):,} {kind.__name__} records are past the limit of {most:,}. "
            "Split the problem."
        )
    for record in records:
        if not isinstance(record, kind):
            raise InputError(f"{record!r} is not a {kind.__name__}. Use mixfleet.{kind.__name__}.")
    return records


def _check_unique(names: Sequence[str], what: str) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"the {what} {name!r} is used {times} times. Give each its own.")
