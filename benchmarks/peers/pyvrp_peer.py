"""PyVRP with its default parameters. Its clock starts once it has its neighbours and a start."""

import threading
import time
import warnings

import pyvrp
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams
from pyvrp.stop import MaxRuntime

import mixfleet
from benchmarks.peers.common import NEVER, Trace, WholeInstance
from mixfleet.instances.plan import Tour


class _Improvements(IteratedLocalSearchCallbacks):
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.found: dict[float, pyvrp.Solution] = {}

    def on_start(self, ils: object) -> None:
        self.started = time.monotonic()

    def on_best(self, best: pyvrp.Solution) -> None:
        self.found[round(time.monotonic() - self.started, 2)] = best


def solve(
    instance: mixfleet.Instance, seconds: float, *, seed: int, stop: threading.Event | None = None
) -> mixfleet.Result:
    whole = WholeInstance(instance)
    kinds = [kind for kind, vehicle in enumerate(whole.fleet) if vehicle.count]
    data, improvements = _problem(instance, whole, kinds), _Improvements()
    params = pyvrp.SolveParams(ils=IteratedLocalSearchParams(callbacks=improvements))
    with warnings.catch_warnings(action="ignore"):  # that a penalty has reached its cap
        outcome = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=params)
    trace = Trace(instance, seconds)
    for at, solution in (improvements.found or {0.0: outcome.best}).items():
        if solution.is_feasible():
            trace.add(at, [_tour(route, kinds) for route in solution.routes()])
    return trace.result(outcome.runtime, outcome.num_iterations)


def _problem(
    instance: mixfleet.Instance, whole: WholeInstance, kinds: list[int]
) -> pyvrp.ProblemData:
    nodes = range(len(instance.ids))
    points = [(0, 0) for _ in nodes] if instance.coordinates is None else instance.coordinates
    clients = [
        pyvrp.Client(node, [whole.demand[node]], **_times(whole, node)) for node in nodes[1:]
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in points],
        clients,
        [pyvrp.Depot(0, **_times(whole, 0))],
        [_vehicle_type(whole, kind) for kind in kinds],
        [whole.distances],
        [whole.durations if whole.timed else 0 * whole.durations],
    )


def _times(whole: WholeInstance, node: int) -> dict[str, int]:
    """Only those that matter, since PyVRP is faster on an instance without any."""
    if not whole.timed:
        return {}
    times = {"tw_early": whole.earliest[node], "tw_late": whole.latest[node]}
    return _finite({**times, "service_duration": whole.service[node]})


def _vehicle_type(whole: WholeInstance, kind: int) -> pyvrp.VehicleType:
    vehicle = whole.fleet[kind]
    return pyvrp.VehicleType(
        vehicle.count,
        [vehicle.capacity],
        fixed_cost=vehicle.fixed_cost,
        unit_distance_cost=vehicle.distance_cost,
        unit_duration_cost=vehicle.time_cost,
        tw_early=whole.earliest[0] if whole.timed else 0,
        **_finite({"tw_late": whole.latest[0], "shift_duration": vehicle.max_duration}),
    )


def _finite(limits: dict[str, int]) -> dict[str, int]:
    return {name: value for name, value in limits.items() if value < NEVER}


def _tour(route: pyvrp.Route, kinds: list[int]) -> Tour:
    nodes = tuple(activity.idx + 1 for activity in route if activity.is_client())
    return Tour(kinds[route.vehicle_type()], nodes)
