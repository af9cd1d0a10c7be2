"""Prove a bound, and improve it until the plan is optimal or the time is up."""

import contextlib
import math
import time

import numpy as np

from mixfleet.hybrid.bounding.ascent import Ascent
from mixfleet.hybrid.bounding.goal import Goal
from mixfleet.hybrid.bounding.labelling import EXACT, Labeller
from mixfleet.hybrid.bounding.labels import Array
from mixfleet.hybrid.bounding.limits import OutOfTimeError
from mixfleet.hybrid.bounding.narrowing import Narrower
from mixfleet.hybrid.bounding.network import TYPICAL_DUAL, Network
from mixfleet.hybrid.bounding.qroutes import ArcSet, QRoutes
from mixfleet.hybrid.bounding.quick import Shares, quick_bound
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.rows import Rows, partition_rows
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.shortlist import reduced_costs
from mixfleet.hybrid.bounding.tree import Tree
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

MAX_NODES = 2_001  # beyond this, the quick bound is all there is
MAX_TREE_NODES = 1_301
MAX_TREE_ARCS = 1.2e7  # over all vehicle types


def prove(job: Job, settings: Settings = Settings()) -> None:  # noqa: B008
    """Report ever better bounds to the board, and any plans that turn up on the way."""
    instance, board = job.instance, job.board
    if board.lower_bound is None or board.vehicles_bound is None:
        quick_bound(instance, board)
    if not instance.customers:
        board.offer([], "quick bound")
    if (
        board.status in ("optimal", "infeasible")
        or job.budget.over
        or len(instance.ids) > MAX_NODES
    ):
        return
    with contextlib.suppress(OutOfTimeError):
        goal = Goal(job, Network(instance, _magnitude(board)))
        duals = _first_duals(goal, settings)
        size, kinds = goal.network.size, goal.network.kinds
        if size > MAX_TREE_NODES or size**2 * kinds > MAX_TREE_ARCS:
            return
        if instance.objective == "vehicles":
            _count_then_cost(goal, duals, settings)
        else:
            tree = Tree(goal, duals, settings)
            while not tree.finished:
                tree.step()
            goal.report(tree.bound)


def _magnitude(board: Scoreboard) -> float:
    plan = board.complete
    return board.lower_bound or (plan.cost if plan else 0.0) or 1.0


def _first_duals(goal: Goal, settings: Settings) -> Array:
    """A guess from the quick bound. On a large instance, an ascent turns it into a good bound."""
    network, budget = goal.network, goal.job.budget
    shares = Shares(network.instance)
    duals = (0.7 * shares.least(0.0, fixed=False) + shares.least(1.0)) / network.unit
    goal.check()
    if network.size <= settings.ascent_from * (3 if network.waits else 1):  # it ignores windows
        return duals
    ascent = Ascent(goal, duals)
    share = 0.8 if network.size > 400 and not network.waits else 0.3
    rounds = min(max(network.size // 50, 3), 10)
    ascent.run(budget.within(share * budget.seconds_left), rounds)
    goal.share(Routes.joined([]), ascent.duals)
    return ascent.duals


def _count_then_cost(goal: Goal, duals: Array, settings: Settings) -> None:
    """Share the time between the number of vehicles and the cost at the best plan's number."""
    job, board, customers = goal.job, goal.job.board, len(duals)
    network = Network(job.instance, board.vehicles_bound or 1, counting=True)
    count = Tree(Goal(job, network), np.full(customers, TYPICAL_DUAL), settings)
    cost, lead = None, 0.0
    while True:
        count.goal.check()
        plan = board.complete
        vehicles = math.inf if plan is None else len(plan.tours)
        if plan is not None and (cost is None or vehicles < cost.goal.vehicles):
            cost = Tree(Goal(job, goal.network, vehicles), duals, settings)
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
                tree.goal.report(tree.bound)
            return


def warm_up() -> None:
    """Compile or load every kernel."""
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    network = Network(Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)]), 1.0)
    labeller, rows = Labeller(network, Budget(), Settings()), Rows(partition_rows(network))
    usable, duals = network.usable_arcs(), np.full(len(rows), 1e3)
    routes = labeller.price(usable, rows, duals, EXACT).routes
    Narrower(labeller).narrow(usable, (rows, duals), gap=1.0, work=math.inf, paths=10)
    labeller.neighbourhoods.forbidden(routes)
    rows.coefficients(routes)
    reduced_costs(routes, rows, duals)
    arcs = ArcSet(network, network.allowed, Budget())
    QRoutes(network, Budget()).evaluate(arcs, np.zeros(network.size), np.zeros(network.kinds))
