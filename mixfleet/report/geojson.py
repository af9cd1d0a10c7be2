"""A result as a GeoJSON feature collection (RFC 7946), for mapping tools."""

import json
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from mixfleet.instances.result import Result
from mixfleet.report.geography import cut_at_antimeridian, longitude
from mixfleet.report.palette import route_colour
from mixfleet.report.route_sheets import Record, RouteSheet
from mixfleet.report.shapes import CREDIT, Shapes, road_shapes


def geojson(result: Result) -> str:
    """A line for each route and a point for each place, with the route sheets' columns."""
    sheet = RouteSheet(result)
    shapes = road_shapes(result.instance, sheet.days)
    features = list(_features(result, sheet, shapes))
    collection: Record = {"type": "FeatureCollection", "features": features}
    if shapes:
        collection["attribution"] = f"Roads {CREDIT}"
    if result.unchecked:
        collection["unchecked"] = True
    return json.dumps(collection, allow_nan=False) + "\n"


def _features(result: Result, sheet: RouteSheet, shapes: Shapes) -> Iterator[Record]:
    instance, skipped = result.instance, set(result.skipped)
    assert instance.coordinates is not None
    positions = [(longitude(east), north) for east, north in instance.coordinates.tolist()]
    by_id = dict(zip(instance.ids, positions, strict=True))
    for depot in instance.depots:
        yield _feature("Point", by_id[depot.id], {"kind": "depot", "stop": depot.id})
    for day, record in zip(sheet.days, sheet.vehicle_records(), strict=True):
        line = [positions[node] for node in day.nodes]
        if legs := shapes.get(day.index):
            line = [point for point, _ in groupby((x, y) for leg in legs for x, y in leg.tolist())]
        parts = cut_at_antimeridian(line)
        properties = {"kind": "route", **record, "stroke": route_colour(day.index)}
        if len(parts) == 1:
            yield _feature("LineString", parts[0], properties)
        else:
            yield _feature("MultiLineString", parts, properties)
    customers = {customer.id for customer in instance.customers}
    for record in sheet.stop_records():
        if (name := record["stop"]) in customers:
            left_out = "skipped" if name in skipped else "unserved"
            kind = left_out if record["vehicle"] is None else "stop"
            yield _feature("Point", by_id[name], {"kind": kind, **record})


def _feature(shape: str, coordinates: Any, properties: Record) -> Record:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
