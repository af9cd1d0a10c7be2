"""What the adapters share: the instance in whole numbers, and the way back to a checked result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

import mixfleet
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.features import PLAIN, Feature, require
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.instances.result import Event

Ints = NDArray[np.int64]

SCALE = 1000  # of distances, times and loads
NEVER = 2**40
_SUPPORTED = PLAIN - {Feature.SOFT_WINDOWS, Feature.FORBIDDEN_ARCS}
_SAMPLES = 100


@dataclass(frozen=True)
class WholeVehicle:
    count: int
    capacity: int
    max_duration: int
    fixed_cost: int
    distance_cost: int
    time_cost: int


class WholeInstance:
    """Times and loads are rounded to the safe side, so that a feasible plan stays feasible."""

    def __init__(self, instance: mixfleet.Instance) -> None:
        require(instance, _SUPPORTED, "the peers' adapter", "Choose another instance.")
        # Peers pay for service time. That adds a constant only if all vehicles pay the same.
        if not instance.paid_service and len(set(instance.fleet.time_cost)) > 1:
            raise mixfleet.InputError("the peers' adapters take no unpaid service at mixed rates.")
        nodes = instance.nodes
        self.distances = np.rint(SCALE * instance.distances).astype(np.int64)
        self.durations = _up(instance.durations)
        self.demand, self.service = _up(nodes.demand).tolist(), _up(nodes.service).tolist()
        self.earliest, self.latest = _up(nodes.earliest).tolist(), _down(nodes.latest).tolist()
        self.fleet = _whole_fleet(instance)
        limited = any(kind.time_cost or kind.max_duration < NEVER for kind in self.fleet)
        self.timed = limited or min(self.latest) < NEVER


class Trace:
    """A peer's better and better plans. They are priced afterwards, at no cost to its time."""

    def __init__(self, instance: mixfleet.Instance, seconds: float) -> None:
        self._instance, self._step = instance, seconds / _SAMPLES or 1.0
        self._plans: dict[float, tuple[float, Sequence[Tour]]] = {}

    def add(self, seconds: float, tours: Sequence[Tour]) -> None:
        self._plans[seconds // self._step] = seconds, tours

    def result(self, seconds: float, iterations: int = 0) -> mixfleet.Result:
        instance, plans = self._instance, list(self._plans.values())
        if not plans:
            return mixfleet.Result(instance, "unknown", seconds=seconds, iterations=iterations)
        events = (Event(at, plan_cost(instance, tours), None, "peer") for at, tours in plans)
        return replace(
            mixfleet.check(instance, to_plan(instance, plans[-1][1])),
            seconds=seconds,
            iterations=iterations,
            history=tuple(event for event in events if event.cost != math.inf),
        )


def _whole_fleet(instance: mixfleet.Instance) -> list[WholeVehicle]:
    fleet = instance.fleet
    rates = np.concatenate([fleet.distance_cost, fleet.time_cost])
    exact = (10**n for n in range(4) if np.allclose(rates * 10**n, np.rint(rates * 10**n)))
    factor = next(exact, 10**4)
    # Neither peer ranks by vehicles first, so a vehicle costs as much as a trip to every customer.
    trips = instance.distances[0].sum() + instance.distances[:, 0].sum()
    surcharge = trips * rates.max() if instance.objective == "vehicles" else 0.0
    return [
        WholeVehicle(
            int(min(fleet.count[kind], len(instance.customers))),
            int(_down(fleet.capacity[kind])),
            int(_down(fleet.max_duration[kind])),
            round((fleet.fixed_cost[kind] + surcharge) * factor * SCALE),
            round(fleet.distance_cost[kind] * factor),
            round(fleet.time_cost[kind] * factor),
        )
        for kind in range(len(instance.vehicle_types))
    ]


def _up(values: ArrayLike) -> Ints:
    return np.ceil(SCALE * np.asarray(values) - 1e-7).astype(np.int64)


def _down(values: ArrayLike) -> Ints:
    return np.minimum(np.floor(SCALE * np.asarray(values) + 1e-7), NEVER).astype(np.int64)
