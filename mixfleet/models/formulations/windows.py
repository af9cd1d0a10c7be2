"""VRP-H (1)-(9) and VRP-S (10)-(12) of Koskosidis, Powell and Solomon (1992).

`drive[i, j, k]` is x, `serve[i, k]` is y, `use[k]` is y at the depot and `start[i]` is t. These
families are in `vehicles.py`: (1) `capacity`, (2) `visit_once`, (4) `enter`, (5) `leave` and
`one_route`, (8) `time_window`, and the two sides of (12), `earliness` and `lateness`.

Each customer ends one arc and starts another, so the halves in (12) add up to its whole penalty
whatever the routes are. That makes the objective (10) linear.
"""

from collections.abc import Sequence

from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.formulations import base, vehicles
from mixfleet.models.formulations.arcs import ArcLayers, driven
from mixfleet.models.formulations.base import Rows
from mixfleet.models.formulations.clock import longest_finite
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

SUPPORTED = {
    "vrp-hard": PLAIN - {Feature.TIME_COSTS, Feature.DURATION_LIMITS, Feature.SOFT_WINDOWS},
    "vrp-soft": PLAIN - {Feature.TIME_COSTS, Feature.DURATION_LIMITS},
}


def vrp_hard(instance: Instance, *, strengthened: bool = True) -> Model:
    """Koskosidis et al.'s VRP-H: hard windows, with time neither paid nor limited."""
    return base.sealed(build(instance, name="vrp-hard", strengthened=strengthened))


def vrp_soft(instance: Instance, *, strengthened: bool = True) -> Model:
    """Koskosidis et al.'s VRP-S: VRP-H in which a side of a window may have a price."""
    return base.sealed(build(instance, name="vrp-soft", strengthened=strengthened))


def check_supported(instance: Instance, name: str) -> None:
    base.check_features(instance, name, SUPPORTED[name])
    vehicles.check_size(instance, name)


def build(
    instance: Instance,
    *,
    name: str,
    strengthened: bool,
    budget: Budget | None = None,
    known: Sequence[Tour] | None = None,
) -> Model:
    check_supported(instance, name)
    model, network = vehicles.vehicle_model(
        name.replace("-", "_"), instance, strengthened=strengthened, known=known
    )
    families = [*vehicles.ROUTING, travel_time, first_leg, last_leg]
    if strengthened:
        families += vehicles.STRENGTHENING
    base.add_families(model, network, families, budget)
    return vehicles.finish(model, network, vehicles.routing_cost(model, network))


def travel_time(model: Model, network: ArcLayers) -> Rows:
    """(7) between customers."""
    if network.strengthened:
        yield from vehicles.tight_travel_times(model, network)
        return
    _, latest, legs = network.timing
    big = float(latest.max() + longest_finite(legs).max())
    for (i, j, k), drive in model.drive.items():
        if i and j:
            yield (
                (i, j, k),
                model.start[j] >= model.start[i] + float(legs[i, j]) - big * (1 - drive),
            )


def first_leg(model: Model, network: ArcLayers) -> Rows:
    """(7) out of the depot, which every vehicle may as well leave when it opens."""
    earliest, _, legs = network.timing
    for (i, j), parallel in network.between.items():
        if i == 0:
            delay = max(float(earliest[0] + legs[0, j] - earliest[j]), 0.0)
            yield j, model.start[j] >= float(earliest[j]) + delay * driven(model, parallel)


def last_leg(model: Model, network: ArcLayers) -> Rows:
    """(7) into the depot, by the time that it closes."""
    _, latest, legs = network.timing
    for (i, j), parallel in network.between.items():
        if j == 0:
            haste = max(float(latest[i] + legs[i, 0] - latest[0]), 0.0)
            yield i, model.start[i] <= float(latest[i]) - haste * driven(model, parallel)
