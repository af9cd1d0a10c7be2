import errno
import json
import math
import os
import threading
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, VehicleType
from mixfleet.hybrid.pool.files import PoolFile
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.run import run
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch

SAMPLE = Path(__file__).parent / "samples" / "routes-1.pool"


def two_roads(demand=1):
    """Customers 1 and 2 lie east, and 3 and 4 west. A van to each side costs 80 in all."""
    places = enumerate([10, 20, -10, -20], 1)
    customers = [Customer(str(node), demand, x=x, y=0) for node, x in places]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])


ROADS = two_roads()


def pool_bytes(*routes, plan=(), kind=0, merit=100.0):
    batch = Batch.of([Tour(kind, nodes) for nodes in routes], merit)
    return PoolFile([Tour(0, nodes) for nodes in plan], batch).encode(ROADS)


def with_header(data, **changes):
    line, _, body = data.partition(b"\n")
    return json.dumps({**json.loads(line), **changes}).encode() + b"\n" + body


def solve(instance=ROADS, **options):
    return mixfleet.solve(instance, **{"iterations": 200, "bound": False, **options})


def saved_routes(path, instance=ROADS):
    stored = PoolFile.decode(path.read_bytes(), instance, "pool")
    return {frozenset(tour.nodes) for tour in stored.routes.tours()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_search(monkeypatch):
    """So that a good plan can only have come from the files."""
    monkeypatch.setattr(matheuristic, "search", lambda *_, **__: None)


def test_the_sample_of_format_1_is_read():
    plan, routes = PoolFile.decode(SAMPLE.read_bytes(), ROADS, "sample")
    assert plan == [Tour(0, (1, 2)), Tour(0, (3,)), Tour(0, (4,))]
    assert (routes.tours(), routes.merits.tolist()) == ([Tour(0, (4, 3))], [100])


def test_the_sample_of_format_2_has_reloads():
    data = SAMPLE.with_name("routes-2.pool").read_bytes()
    shuttle = ROADS.replace(vehicle_types=[VehicleType("van", 2, max_trips=2)])
    stored = PoolFile.decode(data, shuttle, "sample")
    assert (stored.plan, stored.routes.tours()) == ([Tour(0, (1, 2, 0, 3, 4))], [Tour(0, (4, 3))])
    assert json.loads(stored.encode(shuttle).partition(b"\n")[0])["format"] == 2
    for nodes in ((0, 1), (1, 0), (1, 0, 0, 2)):
        stray = PoolFile([Tour(0, nodes)], Batch.of([], 0.0)).encode(shuttle)
        with pytest.raises(InputError, match="has a stop that is no customer"):
            PoolFile.decode(stray, shuttle, "bad")


def test_a_saved_pool_gives_its_plan_and_routes_to_a_later_run():
    town, first, second = mixfleet.generate("mixed", 30), Path("a.pool"), Path("b.pool")
    good = solve(town, iterations=3000, save_pool=first)
    later = solve(town, iterations=1, seed=5, pools=first, save_pool=second)
    assert later.cost <= good.cost < solve(town, method="search", iterations=1, seed=5).cost
    assert len(saved_routes(first, town)) > 3 * len(good.routes)
    assert saved_routes(first, town) <= saved_routes(second, town)


@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": None, "time_limit": 5}])
def test_a_pool_and_another_solvers_plan_make_a_plan_better_than_both(no_search, limit):
    Path("east.pool").write_bytes(pool_bytes((1, 2), plan=[(1, 3), (2, 4)]))
    Path("west.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3 4\n")
    result = solve(pools=["east.pool", "west.sol"], **limit)
    assert (result.cost, result.validated, result.warnings) == (80, True, ())


def test_loaded_routes_are_priced_again(no_search):
    Path("a.pool").write_bytes(pool_bytes((1, 2, 3, 4), (1, 2), (3, 4), plan=[(1, 2, 3)], merit=0))
    result = solve(pools="a.pool", save_pool="b.pool")
    assert (len(result.routes), result.validated) == (2, True)
    assert "a.pool may belong to another instance: 1 of its plan's 1 routes" in result.warnings[0]
    assert saved_routes(Path("b.pool")) == {frozenset({1, 2}), frozenset({3, 4})}


def test_routes_of_another_instance_are_refused_before_the_solve(monkeypatch):
    mixfleet.save(solve(two_roads(0.5), save_pool="other.pool"), "other.json")
    Path("large.sol").write_text("Route #1: 1 2 9\n")
    monkeypatch.delattr(run.Run, "execute")
    for name in ("other.pool", "other.json", "large.sol"):
        with pytest.raises(InputError, match=f"{name}: .*(different instance|customer '9')"):
            solve(pools=[name])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pool_bytes((1,), (5,)), "route 2 has a stop that is no customer"),
        (pool_bytes((1, 0, 2)), "route 1 has a stop that is no customer"),
        (pool_bytes((1, 2), (3, 4, 3)), "route 2 visits a customer twice"),
        (pool_bytes((1,), kind=1), "unknown vehicle type"),
        (pool_bytes((1,), merit=math.nan), "damaged"),
        (pool_bytes((1,))[:-1], "cut short"),
        (pool_bytes((1,)) + b"more", "damaged"),
        (with_header(pool_bytes((1,)), format=4), "format 4"),
        (with_header(pool_bytes((1,)), routes=10**12), "limit is 1,000,000"),
        (with_header(pool_bytes((1,)), plan=2), "'plan' is 2"),
        (pool_bytes((1,)).split(b"\n")[0] + b"\n" + zlib.compress(bytes(10**7)), "damaged"),
        (b"Route #1: 1 2 1\n", "route 1 visits a customer twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(data, message):
    Path("bad").write_bytes(data)
    with pytest.raises(InputError, match=f"^bad: .*{message}"):
        solve(pools=["bad"])


@given(st.lists(st.tuples(st.integers(0, 1), st.lists(st.integers(0, 5), max_size=3)), max_size=3))
def test_exactly_the_well_formed_routes_survive_the_round_trip(routes):
    tours = [Tour(kind, tuple(nodes)) for kind, nodes in routes]
    starts = np.cumsum([0, *(len(tour.nodes) for tour in tours)])
    kinds, merits = np.array([tour.kind for tour in tours]), np.ones(len(tours))
    data = PoolFile([], Batch(Batch.of(tours, 1).nodes, starts, kinds, merits)).encode(ROADS)
    if all(k == 0 and 0 < len(nodes) == len({1, 2, 3, 4} & set(nodes)) for k, nodes in tours):
        assert PoolFile.decode(data, ROADS, "pool").routes.tours() == tours
    else:
        with pytest.raises(InputError):
            PoolFile.decode(data, ROADS, "pool")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"save_pool": "nowhere/a.pool"}, "does not exist"),
        ({"save_pool": SAMPLE, "pools": SAMPLE}, "overwrite the input"),
        ({"pools": SAMPLE, "method": "search"}, "does not go with the method search"),
        ({"pools": [3]}, "not a file name"),
    ],
)
def test_bad_options_are_refused_before_the_solve(monkeypatch, options, message):
    monkeypatch.delattr(run.Run, "execute")
    with pytest.raises(InputError, match=message):
        solve(**options)


def test_an_interrupted_run_saves_its_pool():
    stop, path = threading.Event(), Path("a.pool")
    watch = {"stop": stop, "progress": lambda progress: progress.cost and stop.set()}
    result = solve(iterations=None, time_limit=600, save_pool=path, **watch)
    assert result.interrupted
    assert {frozenset(map(int, route.customers)) for route in result.routes} <= saved_routes(path)

    before = path.read_bytes()  # stopped before it began, the next run has nothing to replace it
    assert "not saved" in solve(save_pool=path, stop=stop).warnings[0]
    assert path.read_bytes() == before


def test_a_full_disk_costs_neither_the_plan_nor_the_old_pool(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.pool").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    result = solve(save_pool="a.pool")
    assert result.validated
    assert "No space left" in result.warnings[0]
    assert [path.read_text() for path in Path().iterdir()] == ["old"]
