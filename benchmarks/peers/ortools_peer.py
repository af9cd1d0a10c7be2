"""OR-Tools routing with guided local search. It takes no seed, and all its data is in matrices,
so that the search never calls back into Python for a cost.
"""

import threading
import time

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

import mixfleet
from benchmarks.peers.common import Trace, WholeInstance
from mixfleet.instances.plan import Tour


def solve(
    instance: mixfleet.Instance, seconds: float, *, seed: int, stop: threading.Event | None = None
) -> mixfleet.Result:
    whole = WholeInstance(instance)
    routing, trace = _Routing(whole), Trace(instance, seconds)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    if whole.timed:  # its default start finds no plan for tight windows
        parameters.first_solution_strategy = (
            routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        )
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(max(round(1000 * seconds), 1))
    costs: list[int] = []

    def note() -> None:
        if (cost := routing.model.CostVar().Min()) < (costs[-1] if costs else np.inf):
            costs.append(cost)
            trace.add(time.monotonic() - started, routing.current_tours())

    routing.model.AddAtSolutionCallback(note)
    routing.model.CloseModelWithParameters(parameters)
    started = time.monotonic()
    routing.model.SolveWithParameters(parameters)
    return trace.result(time.monotonic() - started)


class _Routing:
    def __init__(self, whole: WholeInstance) -> None:
        self._whole = whole
        self._kinds = [kind for kind, each in enumerate(whole.fleet) for _ in range(each.count)]
        self._vehicles = [whole.fleet[kind] for kind in self._kinds]
        self._manager = pywrapcp.RoutingIndexManager(len(whole.demand), len(self._kinds), 0)
        self.model = pywrapcp.RoutingModel(self._manager)
        self._add_costs()
        demands = self.model.RegisterUnaryTransitVector(whole.demand)
        capacities = [vehicle.capacity for vehicle in self._vehicles]
        self.model.AddDimensionWithVehicleCapacity(demands, 0, capacities, True, "load")
        if whole.timed:
            self._add_time()

    def current_tours(self) -> list[Tour]:
        tours = []
        for number, kind in enumerate(self._kinds):
            nodes, index = [], self.model.Start(number)
            while not self.model.IsEnd(index := self.model.NextVar(index).Value()):
                nodes.append(self._manager.IndexToNode(index))
            tours += [Tour(kind, tuple(nodes))] if nodes else []
        return tours

    def _add_costs(self) -> None:
        matrices = {
            rate: self.model.RegisterTransitMatrix((rate * self._whole.distances).tolist())
            for rate in {vehicle.distance_cost for vehicle in self._vehicles}
        }
        for number, vehicle in enumerate(self._vehicles):
            self.model.SetArcCostEvaluatorOfVehicle(matrices[vehicle.distance_cost], number)
            self.model.SetFixedCostOfVehicle(vehicle.fixed_cost, number)

    def _add_time(self) -> None:
        whole, model = self._whole, self.model
        legs = whole.durations + np.array(whole.service)[:, None]
        horizon = whole.latest[0]
        model.AddDimension(model.RegisterTransitMatrix(legs.tolist()), horizon, horizon, False, "t")
        clock = model.GetDimensionOrDie("t")
        for node in range(1, len(whole.demand)):
            start = clock.CumulVar(self._manager.NodeToIndex(node))
            start.SetRange(whole.earliest[node], whole.latest[node])
        for number, vehicle in enumerate(self._vehicles):
            clock.CumulVar(model.Start(number)).SetMin(whole.earliest[0])
            clock.SetSpanCostCoefficientForVehicle(vehicle.time_cost, number)
            if vehicle.max_duration < horizon:
                clock.SetSpanUpperBoundForVehicle(vehicle.max_duration, number)
