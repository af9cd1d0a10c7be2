"""A router for one profile: a server's URL or a map extract, and what can be asked of it."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from numpy.typing import ArrayLike

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.matrices import Floats
from mixfleet.routing.server import KEY_PLACEHOLDER, KEY_VARIABLE, RouterError, progress

if TYPE_CHECKING:
    from mixfleet.routing.connection import Connection

_FAR = 250.0  # metres from a road, at which a place raises a warning
_OFF_THE_MAP = 3000.0  # metres from a road, at which it is refused
_MOST_NAMED = 20  # places in one message
_URL = re.compile(r"(?:(osrm|valhalla|ors)\+)?(https?://.*)", re.I | re.S)
_MAP_SUFFIXES = (".pbf", ".osm", ".osm.bz2", ".osm.gz")
_SYNONYMS = {
    **dict.fromkeys(("car", "van", "auto", "driving", "driving-car"), "car"),
    **dict.fromkeys(("truck", "lorry", "hgv", "driving-hgv"), "truck"),
    **dict.fromkeys(("bike", "bicycle", "cargo bike", "cycling", "cycling-regular"), "bike"),
    **dict.fromkeys(("foot", "walk", "walking", "pedestrian", "foot-walking"), "foot"),
}


class RoadMatrices(NamedTuple):
    """Infinity is no road."""

    metres: Floats
    seconds: Floats
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True, init=False)
class Router:
    """Making one asks nothing of it, and it holds no key.

    Args:
        address: A URL, with ``osrm+``, ``valhalla+`` or ``ors+`` before it if its engine is not to
            be detected, or the path of an OpenStreetMap extract. ``#truck`` at its end sets the
            profile, whatever `profile` says.
        profile: ``car``, ``truck``, ``bike``, ``foot``, or the engine's own name for one.
    """

    address: str
    profile: str

    def __init__(self, address: "str | os.PathLike[str]", profile: str | None = None) -> None:
        if not isinstance(address, str | os.PathLike):
            raise InputError(f"the router is {quoted(address)}. Give a URL or a .osm.pbf file.")
        text, chosen = os.fspath(address).strip(), ""
        if "#" in text and not _is_map(text):
            text, _, chosen = text.rpartition("#")
        name = chosen or profile or "car"
        vars(self).update(address=text, profile=_SYNONYMS.get(name.casefold(), name))
        _check_address(text)

    @property
    def name(self) -> str:
        """For messages, without any query."""
        url = _URL.fullmatch(self.address)
        return url[2].partition("?")[0].rstrip("/") if url else Path(self.address).name

    def matrices(self, points: ArrayLike, names: Sequence[str]) -> RoadMatrices:
        """Between (longitude, latitude) points, which `names` stand for in messages."""
        places, index = _distinct(_rounded(points))
        notes = [f"Distances and travel times for the profile {self.profile} are from {self.name}."]
        with closing(self._connection()) as connection:
            matrix, answered = connection.matrix(places)
        if not answered:
            notes.append(f"{self.name} did not answer, so its roads are all from the cache.")
        snaps = matrix.snaps[index]
        if (off := snaps > _OFF_THE_MAP).any():
            raise RouterError(
                f"the router {self.name} has no road for the profile {self.profile} near "
                f"{_listed(names, off, snaps)}. Check the coordinates, that lat and lon are not "
                "swapped, and that its map covers the place."
            )
        metres, seconds = (m[np.ix_(index, index)] for m in (matrix.metres, matrix.seconds))
        same_place = np.equal.outer(index, index)
        metres[same_place] = seconds[same_place] = 0
        return RoadMatrices(metres, seconds, notes, list(self._doubts(seconds, snaps, names)))

    def legs(self, points: ArrayLike) -> list[Floats]:
        """The roads of a route through these points: a line of such points for each leg."""
        return self.shapes([points])[0]

    def shapes(self, routes: Sequence[ArrayLike]) -> list[list[Floats]]:
        """The `legs` of many routes."""
        found = []
        with closing(self._connection()) as connection:
            for number, points in enumerate(routes, 1):
                progress.info("Asking %s for route %d of %d", self.name, number, len(routes))
                found.append(connection.legs(_rounded(points)))
        return found

    def _connection(self) -> "Connection":
        from mixfleet.routing.connection import Connection  # only now, for the sake of start-up

        url = _URL.fullmatch(self.address)
        if url is None:
            return Connection(Path(self.address).expanduser(), self.profile, self.name)
        return Connection(url[2], self.profile, self.name, (url[1] or "").lower())

    def _doubts(self, seconds: Floats, snaps: Floats, names: Sequence[str]) -> Iterator[str]:
        if (far := snaps > _FAR).any():
            yield (
                f"The nearest road for the profile {self.profile} is far from "
                f"{_listed(names, far, snaps)}. The plan goes only as far as that road. Check the "
                f"coordinates, and that the map of {self.name} covers the place."
            )
        joined = np.isfinite(seconds) & np.isfinite(seconds.T)
        hub = int(joined.sum(axis=1).argmax())
        if not joined[hub].all():
            yield (
                f"{self.name} has no road for the profile {self.profile} from {names[hub]} to "
                f"{_listed(names, ~joined[hub])}, or none back. Move the point to a road that "
                "can be reached."
            )
        if self.profile == "truck" and not _URL.fullmatch(self.address):
            yield (
                f"{self.name}: trucks are routed as cars, with no regard to weight or height. Use "
                "Valhalla or openrouteservice for those, or end the map's name in #car."
            )


@dataclass(frozen=True)
class Routers:
    """The argument `router`: one for all profiles, or by name, with the key None for all others."""

    given: Mapping[str | None, Any]

    @classmethod
    def of(cls, router: Any) -> "Routers":
        given = router if isinstance(router, Mapping) else {None: router}
        routers = cls({name or None: address for name, address in given.items()})
        for name in routers.given:
            routers(name)  # refuses a wrong address before any work is done
        return routers

    @property
    def named(self) -> set[str]:
        return {name for name, address in self.given.items() if name and address is not None}

    def __call__(self, profile: str | None) -> Router | None:
        address = self.given.get(profile, self.given.get(None))
        return (
            address if address is None or isinstance(address, Router) else Router(address, profile)
        )


def _is_map(address: str) -> bool:
    return address.lower().endswith(_MAP_SUFFIXES)


def _check_address(address: str) -> None:
    """No message repeats an address that may hold a secret."""
    found = _URL.fullmatch(address)
    if found is None and _is_map(address) and "://" not in address:
        return
    try:
        url = urlsplit(found[2] if found else "")
        usable = bool(url.hostname) and url.port != 0
    except ValueError:
        usable = False
    if not usable or _is_map(address):
        raise InputError(
            "the router is neither a server nor a map on this machine. Give a URL such as "
            "http://localhost:5000, or the path of a .osm.pbf file."
        )
    keys = [value for name, value in parse_qsl(url.query) if re.search("(?i)key|token", name)]
    login = url.password or url.username  # a name alone is a token
    if any(secret != KEY_PLACEHOLDER for secret in filter(None, [login, *keys])):
        raise InputError(
            f"the router's address holds a key or a password. Write {KEY_PLACEHOLDER} in its "
            f"place, and put it in the variable {KEY_VARIABLE}."
        )


def _rounded(points: ArrayLike) -> Floats:
    """To the millionth of a degree that the engines keep, and with longitudes within 180."""
    places = np.array(points, np.float64).reshape(-1, 2)
    places[:, 0] -= 360 * np.round(places[:, 0] / 360)
    return np.round(places, 6) + 0.0


def _distinct(points: Floats) -> tuple[Floats, list[int]]:
    """In the order in which they come, and the position of each point among them."""
    seen: dict[tuple[float, ...], int] = {}
    index = [seen.setdefault(tuple(point), len(seen)) for point in points.tolist()]
    return np.array(list(seen)), index


def _listed(names: Sequence[str], chosen: Any, metres: Floats | None = None) -> str:
    places = np.flatnonzero(chosen)
    texts = [
        names[at]
        + ("" if metres is None or metres[at] == np.inf else f", {metres[at]:,.0f} m away")
        for at in places[:_MOST_NAMED]
    ]
    more = len(places) - len(texts)
    return "; ".join(texts) + (f" and {more:,} more" if more else "")
