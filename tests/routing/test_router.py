"""Matrices, shapes, the cache and every fault, against the mock."""

import logging
import pickle
import time
import traceback
from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mixfleet import InputError
from mixfleet.routing import Router, RouterError, encode_polyline
from mixfleet.routing.engines import OpenRouteService
from mixfleet.routing.polyline import decode_polyline
from mixfleet.routing.server import Server
from tests.routing.mock import EAST_EDGE, ISLAND, Mock, line, scattered, serving, true_metres

engines = pytest.mark.parametrize("engine", ["osrm", "valhalla", "ors"])
KEY = "s3cr/et+key="


def ask(url, points, profile=None):
    return Router(url, profile).matrices(points, [f"stop {at}" for at in range(len(points))])


def failing(reply, after=0, times=10**6, kind="table"):
    """A fault for some requests of one kind."""
    seen = []

    def fault(asked):
        seen.extend([asked] if asked == kind else [])
        return reply if asked == kind and after < len(seen) <= after + times else None

    return fault


def test_polylines_match_the_published_example():
    points = np.array([[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]])
    assert encode_polyline(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@given(st.lists(st.tuples(*[st.integers(-180_000_000, 180_000_000)] * 2), min_size=1))
def test_polylines_come_back_whole(millionths):
    points = np.array(millionths) / 1e6
    assert (decode_polyline(encode_polyline(points, 6), 6) == points).all()


@engines
def test_the_engine_is_detected_and_blocks_shrink_to_its_limit(start, engine):
    mock, points = start(engine, most_cells=30), scattered(13)[[*range(13), 4]]
    roads = ask(mock.url, points)
    assert roads.metres == pytest.approx(true_metres(points))
    assert roads.seconds == pytest.approx(true_metres(points) / 10)
    assert mock.cells == 13**2 and not roads.warnings


@engines
def test_a_long_route_is_asked_for_in_parts_and_only_once(start, engine):
    mock, points = start(engine, most_waypoints=4), scattered(9)[[0, 0, 1, 2, 2, *range(3, 9), 0]]
    legs = Router(mock.url).legs(points)
    for leg, (origin, target) in zip(legs, pairwise(points), strict=True):
        assert leg.tolist() == (line(origin, target) if any(origin != target) else [list(origin)])
    mock.requests.clear()
    assert len(Router(mock.url).legs(points[2:])) == 9 and not mock.requests


def test_a_late_order_costs_one_row_and_one_column(start):
    mock, points = start(), scattered(12)
    ask(mock.url, points[:11])
    mock.tables.clear()
    shuffled = points[[3, 11, *range(10, 3, -1), 0, 1, 2]]
    assert ask(mock.url, shuffled).metres == pytest.approx(true_metres(shuffled))
    assert mock.cells == 2 * 12 - 1
    ask(mock.url, points[2:9])
    assert mock.cells == 2 * 12 - 1


def test_two_days_in_the_cache_lack_only_the_arcs_between_them(start):
    mock, points = start(), scattered(10)
    ask(mock.url, points[:6])
    ask(mock.url, points[4:])
    assert ask(mock.url, points).metres == pytest.approx(true_metres(points))


def test_the_cache_is_for_one_router_and_one_profile(start):
    one, other, points = start("valhalla"), start("valhalla", speed=20), scattered(3)
    asked = [(one.url, "van"), (one.url, "bike"), (other.url, None), (f"{one.url}#bicycle", "x")]
    speeds = [true_metres(points)[0, 1] / ask(url, points, p).seconds[0, 1] for url, p in asked]
    assert speeds == pytest.approx([10, 4, 20, 4])
    assert len(one.tables) == 2


def test_other_roads_at_the_same_address_empty_the_cache(start):
    mock, points = start(), scattered(5)
    ask(mock.url, points)
    mock.speed = 5
    assert ask(mock.url, points).seconds == pytest.approx(true_metres(points) / 5)


def test_other_roads_are_noticed_after_the_first_day_has_expired(start, monkeypatch):
    mock, points, now = start(), scattered(9), time.time()
    for day, places in [(-40, points[:4]), (-20, points[4:])]:
        with monkeypatch.context() as patch:
            patch.setattr("time.time", lambda day=day: now + day * 24 * 3600)
            ask(mock.url, places)
    mock.speed = 5
    assert ask(mock.url, points[4:]).seconds == pytest.approx(true_metres(points[4:]) / 5)


def test_the_cache_serves_while_the_router_is_down():
    points = scattered(5)
    with serving(Mock("osrm")) as mock:
        ask(mock.url, points[:4])
    assert "all from the cache" in ask(mock.url, points[:4]).notes[-1]
    with pytest.raises(RouterError, match=f"the router {mock.url}: it cannot be reached"):
        ask(mock.url, points)


def test_a_cache_that_is_damaged_or_cannot_be_written_costs_only_time(start, roads_cache):
    mock, points = start(), scattered(4)
    roads_cache.parent.write_text("a file where the folder should be")
    assert ask(mock.url, points).metres == pytest.approx(true_metres(points))
    roads_cache.parent.unlink()
    ask(mock.url, points)
    next(roads_cache.iterdir()).write_bytes(b"damaged" * 999)
    for _ in range(2):
        assert ask(mock.url, points).metres == pytest.approx(true_metres(points))
    assert len(mock.tables) == 3


def test_blocks_outlast_a_failure_midway(start):
    mock, points = start(most_cells=16), scattered(8)
    mock.fault = failing((503, {"message": "Overloaded"}), after=3)  # the first is too large
    with pytest.raises(RouterError, match=f"{mock.url}: .*503, 'Overloaded'.* 50% .* is kept"):
        ask(mock.url, points)
    mock.fault = None
    assert ask(mock.url, points).metres == pytest.approx(true_metres(points))
    assert mock.cells == 8**2


@pytest.mark.parametrize(
    ("reply", "times", "expected"),
    [
        ((502, b"<html>"), 2, [0.5, 2]),
        ((None, None), 1, [0.5]),
        ((429, {}), 6, [1, 2, 4, 8, 16, 32]),
        ((429, {}, {"Retry-After": "7"}), 1, [7]),
    ],
)
def test_passing_faults_are_waited_out(start, waits, reply, times, expected):
    mock, points = start(fault=failing(reply, times=times)), scattered(3)
    assert ask(mock.url, points).metres == pytest.approx(true_metres(points))
    assert waits == expected


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((429, {}, {"Retry-After": "86400"}), "429. Try again later"),
        ((403, {"error": "Quota exceeded"}), "Quota exceeded.*MIXFLEET_ROUTER_KEY"),
        ((404, b"Not found"), "asked as OSRM"),
        ((414, b""), "Raise its limits"),
        ((200, b"<html>Log in</html>"), "does not answer the request"),
        ((200, {"code": "Ok", "distances": [[0]], "durations": [[0]]}), "does not answer"),
    ],
)
def test_lasting_faults_are_named_at_once(start, waits, reply, message):
    mock = start(fault=failing(reply))
    with pytest.raises(RouterError, match=f"the router {mock.url}: .*{message}"):
        ask(mock.url, scattered(3))
    assert not waits


def test_a_redirect_is_not_followed(start):
    elsewhere = start()
    mock = start(fault=failing((307, b"", {"Location": elsewhere.url})))
    with pytest.raises(RouterError, match="another address"):
        ask(mock.url, scattered(3))
    assert not elsewhere.requests


def test_a_silent_router_times_out(start, monkeypatch):
    monkeypatch.setenv("MIXFLEET_ROUTER_TIMEOUT", "0.05")
    mock = start(fault=lambda _: time.sleep(0.3) or (None, None))
    with pytest.raises(RouterError, match=r"silent for 0\.05 s"):
        ask(f"osrm+{mock.url}", scattered(3))


def test_an_unknown_profile_is_refused_with_its_remedy(start):
    with pytest.raises(RouterError, match="no profile 'fridge', end its address in #"):
        ask(start("valhalla").url, scattered(3), "fridge")


def test_a_small_negative_is_a_road(start):
    points = scattered(2)
    told = [{"location": point} for point in points.tolist()]
    tables = {"distances": [[0, -0.5], [3, 0]], "durations": [[0, 1], [1, 0]]}
    mock = start(
        fault=failing((200, {"code": "Ok", "sources": told, "destinations": told} | tables))
    )
    assert ask(mock.url, points).metres.tolist() == [[0, 0], [3, 0]]


@pytest.mark.parametrize(
    ("engine", "echoes"), [("osrm", 0), ("valhalla", 0), ("valhalla", 1), ("ors", 0)]
)
def test_places_far_from_a_road_or_cut_off_are_named(start, engine, echoes):
    mock, points = start(engine, echoes=echoes), scattered(9)
    points[3, 0], points[5, 1] = EAST_EDGE + 0.01, ISLAND + 0.1
    for _ in ("fetched", "from the cache"):
        far, cut_off = ask(mock.url, points).warnings
        assert "far from stop 3, 75" in far and "from stop 0 to stop 5, or none back" in cut_off
    points[[2, 7], 0] = EAST_EDGE + 1
    with pytest.raises(RouterError, match=r"near stop 2[^;]*; stop 7[^;]*\. Check the coordinates"):
        ask(mock.url, points)


@pytest.mark.parametrize(
    ("engine", "variable", "tail"),
    [("ors", "ORS_API_KEY", ""), ("valhalla", "MIXFLEET_ROUTER_KEY", "?api_key={key}")],
)
def test_a_key_goes_to_the_router_and_nowhere_else(
    start, monkeypatch, roads_cache, caplog, engine, variable, tail
):
    caplog.set_level(logging.INFO, "mixfleet.routing")
    monkeypatch.setenv(variable, KEY + "\n")
    mock = start(engine)
    roads = ask(mock.url + tail, scattered(3))
    path, headers = mock.requests[-1]
    assert headers.get("Authorization") == KEY or path.endswith("?api_key=s3cr%2Fet%2Bkey%3D")
    seen = [repr(roads), repr(pickle.dumps(Router(mock.url + tail)))]
    for reply in [(401, {"error": f"{KEY} is wrong"}), (500, {"error": KEY}), (None, None)]:
        mock.fault = failing(reply)
        with pytest.raises(RouterError) as caught:
            ask(mock.url + tail, scattered(4))
        seen += traceback.format_exception(caught.value)
    seen += [caplog.text, *(repr(file.read_bytes()) for file in roads_cache.iterdir())]
    assert "Asking" in caplog.text and "*** is wrong" in "".join(seen)
    assert "s3cr" not in "".join(seen)


@pytest.mark.parametrize(
    ("url", "declared", "sent"),
    [
        ("https://api.openrouteservice.org", False, True),
        ("http://api.openrouteservice.org", False, False),
        ("https://openrouteservice.org.example", False, False),
        ("https://roads.example/ors", False, False),
        ("https://roads.example/ors", True, True),
        ("http://roads.example/ors", True, False),
        ("http://localhost:8080/ors", False, True),
    ],
)
def test_the_key_of_openrouteservice_leaves_only_encrypted_and_for_a_server_that_is_meant(
    monkeypatch, url, declared, sent
):
    monkeypatch.setenv("ORS_API_KEY", KEY)
    with closing(Server(url, "roads", declared=declared)) as server:  # which is asked nothing
        engine = OpenRouteService(server, "car")
        assert ("Authorization" in server._session.headers) == sent
    assert ("ors+https://" in engine.key_advice) != sent


def test_a_server_that_only_answers_like_openrouteservice_gets_no_key(start, monkeypatch):
    monkeypatch.setenv("ORS_API_KEY", KEY)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("mixfleet.routing.server._THIS_MACHINE", ())  # as if it were elsewhere
    mock = start("ors")
    ask(mock.url, scattered(3))
    assert "/v2/matrix" in repr(mock.requests) and "s3cr" not in repr(mock.requests)


def test_no_key_goes_to_a_router_that_it_is_not_for(start, monkeypatch):
    for variable in ("ORS_API_KEY", "MIXFLEET_ROUTER_KEY"):
        monkeypatch.setenv(variable, KEY)
    mock = start()
    ask(mock.url, scattered(3))
    assert "s3cr" not in repr(mock.requests)


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("localhost:5000", "neither a server nor a map"),
        ("", "neither"),
        ("http://", "neither"),
        ("http://localhost:port", "neither"),
        ("http://localhost/town.osm.pbf", "neither"),
        ("http://me:s3cr@localhost", "holds a key or a password"),
        ("http://s3cr@localhost", "holds a key or a password"),
        ("http://localhost?api_key=s3cr", "holds a key or a password"),
        (True, "Give a URL"),
    ],
)
def test_addresses_that_are_refused(address, message):
    with pytest.raises(InputError, match=message) as caught:
        Router(address)
    assert "s3cr" not in str(caught.value)
