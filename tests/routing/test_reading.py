"""`router=` wherever an instance is read."""

import pickle

import numpy as np
import pytest

import mixfleet
from mixfleet import InputError, InputWarning
from mixfleet.cli.app import run
from tests.routing.mock import EAST_EDGE, scattered, true_metres

POINTS = scattered(5)
KM = true_metres(POINTS) / 1000
MIXED = "name,count,capacity,profile\nVan,2,9,\nCargo,1,2,bike"


@pytest.fixture
def day(tmp_path):
    """The arguments of `read`. The depot is the second row."""

    def written(points=POINTS, fleet="name,count,capacity\nVan,2,9", axes="lon,lat"):
        rows = [f"Shop {at},1,{x},{y}" for at, (x, y) in enumerate(points[1:], 1)]
        rows.insert(1, f"Depot,0,{points[0][0]},{points[0][1]}")
        (tmp_path / "stops.csv").write_text("\n".join([f"id,demand,{axes}", *rows]))
        (tmp_path / "fleet.csv").write_text(fleet)
        return {"path": tmp_path / "stops.csv", "fleet": tmp_path / "fleet.csv"}

    return written


def speeds(instance):
    """In metres a second, by vehicle type."""
    return [round(d[0, 1] * 1000 / (t[0, 1] * 60), 6) for d, t in instance.travel]


@pytest.mark.filterwarnings("error")
def test_each_profile_gets_its_roads(start, day):
    mock, files = start("valhalla"), day(fleet=MIXED)
    instance = mixfleet.read(**files, router=mock.url)
    assert instance.distances == pytest.approx(KM) and speeds(instance) == [10, 4]
    assert not any("estimate" in note for note in instance.notes)
    assert mixfleet.from_tables(*files.values(), router=mock.url, name="stops") == instance
    copy = pickle.loads(pickle.dumps(instance.restricted_to([2, 1])))
    assert copy.routers["bike"].profile == "bike"


def test_profiles_can_have_their_own_router_or_matrices(start, day):
    cars, bikes, files = start(), start(speed=5), day(fleet=MIXED)
    assert speeds(mixfleet.read(**files, router={None: cars.url, "bike": bikes.url})) == [10, 5]
    assert speeds(mixfleet.read(**files, router={"bike": bikes.url}, speed=72))[0] == 20
    own = mixfleet.read(**files, router=cars.url, profiles={"bike": (None, 2 * KM)})
    assert own.travel[1].distances == pytest.approx(KM) and list(own.routers) == [None]
    with pytest.warns(InputWarning, match="profiles car and bike the same roads"):
        mixfleet.read(**files, router=cars.url)
    with pytest.warns(InputWarning, match="No vehicle type has the profile 'tram'"):
        mixfleet.read(**day(), router={"tram": cars.url})


def test_a_speed_still_decides_the_times(start, day):
    assert speeds(mixfleet.read(**day(fleet=MIXED), router=start("ors").url, speed=72)) == [20, 20]


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_convert_stores_the_roads_and_a_router_replaces_stored_ones(start, day, tmp_path, suffix):
    files, stored = day(fleet=MIXED), tmp_path / f"day{suffix}"
    cars, bikes = start(), start(speed=5)
    routers = ["--router", cars.url, "--router", f"bike={bikes.url}/?x=1"]
    arguments = [files["path"], "--fleet", files["fleet"], *routers, "-o", stored]
    assert run(["convert", *map(str, arguments)]) == 0
    cars.requests.clear()
    again = mixfleet.read(stored)
    assert again.distances == pytest.approx(KM) and speeds(again) == [10, 5]
    assert not again.routers and not cars.requests
    fresh = mixfleet.read(stored, router=start("valhalla", speed=25).url)
    assert speeds(fresh) == [25, 4] and not any(cars.url + "." in note for note in fresh.notes)


def test_a_place_is_named_with_its_row(start, day):
    mock, points = start(), POINTS.copy()
    points[3, 0] = EAST_EDGE + 0.01
    with pytest.warns(InputWarning, match=r"far from .*stops.csv, row 5 \(Shop 3\), 75\d m away"):
        mixfleet.read(**day(points), router=mock.url)
    points[0, 0] = EAST_EDGE + 0.1
    with pytest.raises(InputError, match=r"near .*stops.csv, row 3 \(Depot\), 7,5"):
        mixfleet.read(**day(points), router=mock.url)


def test_what_cannot_be_routed_is_refused_before_any_request(start, day, tmp_path):
    mock = start()
    with pytest.raises(InputError, match=r"--router needs latitudes.* row 3 \(Depot\) has x and y"):
        mixfleet.read(**day(100 * POINTS, axes="x,y"), router=mock.url)
    places = mixfleet.Depot("0", x=0, y=0), [mixfleet.Customer("1", 1, x=3, y=4)]
    plain = mixfleet.Instance(*places, [mixfleet.VehicleType("1", 5)])
    for name in ("plain.json", "plain.vrp"):
        mixfleet.write(plain, tmp_path / name)
        with pytest.raises(InputError, match=f"{name}: --router needs latitudes"):
            mixfleet.read(tmp_path / name, router=mock.url)
    for option in ({"distances": np.ones((5, 5))}, {"detour": 1.2}):
        with pytest.raises(InputError, match=f"--router and --{next(iter(option))} each give"):
            mixfleet.read(**day(), **option, router=mock.url)
    with pytest.raises(InputError, match="capacity"):
        mixfleet.read(**day(fleet="name,count,capacity\nVan,2,many"), router=mock.url)
    assert not mock.requests
