"""Compile or load the kernels ahead of a run."""

import math

import numpy as np

from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.enumeration.route_list import reduced_costs
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import FULL_MEMORY, Row, Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.labels import needs_large_labels
from mixfleet.bounds.pricing.load_pricer import is_limited_by_load_alone
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.q_routes import QRoutes
from mixfleet.bounds.relaxations.relaxation import COMPLETE, Context
from mixfleet.bounds.relaxations.t_routes import TRoutes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.surrogate_job import surrogate_of
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_LOADS
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget

_TIMED = {Feature.HARD_WINDOWS, Feature.DEPOT_CLOSING, Feature.DURATION_LIMITS, Feature.SHIFTS}
_MANY_LIMITS = MAX_LOADS - 1  # enough to need large labels


def warm_up(instance: Instance | None = None) -> None:
    """Those that this instance needs, or else those of an instance without rich labels."""
    settings = BoundSettings()
    if instance is not None and (found := surrogate_of(instance)):
        instance = found.instance
    if instance is None or len(instance.customers) >= settings.ascent_from:
        _warm_up_ascent(settings, timed=instance is None or bool(features(instance) & _TIMED))
    if instance is None:
        for latest in (9, math.inf):
            _warm_up_tree(Network(_stand_in(0, False, latest), 1.0))
    elif instance.customers:
        for counting in {False, instance.objective == "vehicles"}:
            real = Network(instance, 1.0, counting)
            limits, shipments = (
                len(real.other_limits),
                np.count_nonzero(instance.rich_nodes.delivered_at),
            )
            limits = _MANY_LIMITS if needs_large_labels(limits, int(shipments)) else limits
            network = Network(_stand_in(limits, real.piecewise or real.shipments), 1.0)
            if settings.fits_tree(real.size, real.kinds):
                _warm_up_tree(network)
                if is_limited_by_load_alone(real).any():
                    _warm_up_tree(Network(_stand_in(0, False, math.inf), 1.0))
            else:
                network.routes_of([Tour(0, (1,))])


def _stand_in(limits: int, soft: bool, latest: float = 9) -> Instance:
    """Two customers whose labels have the same type."""
    loads = [str(load) for load in range(limits + 1)]
    demand, rate = dict.fromkeys(loads, 2), 1.0 if soft else None
    customers = [
        Customer(name, demand, x=1, y=0, latest=latest, late_penalty=rate) for name in "ab"
    ]
    return Instance(
        Depot(x=0, y=0, latest=latest), customers, [VehicleType("van", dict.fromkeys(loads, 3))]
    )


def _warm_up_ascent(settings: BoundSettings, timed: bool) -> None:
    network, clock = Network(_stand_in(0, False), 1.0), Clock(Budget())
    proximity, ng_sets = Proximity(network, settings, clock), NgSets([[], [2], [1]])
    seeds = network.routes_of([Tour(0, (1,))])
    context = Context(network, proximity, ng_sets, seeds, np.ones(network.size), settings, clock)
    pool = ProximalMaster(context, [], seeds, np.full(2, 1e3))
    pool.step(1.0, clock)
    ng_sets.forbidden(pool.routes)
    QRoutes(context, 0, 2).price(pool.rows, pool.best, 0.0, COMPLETE)
    if timed:
        TRoutes(context, 0, 2).price(pool.rows, pool.best, 0.0, COMPLETE)


def _warm_up_tree(network: Network) -> None:
    everyone = np.arange(network.size) > 0
    rows = Rows(network, [Row(everyone, np.ones(1), upper=1, memory=FULL_MEMORY)])
    pricer, duals = Pricer(network, Clock(Budget()), BoundSettings()), np.array([1e3, 1e3, 0.0])
    usable = pricer.arcs.usable()
    routes = pricer.price(usable, rows, duals, EXACT).routes
    ArcFixer(pricer).fix_arcs(usable, (rows, duals), gap=1.0, work=math.inf, paths=10)
    pricer.ng_sets.forbidden(routes)
    rows.entries(routes)
    reduced_costs(routes, rows, duals)
