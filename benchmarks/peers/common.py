"""What the adapters share: the instance in whole numbers, and the way back to a checked result."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

import mixfleet
from benchmarks.gaps import VEHICLE_WEIGHT
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.features import PLAIN, Feature, features, require
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.instances.result import Event

Ints = NDArray[np.int64]

SCALE = 1000  # of distances, times and loads
NEVER = 2**40
SUPPORTED = PLAIN - {Feature.SOFT_WINDOWS, Feature.FORBIDDEN_ARCS}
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

    def __init__(
        self, instance: mixfleet.Instance, supported: Collection[Feature] = SUPPORTED
    ) -> None:
        require(instance, supported, "the peers' adapter", "Choose another instance.")
        # Peers pay for service time. That adds a constant only if all vehicles pay the same.
        if not instance.paid_service and len(set(instance.fleet.time_cost)) > 1:
            raise mixfleet.InputError("the peers' adapters take no unpaid service at mixed rates.")
        nodes = instance.nodes
        self.distances = np.rint(SCALE * instance.distances).astype(np.int64)
        self.durations = up(instance.durations)
        self.demand, self.service = up(nodes.demand).tolist(), up(nodes.service).tolist()
        self.earliest, self.latest = up(nodes.earliest).tolist(), down(nodes.latest).tolist()
        rates = np.concatenate([instance.fleet.distance_cost, instance.fleet.time_cost])
        exact = (10**n for n in range(4) if np.allclose(rates * 10**n, np.rint(rates * 10**n)))
        self._factor = next(exact, 10**4)
        surcharge = _surcharge(instance, rates.max())
        self.fleet = [
            self._vehicle(instance, k, surcharge) for k in range(len(instance.vehicle_types))
        ]
        limited = any(kind.time_cost or kind.max_duration < NEVER for kind in self.fleet)
        self.timed = limited or min(self.latest) < NEVER or Feature.SHIFTS in features(instance)

    def money(self, cost: float) -> int:
        return round(cost * self._factor * SCALE)

    def _vehicle(self, instance: mixfleet.Instance, kind: int, surcharge: float) -> WholeVehicle:
        fleet = instance.fleet
        return WholeVehicle(
            int(min(fleet.count[kind], len(instance.customers))),
            int(down(fleet.capacity[kind])),
            int(down(fleet.max_duration[kind])),
            self.money(fleet.fixed_cost[kind] + surcharge),
            round(fleet.distance_cost[kind] * self._factor),
            round(fleet.time_cost[kind] * self._factor),
        )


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


def _surcharge(instance: mixfleet.Instance, rate: float) -> float:
    """No peer ranks by vehicles first, so a vehicle costs as much as a trip to every customer.

    With shipments it costs what it counts in the comparison.
    """
    if instance.objective != "vehicles":
        return 0.0
    if Feature.SHIPMENTS in features(instance):
        return VEHICLE_WEIGHT
    return float(rate * (instance.distances[0].sum() + instance.distances[:, 0].sum()))


def up(values: ArrayLike) -> Ints:
    return np.ceil(SCALE * np.asarray(values) - 1e-7).astype(np.int64)


def down(values: ArrayLike) -> Ints:
    return np.minimum(np.floor(SCALE * np.asarray(values) + 1e-7), NEVER).astype(np.int64)
