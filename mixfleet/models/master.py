"""The rows of set partitioning, stated once for the Pyomo model, the pool's LP and the bound."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import FIRST_CALL, RELOAD
from mixfleet.instances.rules import QUANTITIES
from mixfleet.runtime.batch import Batch, Ints

ALL_VEHICLES = 0  # the row that counts every route


class Omissions(NamedTuple):
    """A column for each customer that may be left out. It covers that customer's row alone."""

    nodes: Ints
    costs: Floats
    entries: csr_array  # [omission, row]


class MasterRows:
    """`ALL_VEHICLES`, then customer i in row i, then a row for each vehicle type and each rule.

    A shipment needs no row: a route has both of its ends or neither, so both are left out at once.
    Nor does a group of alternatives, since each of them covers the row of their leader.
    """

    def __init__(self, instance: Instance, max_vehicles: float | None = None) -> None:
        rules, counts, served = instance.rule_sums, instance.fleet.count, len(instance.customers)
        self.instance = instance
        self.customers = slice(1, 1 + served)
        self.fleet = slice(self.customers.stop, self.customers.stop + len(counts))
        self.rules = slice(self.fleet.stop, self.fleet.stop + len(rules))
        most, once = math.inf if max_vehicles is None else max_vehicles, np.ones(served)
        self.lower = np.concatenate([[0], once, np.zeros(len(counts)), [r.at_least for r in rules]])
        self.upper = np.concatenate([[most], once, counts, [rule.at_most for rule in rules]])
        weights = np.array([rule.weights for rule in rules])
        self.rule_weights = weights.reshape(len(rules), len(counts), len(QUANTITIES))

    def __len__(self) -> int:
        return len(self.lower)

    def entries(self, routes: Batch, usages: Floats | None = None) -> csr_array:
        """[route, row]. Rules need each route's `Usage`, as a row of `usages`."""
        count, kinds = len(routes.kinds), routes.kinds
        shape = count, self.rules.start
        served = self.instance.rich_nodes.leader[_stops(routes)].astype(np.int32)
        entries = csr_array(((served != RELOAD).astype(float), served, routes.starts), shape)
        rows = np.column_stack([np.full(count, ALL_VEHICLES), self.fleet.start + kinds]).ravel()
        entries += csr_array((np.ones(2 * count), rows, 2 * np.arange(count + 1)), shape)
        if not self.instance.rules:
            return entries
        assert usages is not None
        used = usages.reshape(count, len(QUANTITIES))
        terms = np.einsum("rcq,cq->cr", self.rule_weights[:, kinds], used)
        return csr_array(hstack([entries, csr_array(terms)]))

    def forgone(self, routes: Batch) -> Floats:
        """What each route costs the plan beyond its own cost: the prizes of its alternatives."""
        owners = np.repeat(np.arange(len(routes.kinds)), np.diff(routes.starts))
        prizes = self.instance.rich_nodes.forgone[_stops(routes)]
        return np.bincount(owners, prizes, len(routes.kinds)).astype(float)

    def omissions(self, costs: Floats | None = None) -> Omissions:
        """`costs` are by node, and infinite for one that must be served. By default, the prizes."""
        costs = self.instance.rich_nodes.prize if costs is None else costs
        nodes = 1 + np.flatnonzero(costs[self.customers] < math.inf)
        ones = np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)
        return Omissions(nodes, costs[nodes], csr_array(ones, (len(nodes), len(self))))


def _stops(routes: Batch) -> Ints:
    """Their nodes, with every call as a plain reload."""
    return np.where(routes.nodes < FIRST_CALL, routes.nodes, RELOAD).astype(np.int64)
