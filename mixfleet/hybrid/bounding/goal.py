"""One quantity to bound: the cost, or the number of vehicles."""

import math
import time
from collections.abc import Callable

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.combinatorial import Shares
from mixfleet.hybrid.bounding.enumeration.route_list import evaluated
from mixfleet.hybrid.bounding.limits import Clock, Coroutine
from mixfleet.hybrid.bounding.master.fleet_rows import first_rows
from mixfleet.hybrid.bounding.network import TYPICAL_DUAL, Network
from mixfleet.hybrid.bounding.route_classes import whole_routes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.node import Node
from mixfleet.hybrid.bounding.tree.tree import Tree
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job


class Goal:
    def __init__(
        self, job: Job, network: Network, settings: Settings, vehicles: float = math.inf
    ) -> None:
        self.network, self.vehicles = network, vehicles
        self._job, self._settings = job, settings
        self._workers = {Coroutine(self._prove): 0.0}
        if network.size <= settings.listed_customers + 1 and not network.exact:
            self._workers[Coroutine(self._prove_by_listing)] = 0.1

    @property
    def finished(self) -> bool:
        return all(worker.done for worker in self._workers)

    def work(self, budget: Budget, until: Callable[[], bool]) -> None:
        worker = min(
            (each for each in self._workers if not each.done), key=self._workers.__getitem__
        )
        started = time.perf_counter()
        worker.resume(budget, until)
        self._workers[worker] += time.perf_counter() - started

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _first_duals(self) -> Array:
        network = self.network
        if network.counting:
            return np.full(network.size - 1, TYPICAL_DUAL)
        shares = Shares(network.instance)
        return (0.7 * shares.least(0.0, fixed=False) + shares.least(1.0)) / network.unit

    def _prove(self, clock: Clock) -> None:
        job, network, settings = self._job, self.network, self._settings
        if network.size > settings.tree_customers + 1:
            return
        tree = Tree(Cutoff(job, network, clock, self.vehicles), settings)
        plan, fewest = job.board.best, job.board.vehicles_bound or 0
        routes = network.routes_of(
            [*(plan.tours if plan else ()), *job.pool.best(5 * network.size)]
        )
        rows, duals = tuple(first_rows(network, fewest, self.vehicles)), self._first_duals()
        tree.search([Node(0.0, rows, routes, duals, tree.pricer.arcs.usable())])
        if tree.obstacle:
            job.board.warn(f"The lower bound stopped improving: {tree.obstacle}.")

    def _prove_by_listing(self, clock: Clock) -> None:
        job, old, instance = self._job, self.network, self._job.instance
        try:
            tours = list_routes(instance, self._settings.listed_paths, clock.check)
        except TooManyRoutesError:
            return
        duals = self._first_duals()
        network = Network(instance, old.magnitude, old.counting, whole_routes(instance))
        listed = evaluated(network, tours, clock)
        rows = first_rows(network, job.board.vehicles_bound or 0, self.vehicles, listed=True)
        tree = Tree(Cutoff(job, network, clock, self.vehicles), self._settings)
        usable = tree.pricer.arcs.usable()
        tree.search([Node(0.0, tuple(rows), listed[:0], duals, usable, listed, evaluated=True)])
