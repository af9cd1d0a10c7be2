"""Prove a bound, and improve it until the plan is optimal or the time is up."""

import contextlib
import math
import time

import numpy as np

from mixfleet.hybrid.bounding.goal import Goal
from mixfleet.hybrid.bounding.labelling import EXACT, Labeller
from mixfleet.hybrid.bounding.limits import OutOfTimeError
from mixfleet.hybrid.bounding.network import TYPICAL_DUAL, Network
from mixfleet.hybrid.bounding.quick import Shares, quick_bound
from mixfleet.hybrid.bounding.rows import Rows, partition_rows
from mixfleet.hybrid.bounding.shortlist import reduced_costs
from mixfleet.hybrid.bounding.tree import Tree
from mixfleet.hybrid.bounding.visit import Settings
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

MAX_NODES = 1300
MAX_ARCS = 2e7  # over all vehicle types


def prove(job: Job, settings: Settings = Settings()) -> None:  # noqa: B008
    """Report ever better bounds to the board, and any plans that turn up on the way."""
    instance, board = job.instance, job.board
    if board.lower_bound is None or board.vehicles_bound is None:
        quick_bound(instance, board)
    if not instance.customers:
        board.offer([], "quick bound")
    size = len(instance.ids)
    if board.status in ("optimal", "infeasible") or job.budget.over:
        return
    if size > MAX_NODES or size**2 * len(instance.vehicle_types) > MAX_ARCS:
        return
    with contextlib.suppress(OutOfTimeError):
        if instance.objective == "vehicles":
            _count_then_cost(job, settings)
        else:
            tree = _cost_tree(job, math.inf, settings)
            while not tree.finished:
                tree.step()
            tree.goal.report(tree.bound)


def _count_then_cost(job: Job, settings: Settings) -> None:
    """Share the time between the number of vehicles and the cost at the best plan's number."""
    board, customers = job.board, len(job.instance.customers)
    network = Network(job.instance, board.vehicles_bound or 1, counting=True)
    count = Tree(Goal(job, network), np.full(customers, TYPICAL_DUAL), settings)
    cost, lead = None, 0.0
    while True:
        count.goal.check()
        plan = board.complete
        vehicles = math.inf if plan is None else len(plan.tours)
        if plan is not None and (cost is None or vehicles < cost.goal.vehicles):
            cost = _cost_tree(job, vehicles, settings)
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


def _cost_tree(job: Job, vehicles: float, settings: Settings) -> Tree:
    instance, plan = job.instance, job.board.complete
    shares = Shares(instance)
    guess = shares.least(0.0, fixed=False) + shares.least(1.0)
    magnitude = job.board.lower_bound or (plan.cost if plan else 0.0) or 1.0
    network = Network(instance, magnitude)
    return Tree(Goal(job, network, vehicles), guess / network.unit, settings)


def warm_up() -> None:
    """Compile or load every kernel."""
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    network = Network(Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)]), 1.0)
    labeller, rows = Labeller(network, Budget()), Rows(partition_rows(network))
    usable, duals = network.usable_arcs(), np.full(len(rows), 1e3)
    routes = labeller.price(usable, rows, duals, EXACT).routes
    labeller.narrow(usable, rows, duals, gap=1.0, paths=10)
    labeller.neighbourhoods.forbidden(routes)
    rows.coefficients(routes)
    reduced_costs(routes, rows, duals)
