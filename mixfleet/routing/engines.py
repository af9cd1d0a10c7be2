"""How OSRM, Valhalla and openrouteservice are asked for a table and for a route."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple
from urllib.parse import quote

import numpy as np

from mixfleet.instances.errors import quoted
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats, metres_apart
from mixfleet.routing.polyline import decode_polyline
from mixfleet.routing.server import KEY_PLACEHOLDER, KEY_VARIABLE, RouterError, Server

_ROUNDING = 100.0  # metres or seconds below 0 that are still a road
_TOO_LONG = (413, 414, 431)  # HTTP statuses


class TooLargeError(RouterError):
    """The request is past one of the server's limits."""


class NoRoadError(RouterError):
    """The server refuses the request because of one of its places."""


class Block(NamedTuple):
    """Part of a matrix. Infinity is no road."""

    metres: Floats
    seconds: Floats
    snaps: Floats  # metres from each source, and then each target, to the road that it is put on


class Path(NamedTuple):
    legs: list[Floats]
    seconds: float


class Engine(ABC):
    """The limits start at the documented defaults, and are lowered when the server refuses."""

    title: ClassVar[str]
    profiles: ClassVar[Mapping[str, str]]  # its names for the usual ones
    too_large: ClassVar[tuple[object, ...]]  # its codes of error
    no_road: ClassVar[tuple[object, ...]]
    key_advice = f"Put the key in {KEY_VARIABLE}, and {KEY_PLACEHOLDER} where the address takes it."
    table_side: int  # sources, and as many targets
    route_points: int

    def __init__(self, server: Server, profile: str) -> None:
        self.server, self.profile = server, self.profiles.get(profile, profile)

    def table(self, sources: Floats, targets: Floats) -> Block:
        with self._understanding():
            *tables, located = self._table(sources, targets)
            metres, seconds = (_arcs(table, len(sources), len(targets)) for table in tables)
            snaps = metres_apart(np.vstack([sources, targets]), np.array(located, np.float64))
        return Block(metres, seconds, np.nan_to_num(snaps, nan=np.inf))

    def route(self, points: Floats, *, patient: bool = True) -> Path:
        """A vehicle may turn round at each point, as a table supposes."""
        with self._understanding():
            lines, seconds = self._route(points, patient)
            legs = [np.array(line, np.float64)[:, :2] for line in lines]
            if len(legs) != len(points) - 1 or not (np.abs(np.vstack(legs)) <= [180, 90]).all():
                raise ValueError
            return Path(legs, float(seconds))

    @abstractmethod
    def _table(self, sources: Floats, targets: Floats) -> tuple[Any, Any, Any]:
        """Metres, seconds, and where the sources and then the targets were put."""

    @abstractmethod
    def _route(self, points: Floats, patient: bool) -> tuple[list[Any], Any]:
        """The line of each leg, and the seconds for all."""

    @abstractmethod
    def _error_code(self, content: Mapping[str, Any]) -> object:
        """None if all went well."""

    def _ask(self, path: str, body: Any = None, patient: bool = True) -> Any:
        reply = self.server.ask(path, body, patient=patient)
        code = self._error_code(reply.content) if isinstance(reply.content, dict) else None
        if reply.status == 200 and code is None:
            return reply.content
        refused = f"it replied {self.server.said(reply)}."
        if reply.status in _TOO_LONG or code in self.too_large:
            raise TooLargeError(self.server.error(f"{refused} Raise its limits."))
        if code in self.no_road:
            raise NoRoadError(self.server.error(refused))
        if reply.status in (401, 403):
            remedy = f"It needs a key, or the key's quota is spent. {self.key_advice}"
        elif 300 <= reply.status < 400:
            remedy = "That leads to another address. Give that one, if you trust it."
        elif code is None:
            remedy = self._advice_on_engine()
        else:
            remedy = (
                f"If it has no profile {quoted(self.profile)}, end its address in # and the name "
                "of one that it has."
            )
        raise self.server.error(f"{refused} {remedy}")

    @contextmanager
    def _understanding(self) -> Iterator[None]:
        try:
            yield
        except RouterError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            unfit = "its reply does not answer the request."
            raise self.server.error(f"{unfit} {self._advice_on_engine()}") from None

    def _advice_on_engine(self) -> str:
        return (
            f"It was asked as {self.title}. Check the address, and put osrm+, valhalla+ or ors+ "
            "before it to say what it is."
        )


class Osrm(Engine):
    title = "OSRM"
    profiles: ClassVar = {"car": "driving", "bike": "cycling", "foot": "walking"}
    too_large, no_road = ("TooBig",), ("NoSegment", "NoTable", "NoRoute")
    table_side, route_points = 100, 100

    def _table(self, sources: Floats, targets: Floats) -> tuple[Any, Any, Any]:
        points, rows, columns = _listed_once(sources, targets)
        sides = f"sources={';'.join(rows)}&destinations={';'.join(columns)}"
        reply = self._ask(f"{self._path('table', points)}?annotations=duration,distance&{sides}")
        return reply["distances"], reply["durations"], _locations(reply)

    def _route(self, points: Floats, patient: bool) -> tuple[list[Any], Any]:
        options = "steps=true&overview=false&geometries=polyline6&continue_straight=false"
        route = self._ask(f"{self._path('route', points)}?{options}", None, patient)["routes"][0]
        steps = ([decode_polyline(s["geometry"], 6) for s in leg["steps"]] for leg in route["legs"])
        return list(map(np.vstack, steps)), route["duration"]

    def _path(self, service: str, points: Floats) -> str:
        places = ";".join(f"{east:.6f},{north:.6f}" for east, north in points.tolist())
        return f"/{service}/v1/{re.sub('[^A-Za-z0-9]', '', self.profile) or 'driving'}/{places}"

    def _error_code(self, content: Mapping[str, Any]) -> object:
        return None if content.get("code") == "Ok" else content.get("code")


class Valhalla(Engine):
    title = "Valhalla"
    profiles: ClassVar = {"car": "auto", "bike": "bicycle", "foot": "pedestrian"}
    too_large, no_road = (150,), (154, 170, 171, 442, 443)
    table_side, route_points = 50, 20

    def _table(self, sources: Floats, targets: Floats) -> tuple[Any, Any, Any]:
        body = self._body(sources=sources, targets=targets) | {"verbose": True}
        reply = self._ask("/sources_to_targets", body)
        kilometres, seconds = (
            [[arc[key] for arc in row] for row in reply["sources_to_targets"]]
            for key in ("distance", "time")
        )
        # Older versions nest each list in another, and only repeat the places that they were given.
        lists = (reply[side] for side in ("sources", "targets"))
        places = [p for each in lists for p in (each[0] if isinstance(each[0], list) else each)]
        located, asked = [(p["lon"], p["lat"]) for p in places], np.vstack([sources, targets])
        if np.array_equal(located, asked):
            found = self._ask("/locate", self._body(locations=asked))
            edges = ((place["edges"] or [{}])[0] for place in found)
            located = [(edge.get("correlated_lon"), edge.get("correlated_lat")) for edge in edges]
        return np.array(kilometres, np.float64) * 1000, seconds, located

    def _route(self, points: Floats, patient: bool) -> tuple[list[Any], Any]:
        body = self._body(locations=points) | {"directions_type": "none"}
        trip = self._ask("/route", body, patient)["trip"]
        return [decode_polyline(leg["shape"], 6) for leg in trip["legs"]], trip["summary"]["time"]

    def _body(self, **lists: Floats) -> dict[str, Any]:
        places = {key: [{"lon": x, "lat": y} for x, y in v.tolist()] for key, v in lists.items()}
        return places | {"costing": self.profile, "units": "kilometers"}

    def _error_code(self, content: Mapping[str, Any]) -> object:
        return content.get("error_code")


class OpenRouteService(Engine):
    title = "openrouteservice"
    profiles: ClassVar = {
        "car": "driving-car",
        "truck": "driving-hgv",
        "bike": "cycling-regular",
        "foot": "foot-walking",
    }
    too_large, no_road = (2004, 6004, 6020), (2009, 2010, 6010)
    key_advice = "Put the key in the variable ORS_API_KEY."
    table_side, route_points = 59, 50  # of 3,500 cells
    _SEARCH_RADIUS = 2000  # metres, as for its tables; a route's is less unless it is asked for

    def __init__(self, server: Server, profile: str) -> None:
        super().__init__(server, profile)
        if not server.authorize("ORS_API_KEY", ("openrouteservice.org", "heigit.org")):
            self.key_advice += " To send it to this server, begin the address with ors+https://."

    def _table(self, sources: Floats, targets: Floats) -> tuple[Any, Any, Any]:
        points, rows, columns = _listed_once(sources, targets)
        body = {"locations": points.tolist(), "sources": rows, "destinations": columns}
        options = {"metrics": ["distance", "duration"], "units": "m"}
        reply = self._ask(f"/v2/matrix/{quote(self.profile, safe='')}", body | options)
        return reply["distances"], reply["durations"], _locations(reply)

    def _route(self, points: Floats, patient: bool) -> tuple[list[Any], Any]:
        body = {"coordinates": points.tolist(), "radiuses": [self._SEARCH_RADIUS] * len(points)}
        path = f"/v2/directions/{quote(self.profile, safe='')}/geojson"
        route = self._ask(path, body, patient)["features"][0]
        line, facts = route["geometry"]["coordinates"], route["properties"]
        legs = [line[start : end + 1] for start, end in pairwise(facts["way_points"])]
        return legs, facts["summary"].get("duration", 0)

    def _error_code(self, content: Mapping[str, Any]) -> object:
        error = content.get("error")
        return error.get("code") if isinstance(error, dict) else None


ENGINES: dict[str, type[Engine]] = {"osrm": Osrm, "valhalla": Valhalla, "ors": OpenRouteService}


def detected_engine(server: Server, *, patient: bool = True) -> type[Engine]:
    """By the address, or by the answer to a request that holds no place."""
    if re.search(r"openrouteservice|/ors/?$", server.name):
        return OpenRouteService
    status = server.ask("/status", patient=patient).content
    keys = status.keys() if isinstance(status, dict) else set()
    if keys & {"version", "error_code"}:
        return Valhalla
    health = None if "code" in keys else server.ask("/v2/health", patient=patient).content
    return OpenRouteService if health == {"status": "ready"} else Osrm


def _listed_once(sources: Floats, targets: Floats) -> tuple[Floats, list[str], list[str]]:
    """The points of both, and the positions of the sources and of the targets among them."""
    index: dict[tuple[float, ...], int] = {}
    rows, columns = (
        [str(index.setdefault(tuple(point), len(index))) for point in side.tolist()]
        for side in (sources, targets)
    )
    points = list(index) * (1 if len(index) > 1 else 2)  # OSRM refuses a single one
    return np.array(points), rows, columns


def _locations(reply: Mapping[str, Any]) -> list[Any]:
    waypoints = [*reply["sources"], *reply["destinations"]]
    return [point["location"][:2] if point else (None, None) for point in waypoints]


def _arcs(table: Any, height: int, width: int) -> Floats:
    """Only a null is no road. Between near places, OSRM's rounding can give a little under 0."""
    values = np.array(table, np.float64)
    if (
        values.shape != (height, width)
        or (values < -_ROUNDING).any()
        or (values > MAX_NUMBER).any()
    ):
        raise ValueError
    return np.where(np.isnan(values), np.inf, np.maximum(values, 0))
