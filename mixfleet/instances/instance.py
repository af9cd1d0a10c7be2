"""The routing problem."""

import dataclasses
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from mixfleet.instances.columns import FleetColumns, NodeColumns, fleet_columns, node_columns
from mixfleet.instances.errors import InputError, RecordError
from mixfleet.instances.fields import fields_of
from mixfleet.instances.limits import (
    MAX_CUSTOMERS,
    MAX_DEPOTS,
    MAX_RULE_ROWS,
    MAX_VEHICLE_TYPES,
    MAX_VEHICLES,
)
from mixfleet.instances.matrices import Floats, Rounding, euclidean, frozen
from mixfleet.instances.records import Break, Customer, Depot, VehicleType
from mixfleet.instances.relocation import Relocation
from mixfleet.instances.rich_columns import RichFleet, RichNodes, load_names, rich_fleet, rich_nodes
from mixfleet.instances.roster import Roster, separate_pinned
from mixfleet.instances.rules import Rule, RuleSum, rule_sums
from mixfleet.instances.shorthands import with_own_collections, with_own_depots
from mixfleet.instances.tasks import Tasks, tasks
from mixfleet.instances.tolerance import time_tolerance
from mixfleet.instances.travel import (
    Profile,
    ShapeSource,
    checked_profile,
    checked_profiles,
    tariffs_by_type,
    travel_by_type,
)

Objective = Literal["cost", "vehicles"]


class Units(NamedTuple):
    """What reports write beside the numbers, such as "km", "kg" and "EUR". Empty if not known."""

    distance: str = ""
    load: str = ""  # where the loads have no names
    money: str = ""
    time: str = ""  # "s", "min" or "h"; clock times are in minutes


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Depots, customers and a fleet.

    Args:
        distances: Rows are origins; the depot comes first, then the customers in order, then any
            other depots. Infinity forbids an arc. By default, straight lines.
        durations: Travel times in the same layout. By default, the distances.
        objective: ``"cost"``, or ``"vehicles"`` for the fewest vehicles first and then cost.
        rounding: Applied to distances computed from coordinates. Given matrices are taken as they
            are, and `rounding` then only records how they were made.
        paid_service: Whether `time_cost` is also paid while serving, or only en route.
        geographic: `x` is longitude and `y` latitude.
        clock: Times are minutes after midnight, and reports show them as clock times.
        notes: What a reader of the results should know, such as units and estimates.
        other_depots: Further places at which vehicle types start, end or reload.
        profiles: By name, the (distances, durations) of vehicle types with that `profile`. None
            for either stands for the instance's own matrix.
        backhauls: A trip makes all deliveries before any pickup, and not pickups alone.
        rules: Limits over the whole fleet.
        warnings: Doubts about the input, which every result repeats. Like `units`, they play no
            part in comparing instances.
        routers: By profile, with None for the instance's own, where maps get the routes' shapes.
            `read` sets them. They are not compared either, and no file holds them.
        out_of_service: The types of the named vehicles that cannot be used, by which `replan`
            prices what they did before. Likewise not compared, and in no file.

    A vehicle to which a stop is pinned is split from its type: "Van" gives "Van (V1)".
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
    other_depots: tuple[Depot, ...]
    profiles: Mapping[str, Profile]
    backhauls: bool
    rules: tuple[Rule, ...]
    units: Units = dataclasses.field(compare=False)
    warnings: tuple[str, ...] = dataclasses.field(compare=False)
    routers: Mapping[str | None, ShapeSource] = dataclasses.field(compare=False)
    out_of_service: tuple[VehicleType, ...] = dataclasses.field(compare=False)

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
        other_depots: Iterable[Depot] = (),
        profiles: Mapping[str, tuple[ArrayLike | None, ArrayLike | None]] | None = None,
        backhauls: bool = False,
        rules: Iterable[Rule] = (),
        units: Units = Units(),  # noqa: B008
        warnings: Iterable[str] = (),
        routers: Mapping[str | None, ShapeSource] | None = None,
        out_of_service: Iterable[VehicleType] = (),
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
            other_depots=_checked_records(other_depots, Depot, MAX_DEPOTS - 1),
            backhauls=bool(backhauls),
            rules=_checked_records(rules, Rule, MAX_RULE_ROWS),
            units=Units(*units),
            warnings=tuple(warnings),
            routers=dict(routers or {}),
            out_of_service=_checked_records(out_of_service, VehicleType, MAX_VEHICLES),
        )
        if not self.vehicle_types:
            raise InputError("the fleet is empty. Give at least one vehicle type.")
        _check_unique(self.ids, "id")
        _check_unique([kind.name for kind in self.vehicle_types], "vehicle type name")
        vars(self).update(
            separate_pinned(self.customers, self.vehicle_types, self.out_of_service, self.rules)
        )
        given = self._straight_lines() if distances is None else distances
        main = checked_profile(given, durations, self.ids)
        vars(self).update(main._asdict(), profiles=checked_profiles(profiles or {}, main, self.ids))
        self._spell_out_shorthands()
        self._check_references()

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments changed.

        Matrices that are not among them follow the places by id. If a place is new or has moved,
        those that come from coordinates are computed again, and any others are refused.
        """
        if "distances" in changes and self.durations is self.distances:
            changes.setdefault("durations", None)
        if changes.keys() & {"depot", "customers", "other_depots"}:
            changes = self._with_carried_matrices(changes)
        return dataclasses.replace(self, **changes)

    def restricted_to(self, nodes: Sequence[int]) -> "Instance":
        """The same problem for only these customers, which become nodes 1, 2, ... in order."""
        return self.replace(customers=[self.customers[node - 1] for node in nodes])

    @cached_property
    def places(self) -> tuple[Depot | Customer, ...]:
        """By node: the depot, the customers, and then any other depots."""
        return (self.depot, *self.customers, *self.other_depots)

    @property
    def depots(self) -> tuple[Depot, ...]:
        return (self.depot, *self.other_depots)

    @property
    def records(self) -> Iterator[Depot | Customer | VehicleType | Break | Rule]:
        """Everything that has declared fields."""
        yield from self.places
        for kind in self.vehicle_types:
            yield kind
            yield from kind.breaks
        yield from self.rules

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The id of each node."""
        return tuple(place.id for place in self.places)

    @cached_property
    def loads(self) -> tuple[str, ...]:
        """The names of the kinds of load. Plain numbers are one load, whose name is empty."""
        return load_names(self.customers, self.vehicle_types)

    @cached_property
    def nodes(self) -> NodeColumns:
        return node_columns(self.places, self.loads)

    @cached_property
    def fleet(self) -> FleetColumns:
        return fleet_columns(self.vehicle_types, self.loads)

    @cached_property
    def rich_nodes(self) -> RichNodes:
        return rich_nodes(self.places, self.loads)

    @cached_property
    def rich_fleet(self) -> RichFleet:
        return rich_fleet(self.vehicle_types, self.places, self.loads, self.roster)

    @cached_property
    def roster(self) -> Roster:
        return Roster(self.vehicle_types, self.out_of_service)

    @cached_property
    def travel(self) -> tuple[Profile, ...]:
        """The matrices of each vehicle type, with its speed applied."""
        main = Profile(self.distances, self.durations)
        return travel_by_type(self.vehicle_types, main, self.profiles)

    @cached_property
    def tariffs(self) -> tuple[Floats, ...]:
        """What each vehicle type pays its `distance_cost` on: its distances, as a rule."""
        return tariffs_by_type(self.vehicle_types, self.travel, self.profiles)

    @cached_property
    def tasks(self) -> Tasks:
        return tasks(self.places, self.vehicle_types)

    @cached_property
    def depot_nodes(self) -> tuple[int, ...]:
        """The node of each of `depots`."""
        return (0, *range(len(self.customers) + 1, len(self.ids)))

    @cached_property
    def rule_sums(self) -> tuple[RuleSum, ...]:
        return rule_sums(self.rules, self.vehicle_types)

    @cached_property
    def coordinates(self) -> Floats | None:
        """The (x, y) of each node, if all of them have one."""
        if any(place.x is None for place in self.places):
            return None
        return frozen(np.array([(place.x, place.y) for place in self.places]))

    @cached_property
    def time_tolerance(self) -> float:
        """By how much a time may pass a hard limit: room for float error, in any unit."""
        nodes, fleet = self.nodes, self.rich_fleet
        breaks = [pause for kind in self.vehicle_types for pause in kind.breaks]
        deadlines = [pause.latest for pause in breaks if pause.latest is not None]
        deadlines += [each.windows[0][1] for each in self.customers if each.windows]
        deadlines += [each.windows[0][1] for each in breaks if each.windows]
        limits = nodes.latest, deadlines, fleet.returns_by, self.fleet.max_duration
        openings = nodes.earliest, fleet.leaves_from, self.rich_nodes.release
        return time_tolerance(
            self.travel[0].durations,
            nodes.service,
            np.concatenate([*openings, [pause.all_windows[0][0] for pause in breaks]]),
            np.concatenate([*limits, fleet.max_driving]),
        )

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that decides which plans are feasible and what they cost.

        A field at its default adds nothing, so a stored fingerprint outlives new fields.
        """
        names = [kind.name for kind in self.vehicle_types]
        ids = [place.former_id or place.id for place in self.places]
        digest = hashlib.sha256(json.dumps([ids, names, self.paid_service]).encode())
        for values in (*self.nodes, *self.fleet):
            digest.update((values + 0.0).data)  # adding zero turns -0.0 into 0.0
        digest.update(self.distances.data)
        digest.update(self.durations.data)
        for name, values in _second_release_parts(self):
            digest.update(name.encode())
            digest.update(np.ascontiguousarray(np.add(values, 0.0)).data)
        for part in _later_parts(self):
            digest.update(json.dumps(part, default=dict, sort_keys=True).encode())
        return digest.hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self) if field.compare)
        return all(_equal(getattr(self, name), getattr(other, name)) for name in names)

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

    def _spell_out_shorthands(self) -> None:
        old = self.places
        stops, twins = with_own_collections(self.customers, self.depots)
        types, added = with_own_depots(self.vehicle_types, (self.depot, *stops, *self.other_depots))
        vars(self).update(vehicle_types=tuple(types))
        if not (twins or added):
            return
        for cached in ("places", "ids", "coordinates"):
            vars(self).pop(cached, None)
        vars(self).update(
            customers=_checked_records(stops, Customer, MAX_CUSTOMERS),
            other_depots=_checked_records([*self.other_depots, *added], Depot, MAX_DEPOTS - 1),
        )
        spots = {(place.x, place.y): place.id for place in old}
        twins |= {new.id: spots[new.x, new.y] for new in added if (new.x, new.y) in spots}
        carry = Relocation(
            old, self.places, geographic=self.geographic, rounding=self.rounding, twins=twins
        ).carry
        try:
            profiles = {name: Profile(*map(carry, pair)) for name, pair in self.profiles.items()}
            main = Profile(carry(self.distances), carry(self.durations))
        except InputError:
            lost = next(new.id for new in added if new.id not in twins)
            raise InputError(
                f"the matrices have no row for {lost}. List it as a depot, with its row and "
                "column, and name that as the vehicle's start and end in place of coordinates."
            ) from None
        vars(self).update(main._asdict(), profiles=profiles)

    def _check_references(self) -> None:
        """Resolve every name now, so that a wrong one is refused where the instance is made."""
        _ = self.rich_nodes, self.rich_fleet, self.tariffs, self.rule_sums
        _check_soft_windows(self)

    def _with_carried_matrices(self, changes: dict[str, Any]) -> dict[str, Any]:
        depot = _checked_records([changes.get("depot", self.depot)], Depot, 1)
        stops = _checked_records(changes.get("customers", self.customers), Customer, MAX_CUSTOMERS)
        others = _checked_records(changes.get("other_depots", self.other_depots), Depot, MAX_DEPOTS)
        new = (*depot, *stops, *others)
        carry = Relocation(
            self.places, new, geographic=self.geographic, rounding=self.rounding
        ).carry
        changes = {**changes, "customers": stops, "other_depots": others}
        for name in {"distances", "durations"} - changes.keys():
            changes[name] = carry(getattr(self, name))
        if "profiles" not in changes:
            changes["profiles"] = {name: tuple(map(carry, p)) for name, p in self.profiles.items()}
        return changes

    def _straight_lines(self) -> Floats:
        if self.geographic:
            raise InputError(
                "longitudes and latitudes have no straight-line distance. Give `distances`, or "
                "read the stops as a table to get great-circle kilometres."
            )
        if self.coordinates is None:
            lost = next(place.id for place in self.places if place.x is None)
            raise InputError(f"{lost} has no coordinates. Give x and y, or a distance matrix.")
        return euclidean(self.coordinates, self.rounding)


def _second_release_parts(instance: Instance) -> Iterator[tuple[str, Any]]:
    """What release 0.2 added to the fingerprint, if in use. Stored files depend on each byte."""
    nodes, fleet, types = instance.rich_nodes, instance.rich_fleet, instance.vehicle_types
    depot = instance.nodes.earliest[0], instance.nodes.latest[0]
    unused = {
        **dict.fromkeys(("pickup", "shipment", "collected_at", "priority", "release"), 0),
        **dict.fromkeys(("start", "end", "base", "reload_time", "driving_cost"), 0),
        **dict.fromkeys(("prize", "max_distance", "max_driving", "max_stops"), np.inf),
        **dict.fromkeys(("max_trips", "skilled"), 1),
        **dict.fromkeys(("leaves_from", "returns_from"), depot[0]),
        **dict.fromkeys(("leaves_by", "returns_by"), depot[1]),
        "delivery": instance.nodes.demand[:, None],
        "max_loads": instance.fleet.max_load[:, None],
    }
    columns = nodes._asdict() | fleet._asdict()
    yield from ((name, columns[name]) for name, x in unused.items() if (columns[name] != x).any())
    if instance.other_depots or instance.backhauls:
        yield "layout", (len(instance.other_depots), instance.backhauls)
    yield from ((f"windows {stop.id}", stop.windows) for stop in instance.customers if stop.windows)
    for kind in types:
        for pause in kind.breaks:
            yield (
                f"break {kind.name}",
                np.array([pause.duration, pause.earliest, pause.latest], float),
            )
        if kind.profile is not None or kind.speed is not None:
            yield f"travel {kind.name} {kind.profile}", [kind.speed or 0.0]
    named = (name for kind in types for name in (kind.profile, kind.cost_profile))
    for name in sorted({name for name in named if name is not None}):
        yield from ((f"profile {name}", matrix) for matrix in instance.profiles[name])
    for rule in instance.rule_sums:
        yield f"rule {rule.name}", [*rule.weights.ravel(), rule.at_least, rule.at_most]


def _later_parts(instance: Instance) -> Iterator[tuple[int, str, Any]]:
    """Each value of a field that came after release 0.2, with the number of its record."""
    for number, record in enumerate(instance.records):
        for field in fields_of(record):
            if field.release > 2 and not field.descriptive and field.is_set(record):
                yield number, field.name, getattr(record, field.name)


def _rebuild(fields: dict[str, Any]) -> Instance:
    return Instance(**fields)


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(all(map(_equal, one[k], other[k])) for k in one)
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else bool(one == other)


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


def _check_soft_windows(instance: Instance) -> None:
    """With any of these, a route with soft windows has no single best schedule to be found."""
    customers, types, rules = instance.customers, instance.vehicle_types, instance.rules
    penalised = np.flatnonzero(instance.nodes.early_penalty + instance.nodes.late_penalty)
    if not len(penalised):
        return
    soft = instance.places[penalised[0]]
    rivals: list[tuple[object, str]] = [
        *((stop, f"several windows (customer {stop.id})") for stop in customers if stop.windows),
        *((kind, f"breaks (vehicle type {kind.name})") for kind in types if kind.breaks),
        *((r, f"a rule on duration ({r.rule})") for r in rules if r.quantity == "duration"),
    ]
    for record, what in rivals:
        raise RecordError(
            f"soft windows (customer {soft.id}) do not go with {what}. Make the windows hard.",
            record,
        )
