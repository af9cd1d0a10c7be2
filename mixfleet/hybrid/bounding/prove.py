"""Prove a bound, and improve it until the plan is optimal or the time is up."""

import contextlib
import math
import time

import numpy as np

from mixfleet.hybrid.bounding.combinatorial import Shares, combinatorial_bound
from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.enumeration.route_list import reduced_costs
from mixfleet.hybrid.bounding.master.rows import Rows, partition_rows
from mixfleet.hybrid.bounding.network import TYPICAL_DUAL, Network
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer
from mixfleet.hybrid.bounding.relaxations.q_routes import ArcSet, QRoutes
from mixfleet.hybrid.bounding.relaxations.subgradient import Subgradient
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.tree import Tree
from mixfleet.instances.features import PLAIN, supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget, OutOfTimeError
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

SUPPORTED = PLAIN
MAX_NODES = 2_001  # beyond this, the quick bound is all there is
MAX_TREE_NODES = 1_301
MAX_TREE_ARCS = 1.2e7  # over all vehicle types


def prove(job: Job, settings: Settings = Settings()) -> None:  # noqa: B008
    """Report ever better bounds to the board, and any plans that turn up on the way."""
    instance, board = job.instance, job.board
    if board.lower_bound is None or board.vehicles_bound is None:
        combinatorial_bound(instance, board)
    if not instance.customers:
        board.offer([], "quick bound")
    if (
        board.status in ("optimal", "infeasible")
        or job.budget.over
        or not supports(instance, SUPPORTED)
        or len(instance.ids) > MAX_NODES
    ):
        return
    with contextlib.suppress(OutOfTimeError):
        cutoff = Cutoff(job, Network(instance, _magnitude(board)))
        duals = _first_duals(cutoff, settings)
        size, kinds = cutoff.network.size, cutoff.network.kinds
        if size > MAX_TREE_NODES or size**2 * kinds > MAX_TREE_ARCS:
            return
        if instance.objective == "vehicles":
            _count_then_cost(cutoff, duals, settings)
        else:
            tree = Tree(cutoff, duals, settings)
            while not tree.finished:
                tree.step()
            cutoff.report(tree.bound)


def _magnitude(board: Scoreboard) -> float:
    plan = board.complete
    return board.lower_bound or (plan.cost if plan else 0.0) or 1.0


def _first_duals(cutoff: Cutoff, settings: Settings) -> Array:
    """A guess from the quick bound. On a large instance, an ascent turns it into a good bound."""
    network, budget = cutoff.network, cutoff.job.budget
    shares = Shares(network.instance)
    duals = (0.7 * shares.least(0.0, fixed=False) + shares.least(1.0)) / network.unit
    cutoff.check()
    if network.size <= settings.ascent_from * (3 if network.waits else 1):  # it ignores windows
        return duals
    ascent = Subgradient(cutoff, duals)
    share = 0.8 if network.size > 400 and not network.waits else 0.3
    rounds = min(max(network.size // 50, 3), 10)
    ascent.run(budget.within(share * budget.seconds_left), rounds)
    cutoff.share(Routes.joined([]), ascent.duals)
    return ascent.duals


def _count_then_cost(cutoff: Cutoff, duals: Array, settings: Settings) -> None:
    """Share the time between the number of vehicles and the cost at the best plan's number."""
    job, board, customers = cutoff.job, cutoff.job.board, len(duals)
    network = Network(job.instance, board.vehicles_bound or 1, counting=True)
    count = Tree(Cutoff(job, network), np.full(customers, TYPICAL_DUAL), settings)
    cost, lead = None, 0.0
    while True:
        count.cutoff.check()
        plan = board.complete
        vehicles = math.inf if plan is None else len(plan.tours)
        if plan is not None and (cost is None or vehicles < cost.cutoff.vehicles):
            cost = Tree(Cutoff(job, cutoff.network, vehicles), duals, settings)
        counting = not count.finished and board.vehicles_bound != vehicles
        started = time.monotonic()
        if cost is not None and not cost.finished and (lead >= 0 or not counting):
            cost.step()
            lead -= time.monotonic() - started
        elif counting:
            count.step()
            lead += time.monotonic() - started
        else:
            for tree in filter(None, (count, cost)):
                tree.cutoff.report(tree.bound)
            return


def warm_up() -> None:
    """Compile or load every kernel."""
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    network = Network(Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)]), 1.0)
    pricer, rows = Pricer(network, Budget(), Settings()), Rows(partition_rows(network))
    usable, duals = network.usable_arcs(), np.full(len(rows), 1e3)
    routes = pricer.price(usable, rows, duals, EXACT).routes
    ArcFixer(pricer).fix_arcs(usable, (rows, duals), gap=1.0, work=math.inf, paths=10)
    pricer.ng_sets.forbidden(routes)
    rows.coefficients(routes)
    reduced_costs(routes, rows, duals)
    arcs = ArcSet(network, network.allowed, Budget())
    QRoutes(network, Budget()).evaluate(arcs, np.zeros(network.size), np.zeros(network.kinds))
