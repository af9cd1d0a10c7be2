import gc
import math
import threading
from dataclasses import replace

import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, InputWarning, Instance, Rule, VehicleType
from mixfleet.bounds.prove import Proof
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.sizing import rounds
from mixfleet.instances.instance import Units
from tests import weeks

VAN = VehicleType("van", 1, own_cost=50, hire_cost=30)
AMPLE = {"time_limit": 120, "workers": 1}  # every run with it ends at a proof


def day(stops, *types, **options):
    """Each stop fills a van, and costs 2 to drive to and back."""
    customers = [Customer(f"s{n}", 1, x=1, y=0) for n in range(stops)]
    return Instance(Depot(x=0, y=0), customers, types or [VAN], **options)


def towns(count):
    days = [mixfleet.generate("mixed", 60, seed) for seed in range(count)]
    offer = [replace(k, own_cost=k.fixed_cost, fixed_cost=0) for k in days[0].vehicle_types]
    return days, offer


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 7, 13, 15])
def test_it_agrees_with_brute_force(seed):
    days = weeks.tiny_days(seed, plain=seed % 3 == 0, always=["rules"] * (seed % 3 == 1))
    assert weeks.disagreements(mixfleet.size(days, **AMPLE), days) == []


def test_it_owns_what_two_days_need_and_hires_for_the_peak():
    sizing = mixfleet.size([day(1), day(2), day(4), day(0)], **AMPLE)
    assert (sizing.status, sizing.fleet) == ("optimal", {"van": 2})
    assert sizing.parts == pytest.approx((100, 60, 14))
    assert sizing.hired == [{"van": 0}, {"van": 0}, {"van": 2}, {"van": 0}]
    assert sizing.neighbours["van"] == pytest.approx((184, 194))
    assert [each.instance.vehicle_types[0].count for each in sizing.days] == [2, 2, 4, 2]
    assert all(mixfleet.check(each.instance, each.plan).validated for each in sizing.days)


def test_count_caps_what_is_owned_and_not_what_is_hired():
    sizing = mixfleet.size([day(3), day(3)], [replace(VAN, count=1)], **AMPLE)
    assert (sizing.status, sizing.fleet, sizing.cost) == ("optimal", {"van": 1}, 50 + 120 + 12)
    assert sizing.neighbours["van"].more is None


def test_a_rule_on_cost_counts_neither_prices_nor_hire():
    ruled = day(3, rules=[Rule("budget", "cost", at_least=5.5, at_most=6)])
    sizing = mixfleet.size([ruled, day(1)], **AMPLE)
    assert (sizing.status, sizing.cost) == ("optimal", 50 + 60 + 8)
    assert sizing.days[0].rules[0].total == pytest.approx(6)


def test_a_day_that_no_fleet_serves_is_named_with_its_reason():
    scarce = replace(VAN, count=2, hire_cost=None)
    sizing = mixfleet.size([day(1, scarce), day(3, scarce, name="Friday")], **AMPLE)
    assert (sizing.status, sizing.cost, sizing.lower_bound) == ("infeasible", 52, None)
    assert len(sizing.days[1].unserved) == 1 and sizing.days[1].obstacles[0].proved
    assert "no fleet on offer serves Friday" in str(sizing)
    assert "- Friday: " in str(sizing) and "the whole fleet carries 2" in str(sizing)


@pytest.mark.parametrize("seconds", [0, 1.5])
def test_any_time_limit_gives_checked_plans_and_a_bound_and_leaves_no_kernels(seconds, monkeypatch):
    monkeypatch.setattr("mixfleet.hybrid.sizing.strategy._LATE_SECONDS", 60)  # on a busy machine
    monkeypatch.setattr("mixfleet.hybrid.sizing.strategy._MODEL_SECONDS", (60, 0))
    gc.collect()
    before = sum(type(each) in (Proof, RoutePool) for each in gc.get_objects())
    sizing = mixfleet.size(*towns(3), time_limit=seconds, workers=2)
    assert sizing.validated and 0 < sizing.lower_bound < sizing.cost
    others = [cost for costs in sizing.neighbours.values() for cost in costs if cost is not None]
    assert min(others) >= sizing.cost * (1 - 1e-9)
    for thread in threading.enumerate():
        if thread.name == "mixfleet":
            thread.join(30)
    gc.collect()
    assert sum(type(each) in (Proof, RoutePool) for each in gc.get_objects()) <= before


def test_ctrl_c_returns_the_best_fleet_so_far():
    snapshots = []

    def press(progress):
        if progress.phase == "searching" and progress.cost is not None and not snapshots:
            snapshots.append(progress.snapshot())
            raise KeyboardInterrupt

    sizing = mixfleet.size(*towns(2), time_limit=30, progress=press)
    assert sizing.interrupted and sizing.validated and snapshots[0].validated
    assert sizing.cost <= snapshots[0].cost + 1e-6


def test_a_run_that_is_stopped_at_once_claims_nothing():
    stop = threading.Event()
    stop.set()
    sizing = mixfleet.size([day(2)], stop=stop)
    assert (sizing.status, sizing.cost, sizing.interrupted) == ("unknown", None, True)
    assert "No complete plan was found for day #1" in str(sizing)


def test_a_failed_visit_costs_only_its_work(monkeypatch):
    def without_proofs(order, *rest, visit=rounds.visit):
        if order.aim == "prove":
            raise MemoryError
        return visit(order, *rest)

    monkeypatch.setattr(rounds, "visit", without_proofs)
    stop = threading.Event()
    sizing = mixfleet.size(
        weeks.tiny_days(0, plain=True),
        **AMPLE,
        stop=stop,
        progress=lambda progress: progress.snapshot().warnings and stop.set(),
    )
    assert sizing.validated and "its work was lost: out of memory" in sizing.warnings[0]


def test_days_run_on_a_dask_cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.delattr(rounds.Threads, "stream")
    local = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address=None,
    )
    with local, distributed.Client(local, set_as_default=False) as client:
        sizing = mixfleet.size([day(1), day(2), day(4)], scheduler=client, time_limit=120)
    assert (sizing.status, sizing.cost, sizing.warnings) == ("optimal", 174, ())


def test_the_days_go_on_here_when_the_cluster_is_lost(monkeypatch):
    class Lost:
        threads = 1

        def __init__(self, scheduler):
            self.prepare = self.close = lambda *_: None

        def stream(self, calls, is_over):
            raise ConnectionError("the connection to the Dask scheduler was lost")

    monkeypatch.setattr("mixfleet.hybrid.sizing.run.Cluster", Lost)
    sizing = mixfleet.size([day(1), day(2)], scheduler="a stand-in", **AMPLE)
    assert sizing.status == "optimal" and "without the cluster" in sizing.warnings[0]


def test_it_warns_of_what_it_sets_aside():
    with pytest.warns(InputWarning) as caught:
        sizing = mixfleet.size(day(1, VehicleType("van", 1), objective="vehicles"), **AMPLE)
    assert sizing.warnings == tuple(str(each.message) for each in caught)
    assert "objective 'vehicles'" in sizing.warnings[0] and "own_cost" in sizing.warnings[1]


@pytest.mark.parametrize(
    ("days", "options", "message"),
    [
        ([], {}, "there are no days"),
        (["mon.csv"], {"fleet": [VAN]}, "takes a table as its fleet"),
        ([3], {}, "3 is not an Instance"),
        ([day(1)], {"fleet": "fleet.csv"}, "Give VehicleType records"),
        ([day(1)], {"time_limit": -1}, "the time limit"),
        ([day(1)], {"time_limit": math.nan}, "the time limit"),
        ([day(1)], {"workers": 0}, "the number of workers"),
        ([day(1), day(1, replace(VAN, hire_cost=None))], {}, "hire_cost .* 30 on day #1 and empty"),
        ([day(1, units=Units(money=unit)) for unit in ("EUR", "GBP")], {}, "one currency"),
    ],
)
def test_bad_input_is_refused(days, options, message):
    with pytest.raises(InputError, match=message):
        mixfleet.size(days, **options)
