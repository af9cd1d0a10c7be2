"""PyVRP with its default parameters. Its clock starts once it has its neighbours and a start."""

import threading
import time
import warnings

import pyvrp
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams
from pyvrp.stop import MaxRuntime

import mixfleet
from benchmarks.peers.common import Trace
from benchmarks.peers.pyvrp_model import Model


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
    model, improvements = Model(instance), _Improvements()
    data = model.data()
    params = pyvrp.SolveParams(ils=IteratedLocalSearchParams(callbacks=improvements))
    with warnings.catch_warnings(action="ignore"):  # that a penalty has reached its cap
        outcome = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=params)
    trace = Trace(instance, seconds)
    for at, solution in (improvements.found or {0.0: outcome.best}).items():
        if solution.is_feasible():
            trace.add(at, [model.tour(route) for route in solution.routes()])
    return trace.result(outcome.runtime, outcome.num_iterations)
