"""A result as a GeoJSON feature collection (RFC 7946), for mapping tools."""

import json
from typing import Any

from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.result import Result
from mixfleet.report.palette import route_colour
from mixfleet.report.route_sheets import stop_records, vehicle_records


def geojson(result: Result) -> str:
    """A line for each route and a point for each place, with the route sheets' columns."""
    instance = result.instance
    places: dict[Any, Depot | Customer] = {stop.id: stop for stop in instance.customers}
    depot = _position(instance.depot)
    features = [_feature("Point", depot, {"kind": "depot", "stop": instance.depot.id})]
    for index, record in enumerate(vehicle_records(result)):
        stops = [_position(places[name]) for name in result.routes[index].customers]
        properties = {"kind": "route", **record, "stroke": route_colour(index)}
        features.append(_feature("LineString", [depot, *stops, depot], properties))
    for record in stop_records(result):
        if record["stop"] in places:
            kind = "unserved" if record["vehicle"] is None else "stop"
            point = _position(places[record["stop"]])
            features.append(_feature("Point", point, {"kind": kind, **record}))
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"


def _position(place: Depot | Customer) -> list[float | None]:
    return [place.x, place.y]


def _feature(shape: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
