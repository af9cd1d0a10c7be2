"""Against a real OSRM, which each test starts on loopback over a tiny extract."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from mixfleet.routing import Router, RouterError
from mixfleet.routing.extract import Extract
from tests.routing.mock import length
from tests.routing.town import CYCLE_BRIDGE, RIVER, place, write_town

BANKS = [place(RIVER, CYCLE_BRIDGE), place(RIVER + 1, CYCLE_BRIDGE)]


@pytest.fixture
def town(osrm, tmp_path):
    return write_town(tmp_path / "my town.osm")


def ask(address, points, profile=None):
    return Router(address, profile).matrices(points, [f"stop {at}" for at in range(len(points))])


def engines_of(process):
    return [child for child in process.children(recursive=True) if child.name() == "osrm-routed"]


def test_blocks_give_the_matrix_of_one_request_and_shapes_agree_with_it(town):
    points = np.random.default_rng(0).uniform(place(0, 0), place(7, 7), (25, 2))
    whole = ask(town, points)
    with Extract(town, "car").served("--max-table-size", "7", "--max-viaroute-size", "6") as url:
        blocks, legs = ask(url, points), Router(url).legs(points)
    assert (blocks.metres == whole.metres).all() and (blocks.seconds == whole.seconds).all()
    assert list(map(length, legs)) == pytest.approx(whole.metres.diagonal(1), rel=0.01)
    assert not whole.warnings and not engines_of(psutil.Process())


def test_each_profile_has_its_roads_and_a_map_is_prepared_once(town, roads_cache):
    assert ask(town, BANKS).metres[0, 1] == pytest.approx(14 * 222.4 + 150, rel=0.01)
    assert ask(town, BANKS, "bike").metres[0, 1] == pytest.approx(150, rel=0.01)
    prepared = {file: file.stat().st_mtime_ns for file in roads_cache.glob("map-*/*")}
    assert "far from stop 1, 45" in ask(town, [place(0, 0), place(10, 0)]).warnings[0]
    with pytest.raises(RouterError, match="near stop 1, 4,5"):
        ask(town, [place(0, 0), place(37, 0)])
    assert prepared == {file: file.stat().st_mtime_ns for file in roads_cache.glob("map-*/*")}

    town.write_text(town.read_text().replace("cycleway", "residential"))
    assert ask(town, BANKS).metres[0, 1] == pytest.approx(150, rel=0.01)


def test_a_broken_map_is_named_and_leaves_nothing(town, roads_cache):
    broken = town.with_name("broken.osm.pbf")
    broken.write_bytes(b"no map at all")
    with pytest.raises(RouterError, match=r"the map .*broken.osm.pbf: osrm-extract failed \(\w"):
        ask(broken, BANKS)
    assert not [path for path in roads_cache.iterdir() if path.is_dir()]


def test_without_osrm_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("MIXFLEET_OSRM", str(tmp_path))
    with pytest.raises(RouterError, match=r"pip install .* osrm-bindings"):
        ask(write_town(tmp_path / "town.osm"), BANKS)


SERVE = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # which a background job ignores
import sys, time
from pathlib import Path
from mixfleet.routing.extract import Extract
with Extract(Path(sys.argv[1]), "car").served():
    print(flush=True)
    time.sleep(60)
"""


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_the_engine_listens_on_loopback_alone_and_ends_with_its_run(town, roads_cache, name):
    variables = os.environ | {"MIXFLEET_CACHE": str(roads_cache.parent)}
    options = {"env": variables, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SERVE, town], **options) as run:
        try:
            run.stdout.readline()
            (engine,) = engines_of(psutil.Process(run.pid))
            assert [each.laddr.ip for each in engine.net_connections()] == ["127.0.0.1"]
        finally:
            run.send_signal(getattr(signal, name))
    engine.wait(20)
    assert not engine.is_running()
