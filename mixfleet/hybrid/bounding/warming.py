"""Compile or load the kernels ahead of a run."""

import math

import numpy as np

from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.enumeration.route_list import reduced_costs
from mixfleet.hybrid.bounding.limits import Clock
from mixfleet.hybrid.bounding.master.rows import Row, Rows
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget


def warm_up(instance: Instance | None = None) -> None:
    """Those that this instance needs, or else those of an instance without rich labels."""
    if instance is None:
        _warm_up_tree(Network(_stand_in(0, False), 1.0))
    elif instance.customers:
        for counting in {False, instance.objective == "vehicles"}:
            real = Network(instance, 1.0, counting)
            _warm_up_tree(Network(_stand_in(len(real.other_limits), real.piecewise), 1.0))


def _stand_in(limits: int, soft: bool) -> Instance:
    """Two customers whose labels have the same type."""
    loads = [str(load) for load in range(min(limits, 8) + 1)]
    window = {"latest": 1.0, "late_penalty": 1.0} if soft else {}
    customers = [Customer(name, dict.fromkeys(loads, 2), x=1, y=0, **window) for name in "ab"]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", dict.fromkeys(loads, 3))])


def _warm_up_tree(network: Network) -> None:
    everyone = np.arange(network.size) > 0
    rows = Rows(network, [Row(everyone, np.ones(1), upper=1, memory=everyone)])
    pricer, duals = Pricer(network, Clock(Budget()), Settings()), np.array([1e3, 1e3, 0.0])
    usable = pricer.arcs.usable()
    routes = pricer.price(usable, rows, duals, EXACT).routes
    ArcFixer(pricer).fix_arcs(usable, (rows, duals), gap=1.0, work=math.inf, paths=10)
    pricer.ng_sets.forbidden(routes)
    rows.entries(routes)
    reduced_costs(routes, rows, duals)
