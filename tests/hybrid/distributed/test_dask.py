"""These start a real Dask cluster on this machine."""

import json
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing

import pytest

import mixfleet
from mixfleet import InputError
from mixfleet.cli.app import run
from mixfleet.hybrid.distributed import dask, rounds
from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.pool.files import PoolFile
from mixfleet.hybrid.recombination import matheuristic

distributed = pytest.importorskip("distributed")

TOWN = mixfleet.generate("mixed", 40, seed=1)


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address=None,
    )


def soon(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def busy(client):
    """The workers that are running something, even if it has been cancelled."""
    counts = client.run(lambda dask_worker: len(dask_worker.active_threads))
    return [worker for worker, count in counts.items() if count]


@pytest.fixture(scope="module")
def client():
    mixfleet.solve(TOWN, iterations=1, bound=False)  # so that the workers need not compile
    with local_cluster(2) as local, distributed.Client(local, set_as_default=False) as client:
        yield client


@pytest.fixture
def replies(monkeypatch):
    """The local search idles, so that plans come from the cluster alone. This lists its replies."""
    taken, take_in = [], rounds.take_in

    def idle(job, pool, **_):
        while not (job.budget.counted or job.budget.over):
            time.sleep(0.02)

    monkeypatch.setattr(matheuristic, "search", idle)
    monkeypatch.setattr(rounds, "take_in", lambda *both: (take_in(*both), taken.append(both[0])))
    monkeypatch.setattr(rounds, "_ROUND_SECONDS", (0.4, 0.4))
    return taken


def solve_until(condition, scheduler, **options):
    stop = threading.Event()
    watch = {"stop": stop, "progress": lambda progress: condition(progress) and stop.set()}
    return mixfleet.solve(TOWN, time_limit=60, bound=False, scheduler=scheduler, **watch, **options)


def test_remote_plans_and_routes_reach_the_run(client, replies, tmp_path):
    path = tmp_path / "a.pool"
    result = solve_until(lambda _: len(replies) >= 3, client.scheduler.address, save_pool=path)
    assert result.validated and not result.warnings
    assert {event.source for event in result.history} == {"cluster"}
    assert result.iterations >= sum(reply.iterations for reply in replies[:3]) > 0
    pooled, *sent = (
        {frozenset(tour.nodes) for tour in PoolFile.decode(data, TOWN, "").routes.tours()}
        for data in (path.read_bytes(), *(reply.stored for reply in replies[:3]))
    )
    assert all(routes < pooled for routes in sent)


def test_a_timed_run_leaves_the_client_open_and_the_cluster_idle(client):
    assert mixfleet.solve(TOWN, time_limit=1, bound=False, scheduler=client).validated
    assert soon(lambda: not busy(client) and not client.who_has())


def test_an_interruption_stops_the_remote_searches(client, replies, monkeypatch):
    monkeypatch.setattr(rounds, "_ROUND_SECONDS", (50, 50))
    asked = []
    search_on = rounds.search_on
    monkeypatch.setattr(rounds, "search_on", lambda *both: (asked.append(1), search_on(*both)))
    assert solve_until(lambda _: asked and len(busy(client)) == 2, client).interrupted
    assert soon(lambda: not busy(client))


def test_bench_runs_on_the_cluster_and_gives_the_same_plans(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mixfleet.write(TOWN, "town.json")
    line = "bench town.json --method search --iterations 500 --no-bound --seeds 3 --results"
    assert run([*line.split(), "here.jsonl"]) == 0
    monkeypatch.delattr(matheuristic, "search")
    assert run([*line.split(), "there.jsonl", "--scheduler", client.scheduler.address]) == 0
    here, there = (
        {record["seed"]: record["routes"] for record in map(json.loads, text.splitlines())}
        for text in ((tmp_path / name).read_text() for name in ("here.jsonl", "there.jsonl"))
    )
    assert here == there and len(there) == 3


def test_workers_of_another_release_are_refused(client, monkeypatch):
    monkeypatch.setattr(dask, "__version__", "0.0.0")
    with pytest.raises(InputError, match=r"a worker has release .* Install release 0\.0\.0"):
        mixfleet.solve(TOWN, scheduler=client)


def test_rounds_that_fail_leave_the_local_plan_and_a_warning(client, monkeypatch):
    monkeypatch.setattr(rounds, "search_round", divmod)
    result = solve_until(lambda now: now.cost and now.snapshot().warnings, client)
    assert result.validated
    assert "A search on the cluster failed" in result.warnings[0]


def test_a_killed_worker_costs_only_its_own_work(client, replies):
    """The victim is the worker that holds the instance, which the other one needs too."""
    processes, killed_at = client.run(os.getpid), []

    def kill_then_wait(_):
        if len(replies) >= 2 and not killed_at:
            holders = max(client.who_has().values(), key=len)
            os.kill(processes[holders[0]], signal.SIGKILL)
            killed_at.append(len(replies))
        return killed_at and len(replies) >= killed_at[0] + 3

    result = solve_until(kill_then_wait, client)
    assert len(replies) >= killed_at[0] + 3
    assert result.validated and not result.warnings


def test_a_lost_scheduler_does_not_cost_the_plan(client, replies):
    """It ends the shared cluster, so it is the last to use it."""

    def close_then_wait(progress):
        if replies:
            client.cluster.close()
        return replies and progress.snapshot().warnings

    result = solve_until(close_then_wait, client.scheduler.address)
    assert result.validated and result.interrupted
    assert "stopped early" in result.warnings[0] or "cluster failed" in result.warnings[0]


def test_a_cluster_without_workers_is_refused():
    with local_cluster(0) as empty, pytest.raises(InputError, match="has no workers"):
        Cluster(empty.scheduler_address)


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(dask, "CONNECT_SECONDS", 0.3)
    with closing(socket.socket()) as closed:  # it holds a port, and does not listen
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            mixfleet.solve(TOWN, scheduler=address)


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"needs Dask.*\[dask\]"):
        mixfleet.solve(TOWN, scheduler="unused")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": 8786}, "Give its address"),
        ({"scheduler": ""}, "Give its address"),
        ({"scheduler": 0, "iterations": 5}, "by the clock"),
        ({"scheduler": 0, "method": "hls"}, "does not go with the method hls"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        mixfleet.solve(TOWN, **options)
