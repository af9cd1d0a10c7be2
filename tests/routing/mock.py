"""A router on loopback for a flat town of grid streets, with the faults that a test asks for.

It speaks as OSRM, Valhalla or openrouteservice, the last by its documentation alone.
"""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import accumulate, pairwise
from urllib.parse import parse_qs, urlsplit

import numpy as np

from mixfleet.instances.matrices import metres_apart
from mixfleet.routing import encode_polyline

EAST_EDGE = 9.0  # of the map; a place beyond it is moved onto it
ISLAND = 48.0  # no road leads north of this latitude
SPEEDS = {"bicycle": 4, "cycling-regular": 4}  # metres a second


def scattered(count, seed=0):
    return np.random.default_rng(seed).uniform([8.6, 47.4], [8.8, 47.6], (count, 2)).round(6)


def snapped(point):
    return [min(point[0], EAST_EDGE), point[1]]


def line(origin, target):
    """East or west first, and then north or south, so that the way back is another."""
    (x, y), (to_x, to_y) = snapped(origin), snapped(target)
    return [[x, y], [to_x, y], [to_x, to_y]]


def length(points):
    points = np.array(points)
    return float(metres_apart(points[:-1], points[1:]).sum())


def metres(origin, target):
    cut_off = (origin[1] > ISLAND) != (target[1] > ISLAND)
    return None if cut_off else round(length(line(origin, target)))


def true_metres(points):
    return np.array([[metres(a, b) for b in points] for a in points], float)


@dataclass
class Mock:
    engine: str
    url: str = ""
    most_cells: int = 10_000
    most_waypoints: int = 100
    speed: float = 10.0
    echoes: bool = False  # as an older Valhalla, which tells where it puts a place only if asked
    fault: object = None  # takes the kind of request, and may return a (status, content, headers)
    tables: list = field(default_factory=list)  # the shape of each that was given
    requests: list = field(default_factory=list)  # each one's path and headers

    @property
    def cells(self):
        return sum(height * width for height, width in self.tables)

    def answer(self, target, body):
        url = urlsplit(target)
        tables = ("/table/", "/sources_to_targets", "/matrix/")
        kind = "table" if any(part in url.path for part in tables) else "other"
        kind = "route" if "/route" in url.path or "/directions/" in url.path else kind
        fault = self.fault and self.fault(kind)
        return fault or getattr(self, f"_{self.engine}")(kind, url, body)

    def _tables(self, sources, targets, profile):
        self.tables.append((len(sources), len(targets)))
        lengths = [[metres(a, b) for b in targets] for a in sources]
        speed = SPEEDS.get(profile, self.speed)
        return lengths, [[x and x / speed for x in row] for row in lengths]

    def _osrm(self, kind, url, _):
        if kind == "other":
            return 400, {"code": "InvalidUrl", "message": "URL string malformed"}
        points = [list(map(float, p.split(","))) for p in url.path.split("/")[-1].split(";")]
        if kind == "route":
            if len(points) > self.most_waypoints:
                return 400, {"code": "TooBig", "message": "Too many waypoints"}
            lines = [np.array(line(*leg)) for leg in pairwise(points)]
            legs = [
                {"steps": [{"geometry": encode_polyline(step, 6)} for step in (x[:2], x[1:])]}
                for x in lines
            ]
            seconds = sum(map(length, lines)) / self.speed
            return 200, {"code": "Ok", "routes": [{"legs": legs, "duration": seconds}]}
        query = parse_qs(url.query)
        sides = {
            side: [points[int(at)] for at in query[side][0].split(";")]
            for side in ("sources", "destinations")
        }
        if np.prod([len(side) for side in sides.values()]) > self.most_cells:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        lengths, times = self._tables(*sides.values(), "")
        told = {side: [{"location": snapped(p)} for p in each] for side, each in sides.items()}
        return 200, {"code": "Ok", "distances": lengths, "durations": times, **told}

    def _valhalla(self, kind, url, body):
        if url.path == "/status":
            return 200, {"version": "3.5.1"}
        if body["costing"] not in ("auto", "truck", "bicycle"):
            return 400, {"error_code": 125, "error": "No costing method found"}
        lists = {k: [[p["lon"], p["lat"]] for p in v] for k, v in body.items() if type(v) is list}
        if any(p[0] > EAST_EDGE + 0.4 for each in lists.values() for p in each):
            return 400, {"error_code": 171, "error": "No suitable edges near location"}
        if kind == "other":
            edges = map(snapped, lists["locations"])
            return 200, [{"edges": [{"correlated_lon": x, "correlated_lat": y}]} for x, y in edges]
        if kind == "route":
            if len(lists["locations"]) > self.most_waypoints:
                return 400, {"error_code": 150, "error": "Exceeded max locations"}
            lines = [np.array(line(*leg)) for leg in pairwise(lists["locations"])]
            legs = [{"shape": encode_polyline(x, 6)} for x in lines]
            summary = {"time": sum(map(length, lines)) / self.speed}
            return 200, {"trip": {"legs": legs, "summary": summary}}
        if len(lists["sources"]) * len(lists["targets"]) > self.most_cells:
            return 400, {"error_code": 150, "error": "Exceeded max locations"}
        lengths, times = self._tables(lists["sources"], lists["targets"], body["costing"])
        arcs = [
            [{"distance": x and x / 1000, "time": time} for x, time in zip(*rows, strict=True)]
            for rows in zip(lengths, times, strict=True)
        ]
        told = {
            side: [body[side]]
            if self.echoes
            else [{"lon": x, "lat": y} for x, y in map(snapped, v)]
            for side, v in lists.items()
        }
        return 200, {"sources_to_targets": arcs, "units": "kilometers", **told}

    def _ors(self, kind, url, body):
        if kind == "other":
            return (
                (200, {"status": "ready"}) if url.path == "/v2/health" else (404, {"status": 404})
            )
        if kind == "route":
            if len(body["coordinates"]) > self.most_waypoints:
                return 400, {"error": {"code": 2004, "message": "Too many waypoints"}}
            lines = [line(*leg) for leg in pairwise(body["coordinates"])]
            whole = [lines[0][0], *(point for each in lines for point in each[1:])]
            facts = {"way_points": [0, *accumulate(len(each) - 1 for each in lines)]}
            facts["summary"] = {"duration": length(whole) / self.speed}
            return 200, {"features": [{"geometry": {"coordinates": whole}, "properties": facts}]}
        sides = {
            side: [body["locations"][int(at)] for at in body[side]]
            for side in ("sources", "destinations")
        }
        if np.prod([len(side) for side in sides.values()]) > self.most_cells:
            return 400, {"error": {"code": 6004, "message": "Request exceeds the limit"}}
        if any(p[0] > EAST_EDGE + 0.03 for p in body["locations"]):
            return 404, {"error": {"code": 6010, "message": "Point not found"}}
        lengths, times = self._tables(*sides.values(), url.path.split("/")[-1])
        told = {side: [{"location": snapped(p)} for p in each] for side, each in sides.items()}
        return 200, {"distances": lengths, "durations": times, **told}


@contextmanager
def serving(mock):
    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            mock.requests.append((self.path, dict(self.headers)))
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content, *headers = mock.answer(self.path, json.loads(sent or "null"))
            if status:  # else the connection just ends
                self.send_response(status)
                for name, value in dict(*headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(
                    content if type(content) is bytes else json.dumps(content).encode()
                )

        do_GET = do_POST = respond  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        mock.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.005]).start()
        try:
            yield mock
        finally:
            server.shutdown()
