"""Every output with a map follows the roads, and keeps its plan if the router fails."""

import json
import re

import numpy as np
import pytest

import mixfleet
from mixfleet import InputError, InputWarning, Plan, Route
from mixfleet.cli.app import run
from mixfleet.report.charts.picture import titled_map
from mixfleet.routing.polyline import decode_polyline
from tests.routing.mock import length, line, scattered, true_metres
from tests.routing.town import place, write_town

POINTS = scattered(4)
PLAN = Plan([Route("Van", ["1", "2"]), Route("Cargo", ["3"])])


def no_shapes(kind):
    return (503, {}) if kind == "route" else None


def write_day(folder, points=POINTS):
    rows = (f"{at},{int(at > 0)},{x},{y}" for at, (x, y) in enumerate(points))
    (folder / "stops.csv").write_text("\n".join(["id,demand,lon,lat", *rows]))
    (folder / "fleet.csv").write_text("name,count,capacity,profile\nVan,1,9,\nCargo,1,9,bike")
    return {"path": folder / "stops.csv", "fleet": folder / "fleet.csv"}


def saved(result, path):
    mixfleet.save(result, path)
    return path.read_text()


def route_lines(text):
    features = json.loads(text)["features"]
    return [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == "route"]


def test_maps_follow_the_roads(start, tmp_path):
    result = mixfleet.check(mixfleet.read(**write_day(tmp_path), router=start("ors").url), PLAN)
    text = saved(result, tmp_path / "plan.geojson")
    assert route_lines(text)[1] == line(POINTS[0], POINTS[3]) + line(POINTS[3], POINTS[0])[1:]
    page = saved(result, tmp_path / "plan.html")
    legs = re.findall(r'class="reach" d="([^"]*)', page)[0].split("M")[1:]
    assert [len(leg.split()) for leg in legs] == [3, 3, 3] and "not the roads" not in page
    drawn = [each.get_xydata() for each in titled_map(result).axes[0].lines if each.get_ls() == "-"]
    kilometres = sum(np.nansum(np.hypot(*np.diff(xy, axis=0).T)) for xy in drawn[:4])
    assert kilometres == pytest.approx(sum(r.distance for r in result.routes), rel=0.01)
    for output in (text, page, saved(result, tmp_path / "plan.svg")):
        assert "OpenStreetMap contributors" in output


def test_a_real_engine_draws_each_profile_s_roads(osrm, tmp_path):
    points = [place(3, 7), place(0, 2), place(6, 3), place(4, 7)]
    instance = mixfleet.read(**write_day(tmp_path, points), router=write_town(tmp_path / "a.osm"))
    result = mixfleet.check(instance, PLAN)
    lengths = [length(x) / 1000 for x in route_lines(saved(result, tmp_path / "plan.geojson"))]
    assert lengths == pytest.approx([route.distance for route in result.routes], rel=0.01)
    assert lengths[1] == pytest.approx(0.3, rel=0.01)  # over the cycle bridge and back


def test_a_failing_router_costs_the_shapes_alone_and_is_waited_for_once(
    start, tmp_path, waits, capsys
):
    cars, bikes, files = start(), start(speed=4, fault=no_shapes), write_day(tmp_path)
    routers = ["--router", cars.url, "--router", f"bike={bikes.url}"]
    result = mixfleet.check(
        mixfleet.read(**files, router={None: cars.url, "bike": bikes.url}), PLAN
    )
    mixfleet.save(result, tmp_path / "given.json")
    outputs = [f"-o{tmp_path}/plan.{suffix}" for suffix in ("html", "geojson", "json")]
    arguments = [files["path"], tmp_path / "given.json", "--fleet", files["fleet"], *routers]
    assert run(["check", *map(str, arguments), *outputs]) == 0
    assert capsys.readouterr().err.count(f"straight lines. Cause: the router {bikes.url}") == 1
    assert waits == [0.5, 2]
    assert list(map(len, route_lines((tmp_path / "plan.geojson").read_text()))) == [7, 3]
    assert "straight lines show the order" in (tmp_path / "plan.html").read_text()
    with pytest.warns(InputWarning, match="straight lines"):
        mixfleet.save(result, tmp_path / "plan.geojson")


@pytest.mark.parametrize("fault", [None, no_shapes])
def test_a_vroom_request_gets_its_matrices_and_geometry(start, tmp_path, fault):
    depot, *stops = POINTS.tolist()
    jobs = [{"id": number, "location": stop} for number, stop in enumerate(stops, 1)]
    request = {"vehicles": [{"id": 1, "start": depot, "end": depot}], "jobs": jobs}
    (tmp_path / "day.json").write_text(json.dumps(request))
    instance = mixfleet.read(tmp_path / "day.json", router=start(fault=fault).url)
    assert (instance.distances == true_metres(POINTS)).all() and list(instance.routers) == [None]
    result = mixfleet.check(
        instance, Plan([Route(instance.vehicle_types[0].name, ["2", "1", "3"])])
    )
    reply = json.loads(saved(result, tmp_path / "plan.vroom.json"))
    (route,) = reply["routes"]
    if fault:
        assert "geometry" not in route and "no geometry" in reply["warnings"][0]
    else:
        assert length(decode_polyline(route["geometry"])) == pytest.approx(route["distance"], 1e-3)


def test_a_vroom_request_without_locations_refuses_a_router(start, tmp_path):
    request = {"vehicles": [{"id": 1, "start_index": 0}], "jobs": [{"id": 1, "location_index": 1}]}
    (tmp_path / "day.json").write_text(json.dumps(request | {"matrix": [[0, 1], [1, 0]]}))
    with pytest.raises(InputError, match=r"day\.json: --router needs latitudes"):
        mixfleet.read(tmp_path / "day.json", router=start().url)
