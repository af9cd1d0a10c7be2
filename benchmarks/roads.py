"""Road matrices in blocks, and routes against their shapes: ``python -m benchmarks.roads MAP``.

MAP is the OpenStreetMap extract of Liechtenstein. A further argument is the URL of another router
with that map, such as Valhalla, whose routes are then held against their shapes too.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mixfleet
from mixfleet.instances.matrices import Floats, metres_apart
from mixfleet.routing import Router
from mixfleet.routing.engines import Osrm
from mixfleet.routing.extract import Extract
from mixfleet.routing.server import Server

DEPOT = np.array([[9.5209, 47.141]])  # in Vaduz
AREA = (9.47, 47.05), (9.64, 47.27)
STOPS, STOPS_ELSEWHERE = 1000, 200
NEAR = 50  # metres from a road


def places_by_roads(engine: Osrm) -> Floats:
    rng, places = np.random.default_rng(1), DEPOT
    while len(places) <= STOPS:
        tried = rng.uniform(*AREA, (500, 2)).round(6)
        places = np.vstack([places, tried[engine.table(DEPOT, tried).snaps[1:] < NEAR]])
    return places[: STOPS + 1]


def compare_shapes(places: Floats, url: str) -> None:
    stops = [
        {"id": at, "lon": east, "lat": north, "demand": min(at, 1)}
        for at, (east, north) in enumerate(places.tolist())
    ]
    instance = mixfleet.from_tables(stops, [{"name": "Van", "capacity": 40}], router=url)
    result = mixfleet.solve(instance, iterations=20_000, workers=1, bound=False)
    with tempfile.TemporaryDirectory() as folder:
        mixfleet.save(result, path := Path(folder, "plan.geojson"))
        features = json.loads(path.read_text())["features"]
    shapes = [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == "route"]
    drawn = [metres_apart(line[:-1], line[1:]).sum() / 1000 for line in map(np.array, shapes)]
    errors = np.abs(np.divide(drawn, [route.distance for route in result.routes]) - 1)
    print(f"{url}: {len(errors)} routes differ from their shapes by at most {errors.max():.2%}")


def main(path: str, *others: str) -> None:
    extract = Extract(Path(path), "car")
    with extract.served("--max-table-size", str(STOPS + 1)) as url:
        engine = Osrm(Server(url, url), "car")
        places = places_by_roads(engine)
        whole = engine.table(places, places)
    with extract.served("--max-table-size", "100") as url:  # a new port, and so an empty cache
        for label, count in (("in blocks", STOPS), ("with one late order", STOPS + 1)):
            started = time.perf_counter()
            roads = Router(url).matrices(places[:count], list(map(str, range(count))))
            print(f"{count:,} places {label}: {time.perf_counter() - started:.1f} s")
        unlike = (roads.metres != whole.metres) | (roads.seconds != whole.seconds)
        print(f"{unlike.sum():,} of {unlike.size:,} arcs differ from those of one request")
        compare_shapes(places, url)
    for url in others:
        compare_shapes(places[: STOPS_ELSEWHERE + 1], url)


if __name__ == "__main__":
    main(*sys.argv[1:])
