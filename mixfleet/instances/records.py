"""Depots, customers and vehicle types, as validated and immutable records.

Each field is declared here and nowhere else. `fields.py` says what a declaration means.
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import Dimension as Dim
from mixfleet.instances.fields import (
    Feature,
    Field,
    check_fields,
    check_order,
    checked_name,
    fields_of,
)
from mixfleet.instances.fields import checked_number as checked_number
from mixfleet.instances.limits import MAX_BREAKS
from mixfleet.instances.loads import Load

Number = float | None
Names = tuple[str, ...]
Windows = tuple[tuple[float, float], ...]
Extra = tuple[tuple[str, str], ...]
ByType = Mapping[str, float] | None

OPEN_END = "none"
"""As a vehicle type's `start` or `end`: the route begins at its first stop, or ends at its last."""

NO_DRIVER = "none"
"""Among a vehicle type's `drivers`: that vehicle's driver is not named."""


@dataclass(frozen=True)
class Depot:
    """Where routes start and end. Vehicles leave from `earliest` on and are back by `latest`.

    Time starts at 0, so no vehicle leaves before that. `site` is as for a `Customer`.
    """

    id: Annotated[str, Field(Dim.PLACE)] = "0"
    _: KW_ONLY
    x: Annotated[Number, Field(Dim.COORDINATE)] = None
    y: Annotated[Number, Field(Dim.COORDINATE)] = None
    earliest: Annotated[Number, Field(Dim.START)] = None
    latest: Annotated[Number, Field(Dim.DEADLINE, Feature.DEPOT_CLOSING, limit=True)] = None
    extra: Annotated[Extra, Field(Dim.EXTRA, descriptive=True)] = ()
    former_id: Annotated[str | None, Field(Dim.NAME, descriptive=True)] = None
    site: Annotated[str | None, Field(Dim.NAME, Feature.SETUPS, heading="setup_site")] = None

    def __post_init__(self) -> None:
        _check_place(self, f"depot {checked_name(self.id, 'the depot', 'id')}")


@dataclass(frozen=True)
class Customer:
    """A stop to serve. The window is on the start of service; waiting is allowed.

    A side of the window is hard unless it has a penalty per time unit.

    Args:
        demand: What is delivered: a number, or amounts by load, such as ``{"kg": 80, "m3": 2}``.
        extra: The user's own columns as (heading, text) pairs or a mapping, for reports.
        windows: In place of `earliest` and `latest`, hard (earliest, latest) pairs to choose from.
        skills: The vehicle must have all of them.
        prize: The cost of leaving the stop out. None makes it required.
        priority: If not all required stops can be served, those of the greatest sum are.
        pickup: What is collected here, and carried to the end of the trip.
        pickup_from: The stop at which the demand is collected, earlier on the same trip. The two
            are served together or not at all. Several shipments may name one stop.
        release: The trip that serves the stop leaves no earlier.
        vehicle: The vehicle, driver or vehicle type that must serve it.
        status: For `replan`: "done", "failed", "cancelled" or "pending".
        former_id: What stored plans and fingerprints call it, if that is not its `id`.
        from_depot: The depot at which that trip is loaded.
        setup: Time before service, unless the vehicle comes from the same place. The window is
            then on the start of the set-up.
        site: Places are the same if they have the same site, or have none and are 0 apart.
        fee: Paid for serving the stop.
        service_by_type: By a vehicle type's name, what holds for it in place of `service`.
        setup_by_type: Likewise for `setup`.
        fee_by_type: Likewise for `fee`.
        group: Exactly one stop of a group is served, or at most one if they have prizes.
    """

    id: Annotated[str, Field(Dim.PLACE)]
    demand: Annotated[Load, Field(Dim.LOAD)] = 0.0
    _: KW_ONLY
    x: Annotated[Number, Field(Dim.COORDINATE)] = None
    y: Annotated[Number, Field(Dim.COORDINATE)] = None
    service: Annotated[float, Field(Dim.DURATION)] = 0.0
    earliest: Annotated[Number, Field(Dim.START, Feature.HARD_WINDOWS)] = None
    latest: Annotated[Number, Field(Dim.DEADLINE, Feature.HARD_WINDOWS, limit=True)] = None
    early_penalty: Annotated[Number, Field(Dim.PER_TIME, Feature.SOFT_WINDOWS, limit=True)] = None
    late_penalty: Annotated[Number, Field(Dim.PER_TIME, Feature.SOFT_WINDOWS, limit=True)] = None
    extra: Annotated[Extra, Field(Dim.EXTRA, descriptive=True)] = ()
    windows: Annotated[Windows, Field(Dim.WINDOWS, Feature.SEVERAL_WINDOWS)] = ()
    skills: Annotated[Names, Field(Dim.NAME_SET, Feature.SKILLS)] = ()
    prize: Annotated[Number, Field(Dim.MONEY, Feature.OPTIONAL_STOPS, limit=True)] = None
    priority: Annotated[float, Field(Dim.NUMBER, Feature.PRIORITIES)] = 0.0
    pickup: Annotated[Load, Field(Dim.LOAD, Feature.PICKUPS)] = 0.0
    pickup_from: Annotated[str | None, Field(Dim.PLACE, Feature.SHIPMENTS)] = None
    release: Annotated[Number, Field(Dim.START, Feature.RELEASE_TIMES)] = None
    vehicle: Annotated[str | None, Field(Dim.NAME, Feature.PINS)] = None
    status: Annotated[str | None, Field(Dim.NAME, descriptive=True)] = None
    former_id: Annotated[str | None, Field(Dim.NAME, descriptive=True)] = None
    from_depot: Annotated[str | None, Field(Dim.PLACE, Feature.SOURCES)] = None
    setup: Annotated[float, Field(Dim.DURATION, Feature.SETUPS)] = 0.0
    site: Annotated[str | None, Field(Dim.NAME, Feature.SETUPS, heading="setup_site")] = None
    fee: Annotated[float, Field(Dim.MONEY, Feature.FEES, heading="visit_cost")] = 0.0
    service_by_type: Annotated[ByType, Field(Dim.DURATION_BY_TYPE, Feature.TYPE_TIMES)] = None
    setup_by_type: Annotated[ByType, Field(Dim.DURATION_BY_TYPE, Feature.SETUPS)] = None
    fee_by_type: Annotated[
        ByType, Field(Dim.MONEY_BY_TYPE, Feature.FEES, heading="visit_cost_by_type")
    ] = None
    group: Annotated[str | None, Field(Dim.NAME, Feature.ALTERNATIVES)] = None

    def __post_init__(self) -> None:
        owner = f"customer {checked_name(self.id, 'a customer', 'id')}"
        _check_place(self, owner)
        if self.windows:
            _settle_windows(self, owner)
        if self.windows and (self.early_penalty, self.late_penalty) != (None, None):
            raise InputError(
                f"{owner}: several windows are always hard. Leave out its penalties, or all "
                "windows but one."
            )
        if self.from_depot is not None and self.pickup_from is not None:
            raise InputError(f"{owner} has both from_depot and pickup_from. Leave one out.")


@dataclass(frozen=True)
class Break:
    """A pause that starts from `earliest` to `latest`, at a stop or on the road.

    Args:
        windows: In place of `earliest` and `latest`, (earliest, latest) pairs to choose from.
        after: A route that lasts no longer than this without the break does not take it.
        max_load: It is taken with no more on board.
    """

    duration: Annotated[float, Field(Dim.DURATION)]
    earliest: Annotated[float, Field(Dim.START)] = 0.0
    latest: Annotated[Number, Field(Dim.DEADLINE, limit=True)] = None
    _: KW_ONLY
    windows: Annotated[Windows, Field(Dim.WINDOWS, Feature.BREAK_WINDOWS)] = ()
    after: Annotated[Number, Field(Dim.DURATION, Feature.DUE_BREAKS)] = None
    max_load: Annotated[Load | None, Field(Dim.LOAD, Feature.BREAK_LOADS, limit=True)] = None

    def __post_init__(self) -> None:
        check_fields(self, "a break")
        check_order("a break", "window", self.earliest, self.latest)
        if self.windows:
            _settle_windows(self, "a break")

    @property
    def all_windows(self) -> Windows:
        """One or more, however they were given."""
        return self.windows or ((self.earliest, math.inf if self.latest is None else self.latest),)


@dataclass(frozen=True)
class VehicleType:
    """A kind of vehicle, of which there are `count` (None: as many as needed).

    Args:
        capacity: A number, or amounts by load. A load that is left out is not limited.
        time_cost: Paid, like `max_duration` is measured, from departure to return.
        depot: The id of its base, where it reloads. By default its `start`, or the first depot.
        start: A depot's id or ``"none"``, for an open end. By default its base.
        end: Likewise.
        shift_start: The earliest departure.
        shift_end: The latest return.
        driving_cost: Paid per time unit of driving alone, which `max_driving` limits.
        profile: The name of the instance's matrices that it drives by.
        speed: Distance per time unit, from which its travel times then follow.
        max_trips: How often it may leave loaded. None for no limit.
        reload_time: Spent at each call at a depot, to reload or to unload.
        breaks: A vehicle that is used takes all that are due, in order, on its route.
        own_cost: For `size`: paid for each vehicle owned, once for all the days.
        hire_cost: For `size`: paid for each further vehicle on a day. None allows no hire.
        vehicles: The names of its single vehicles.
        drivers: Their drivers, in the same order, with ``"none"`` for one that is not named.
        reload_at: The ids of the depots at which it may call. By default its base.
        starts_empty: It calls at one of those before its first delivery.
        ends_empty: And after its last pickup.
        overtime_after: Each time unit of a route past this duration costs `overtime_cost` more.
        task_cost: Paid per time unit of set-up, service and breaks.
        cost_profile: `distance_cost` is paid on this profile's distances, such as fares or tolls.
        x: With `y`, a place of its own at which it starts and ends. An instance makes that a depot.
    """

    name: Annotated[str, Field(Dim.NAME)]
    capacity: Annotated[Load, Field(Dim.LOAD, limit=True)]
    _: KW_ONLY
    count: Annotated[int | None, Field(Dim.COUNT, Feature.LIMITED_FLEET, limit=True)] = None
    fixed_cost: Annotated[float, Field(Dim.MONEY, Feature.FIXED_COSTS)] = 0.0
    distance_cost: Annotated[float, Field(Dim.PER_DISTANCE)] = 1.0
    time_cost: Annotated[float, Field(Dim.PER_TIME, Feature.TIME_COSTS)] = 0.0
    max_duration: Annotated[Number, Field(Dim.DURATION, Feature.DURATION_LIMITS, limit=True)] = None
    depot: Annotated[str | None, Field(Dim.PLACE, Feature.DEPOTS)] = None
    start: Annotated[str | None, Field(Dim.PLACE, Feature.OPEN_ROUTES)] = None
    end: Annotated[str | None, Field(Dim.PLACE, Feature.OPEN_ROUTES)] = None
    shift_start: Annotated[Number, Field(Dim.START, Feature.SHIFTS)] = None
    shift_end: Annotated[Number, Field(Dim.DEADLINE, Feature.SHIFTS, limit=True)] = None
    skills: Annotated[Names, Field(Dim.NAME_SET, Feature.SKILLS)] = ()
    max_distance: Annotated[Number, Field(Dim.DISTANCE, Feature.DISTANCE_LIMITS, limit=True)] = None
    max_stops: Annotated[int | None, Field(Dim.COUNT, Feature.STOP_LIMITS, limit=True)] = None
    driving_cost: Annotated[float, Field(Dim.PER_TIME, Feature.DRIVING_COSTS)] = 0.0
    max_driving: Annotated[Number, Field(Dim.DURATION, Feature.DRIVING_LIMITS, limit=True)] = None
    profile: Annotated[str | None, Field(Dim.NAME, Feature.PROFILES)] = None
    speed: Annotated[
        Number, Field(Dim.SPEED, Feature.PROFILES, positive=True, heading="own_speed")
    ] = None
    max_trips: Annotated[
        int | None, Field(Dim.COUNT, Feature.RELOADS, limit=True, positive=True)
    ] = 1
    reload_time: Annotated[float, Field(Dim.DURATION)] = 0.0
    breaks: Annotated[tuple[Break, ...], Field(Dim.BREAKS, Feature.BREAKS, heading="break")] = ()
    own_cost: Annotated[float, Field(Dim.MONEY, descriptive=True)] = 0.0
    hire_cost: Annotated[Number, Field(Dim.MONEY, limit=True, descriptive=True)] = None
    vehicles: Annotated[Names, Field(Dim.NAMES, descriptive=True, heading="vehicle_names")] = ()
    drivers: Annotated[Names, Field(Dim.NAMES, descriptive=True, heading="driver_names")] = ()
    reload_at: Annotated[Names, Field(Dim.PLACES, Feature.RELOAD_DEPOTS)] = ()
    starts_empty: Annotated[bool, Field(Dim.FLAG, Feature.EMPTY_ENDS)] = False
    ends_empty: Annotated[bool, Field(Dim.FLAG, Feature.EMPTY_ENDS)] = False
    overtime_after: Annotated[Number, Field(Dim.DURATION, Feature.OVERTIME, limit=True)] = None
    overtime_cost: Annotated[float, Field(Dim.PER_TIME, Feature.OVERTIME)] = 0.0
    task_cost: Annotated[float, Field(Dim.PER_TIME, Feature.TASK_COSTS)] = 0.0
    cost_profile: Annotated[str | None, Field(Dim.NAME, Feature.COST_PROFILES)] = None
    x: Annotated[Number, Field(Dim.COORDINATE, Feature.DEPOTS)] = None
    y: Annotated[Number, Field(Dim.COORDINATE, Feature.DEPOTS)] = None

    def __post_init__(self) -> None:
        owner = f"vehicle type {checked_name(self.name, 'a vehicle type', 'name')}"
        check_fields(self, owner)
        check_order(owner, "shift", self.shift_start, self.shift_end)
        _check_coordinates(self, owner)
        _check_breaks(self, owner)
        if self.overtime_cost and self.overtime_after is None:
            raise InputError(
                f"{owner} has an overtime_cost, but no overtime_after. Give the duration past "
                "which it is paid."
            )


def _check_coordinates(record: Depot | Customer | VehicleType, owner: str) -> None:
    if (record.x is None) != (record.y is None):
        raise InputError(f"{owner}: only one coordinate is given. Give both or neither.")


def _check_place(place: Depot | Customer, owner: str) -> None:
    _check_coordinates(place, owner)
    check_fields(place, owner)
    check_order(owner, "window", place.earliest, place.latest)


def _settle_windows(record: Customer | Break, owner: str) -> None:
    """One window alone becomes `earliest` and `latest`."""
    if any(
        field.is_set(record) for field in fields_of(record) if field.name in ("earliest", "latest")
    ):
        raise InputError(f"{owner} has `windows`, and `earliest` or `latest` too. Leave one out.")
    if len(record.windows) == 1:
        opens, closes = record.windows[0]
        vars(record).update(windows=(), earliest=opens, latest=closes)
        check_fields(record, owner)


def _check_breaks(vehicle: VehicleType, owner: str) -> None:
    breaks = vehicle.breaks
    if len(breaks) > MAX_BREAKS or not all(isinstance(pause, Break) for pause in breaks):
        raise InputError(
            f"{owner}: breaks is {quoted(list(breaks))}. "
            f"Give up to {MAX_BREAKS} mixfleet.Break records."
        )
    free = vehicle.shift_start or 0.0
    for number, pause in enumerate(breaks, 1):
        if pause.after is not None:
            continue  # a route that cannot take it can still be short enough to do without
        if (latest := pause.all_windows[-1][1]) < free:
            raise InputError(
                f"{owner}: break {number} must start by {latest:g}, but the shift or the "
                f"break before it allows {free:g} at the earliest. Correct its window."
            )
        opens = next(opens for opens, closes in pause.all_windows if closes >= free)
        free = max(free, opens) + pause.duration
    if breaks and vehicle.shift_end is not None and free > vehicle.shift_end:
        raise InputError(
            f"{owner}: its last break ends at {free:g} at the earliest, after the shift. "
            "Correct its window."
        )
