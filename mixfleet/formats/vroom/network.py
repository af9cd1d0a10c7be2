"""The places of a request, and each profile's matrices between them: given, routed or estimated."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mixfleet.formats.json.syntax import expect, expect_matrix
from mixfleet.formats.tables.roads.estimates import DEFAULT_DETOUR, DEFAULT_SPEED
from mixfleet.formats.vroom.request import (
    DEFAULT_PROFILE,
    REQUEST_KEYS,
    SECONDS_PER_HOUR,
    Entry,
    Location,
    Request,
    parse_request,
)
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import checked_number
from mixfleet.instances.limits import MAX_DEPOTS, MAX_MATRIX_CELLS, MAX_NUMBER, MAX_PROFILES
from mixfleet.instances.matrices import Floats, great_circles, rounded
from mixfleet.routing import Router, RouterError

METRES_PER_KILOMETRE = 1000

RouterOf = Callable[[str], Router | None]  # by the profile's name


class Matrices(NamedTuple):
    """One profile's matrices, by node."""

    durations: Floats
    distances: Floats | None = None
    costs: Floats | None = None


class Network:
    """The nodes are in an instance's order: the first depot, the tasks, and the other depots."""

    def __init__(self, request: Request, indexed: bool) -> None:
        self.request = request
        self.indexed = indexed  # the request has matrices, whose rows then tell places apart
        self.matrices: dict[str, Matrices] = {}
        self.shapes_from: dict[str, Router] = {}  # by profile, if the reply has `geometry`
        self.notes: list[str] = []
        self.estimates: list[str] = []  # notes on the matrices that are estimated
        self.warnings: list[str] = []
        self._points: dict[Hashable, tuple[float, float]] = {}
        depots: dict[Hashable, tuple[str, Location]] = {}
        for place, location in _ends(request):
            depots.setdefault(self._registered(place, location), (place, location))
        if len(depots) > MAX_DEPOTS:
            raise InputError(f"{len(depots):,} starts and ends are past the limit of {MAX_DEPOTS}.")
        first, *others = depots.values()
        tasks = ((f"{task.place}.location", task.location) for task in request.tasks)
        self._named = [first, *tasks, *others]
        self.sites = [self._registered(place, location) for place, location in self._named]
        self.depots = [0, *range(len(request.tasks) + 1, len(self.sites))]
        self._depot_at = {self.sites[node]: node for node in self.depots}

    def site(self, location: Location) -> Hashable:
        """Equal for the locations that VROOM takes as one."""
        return location.row if self.indexed else location.point

    def depot(self, location: Location | None) -> int | None:
        return None if location is None else self._depot_at[self.site(location)]

    def point(self, node: int) -> tuple[float, float] | None:
        return self._points.get(self.sites[node])

    @property
    def has_distances(self) -> bool:
        return all(own.distances is not None for own in self.matrices.values())

    @property
    def geographic(self) -> bool:
        return not any(self._off_the_globe())

    def rows(self, size: int, what: str) -> list[int]:
        for place, location in self._named:
            if location.row not in range(size):
                raise InputError(
                    f"{place}_index is {location.row}, and {what} has {size} rows, counted from 0. "
                    "Correct one of the two."
                )
        return [location.row or 0 for _, location in self._named]

    def points(self, profile: str) -> Floats:
        for place in self._off_the_globe():
            raise InputError(
                f"there are no durations for the profile {quoted(profile)}, and {place} has no "
                "longitude and latitude to find them from. Give that matrix, or [longitude, "
                "latitude] for every place."
            )
        return np.array([self.point(node) for node in range(len(self.sites))])

    def routed(self, router: Router, profile: str) -> dict[str, Floats]:
        """In whole metres and seconds. As in VROOM, all places must be joined by roads."""
        places = [place for place, _ in self._named]
        roads = router.matrices(self.points(profile), places)
        for origin, target in np.argwhere(np.isinf(roads.seconds + roads.metres))[:1]:
            raise RouterError(
                f"{router.name} has no road for the profile {router.profile} from "
                f"{places[origin]} to {places[target]}. Move the one that cannot be reached."
            )
        self.notes += roads.notes
        self.warnings += roads.warnings
        found = {"durations": roads.seconds, "distances": roads.metres}
        return {key: rounded(matrix, "nearest") for key, matrix in found.items()}

    def shapes(self, profile: str, routes: Iterable[Iterable[Location]]) -> list[Floats]:
        """The line of each route through such locations, along the roads."""
        points = ((self._points[self.site(each)] for each in route) for route in routes)
        # A route that never moves is still a line, from its one place to itself.
        moves = [[point for point, _ in groupby(route)] for route in points]
        legs = self.shapes_from[profile].shapes([x if len(x) > 1 else x * 2 for x in moves])
        return list(map(np.concatenate, legs))

    def _off_the_globe(self) -> Iterator[str]:
        for node, (place, _) in enumerate(self._named):
            point = self.point(node)
            if point is None or abs(point[0]) > 180 or abs(point[1]) > 90:
                yield place

    def _registered(self, place: str, location: Location) -> Hashable:
        site = self.site(location)
        if site is None:
            raise InputError(
                f"{place}_index is missing. With matrices, give every place its row in them."
                if self.indexed
                else f"{place} is missing. Give [longitude, latitude], or add the matrices."
            )
        if location.point is not None:
            self._points.setdefault(site, location.point)
        return site


def _ends(request: Request) -> Iterator[tuple[str, Location]]:
    for vehicle in request.vehicles:
        for key, location in (("start", vehicle.start), ("end", vehicle.end)):
            if location is not None:
                yield f"{vehicle.place}.{key}", location


def read_network(
    document: object,
    speed: float | None = None,
    detour: float | None = None,
    routers: RouterOf | None = None,
    *,
    geometry: bool = False,
    add_distances: bool = True,
) -> Network:
    """A matrix that the request lacks comes from its profile's router, or else is estimated.

    Args:
        speed: In km/h. With `detour`, it makes the estimates.
        geometry: The reply has the routes' shapes, even if the request's options do not ask.
        add_distances: Where a profile has durations alone, find its distances too if a vehicle's
            costs or limits need them and there are coordinates. VROOM takes them as 0.
    """
    top = Entry(document, "", REQUEST_KEYS, {})
    request, given = parse_request(top), _given(top)
    network = Network(request, indexed=bool(given))
    network.warnings += top.warnings()
    profiles = dict.fromkeys(vehicle.profile for vehicle in request.vehicles)
    check_size(len(profiles), len(network.sites))
    router_of, estimator = routers or (lambda _: None), _Estimator(network, speed, detour)
    if geometry or request.options.geometry:
        _ask_for_shapes(network, {name: router_of(name) for name in profiles}, insist=geometry)
    for name in profiles:
        own = {key: _matrix(*found, network) for key, found in given.get(name, {}).items()}
        needed = _needs_distances(request, name, own)
        add = network.shapes_from or (needed and add_distances and network.geographic)
        if "distances" in own and "durations" not in own:
            raise InputError(f"matrices.{name} has distances but no durations. Add them.")
        if "durations" not in own or (add and "distances" not in own):
            router = router_of(name)
            own = (network.routed(router, name) if router else estimator.matrices(name, own)) | own
        if needed and "distances" not in own:
            network.warnings.append(
                f"there are no distances for the profile {quoted(name)}, so per_km and "
                "max_distance have no effect, as in VROOM. Add that matrix."
            )
        network.matrices[name] = Matrices(**own)
    network.estimates = estimator.notes()
    return network


def _needs_distances(request: Request, profile: str, given: Collection[str]) -> bool:
    return any(
        (vehicle.costs.per_km and "costs" not in given) or vehicle.max_distance is not None
        for vehicle in request.vehicles
        if vehicle.profile == profile
    )


def _ask_for_shapes(network: Network, routers: dict[str, Router | None], insist: bool) -> None:
    named = {profile: router for profile, router in routers.items() if router}
    if network.geographic and len(named) == len(routers):
        network.shapes_from = named
        return
    needs = "geometry needs a router for each profile, and [longitude, latitude] for every place."
    if insist:
        raise InputError(f"{needs} Give them, or do not ask for it.")
    network.warnings.append(f"options.g is ignored: {needs}")


def check_size(profiles: int, nodes: int) -> None:
    if profiles > MAX_PROFILES or profiles * nodes**2 > MAX_MATRIX_CELLS:
        raise InputError(
            f"the vehicles need {profiles} different matrices of {nodes:,} places, past the limit "
            f"of {MAX_PROFILES} matrices or {MAX_MATRIX_CELLS:,} cells. Let vehicles share them."
        )


def _given(document: Entry) -> dict[str, dict[str, tuple[object, str]]]:
    """By profile and kind, each matrix and its place in the request."""
    if "matrix" in document and "matrices" in document:
        document.doubt("matrix is ignored beside matrices, as it is by VROOM. Remove it.")
    elif "matrix" in document:
        return {DEFAULT_PROFILE: {"durations": (document["matrix"], "matrix")}}
    profiles = expect(document["matrices"], dict, "matrices") if "matrices" in document else {}
    entries = {
        name: Entry(value, f"matrices.{name}", Matrices._fields, document.doubts)
        for name, value in profiles.items()
        if isinstance(value, dict)
    }
    return {
        name: {key: (entry[key], entry.path(key)) for key in Matrices._fields if key in entry}
        for name, entry in entries.items()
    }


def _matrix(rows: object, what: str, network: Network) -> Floats:
    size = len(expect(rows, list, what))
    matrix, wanted = expect_matrix(rows, what, size), network.rows(size, what)
    if not (usable := (matrix >= 0) & (matrix <= MAX_NUMBER)).all():
        row, column = np.argwhere(~usable)[0]
        raise InputError(f"{what}[{row}][{column}] is no usable number. Give 0 to {MAX_NUMBER:g}.")
    return matrix[np.ix_(wanted, wanted)]


class _Estimator:
    """Stands in for VROOM's routing server, in whole metres and seconds."""

    def __init__(self, network: Network, speed: float | None, detour: float | None) -> None:
        self._network, self._options = network, {"speed": speed, "detour": detour}
        self._speed = DEFAULT_SPEED if speed is None else speed
        self._detour = DEFAULT_DETOUR if detour is None else detour
        for name, value in (("speed", self._speed), ("detour", self._detour)):
            if checked_number(value, f"the {name}") < 1e-9:
                raise InputError(f"the {name} is {value:g}. Give a number above 0.")
        self._metres: Floats | None = None
        self._seconds: Floats | None = None
        self._profiles: list[str] = []

    def matrices(self, profile: str, given: Collection[str]) -> dict[str, Floats]:
        """The distances, and the durations unless they are given. Profiles share both."""
        if self._metres is None:
            factor = self._detour * METRES_PER_KILOMETRE
            self._metres = rounded(great_circles(self._network.points(profile), factor), "nearest")
        if "durations" in given:
            return {"distances": self._metres}
        if self._seconds is None:
            pace = SECONDS_PER_HOUR / (self._speed * METRES_PER_KILOMETRE)
            self._seconds = rounded(self._metres * pace, "nearest")
        self._profiles.append(profile)
        return {"durations": self._seconds, "distances": self._metres}

    def notes(self) -> list[str]:
        used = {"detour": self._metres is not None, "speed": self._seconds is not None}
        for name, value in self._options.items():
            if value is not None and not used[name]:
                raise InputError(
                    f"a {name} is given, but no matrix needs to be estimated. Leave it out."
                )
        distances = f"great circles times a detour factor of {self._detour:g}"
        times = f"{self._speed:g} km/h for the profile {' and '.join(self._profiles)}"
        notes = {
            "detour": f"Distances are estimates: {distances}.",
            "speed": f"Travel times are estimates: {times}.",
        }
        return [note for name, note in notes.items() if used[name]]
