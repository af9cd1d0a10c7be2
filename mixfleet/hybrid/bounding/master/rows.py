"""The master's rows, which are of two forms.

A *set row* limits how often routes enter a set of customers, with a weight for each vehicle type.
That one form serves a customer (a set of one), counts vehicles (the set of all), joins or parts two
customers (a set of two) and states capacity cuts. Its dual falls on arcs and costs pricing nothing.

A *subset row* says that an odd set of customers holds at most half as many disjoint pairs. A pair
counts only if the route stays within the row's memory between the two visits.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.master.coefficients import count_entries, count_pairs, credit_arcs
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.labels import CUT_WORDS, Array
from mixfleet.hybrid.bounding.routes import Routes

MAX_SUBSET_ROWS = 64 * CUT_WORDS


@dataclass(frozen=True, eq=False)
class Row:
    members: Array  # a flag for each node
    weights: Array  # for each vehicle type
    lower: float = -math.inf
    upper: float = math.inf
    memory: Array | None = None  # flags that include the members; None makes this a set row
    cut: bool = False  # whether every plan keeps it, so that it may be dropped


class CutCharges(NamedTuple):
    """The subset rows that have a dual, as bits for each node."""

    member_of: Array
    remembered_by: Array
    penalties: Array


class Rows:
    """A sequence of rows, stacked into arrays."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.each = tuple(rows)
        self.members = np.array([row.members for row in self.each])
        self.weights = np.array([row.weights for row in self.each])
        self.lower = np.array([row.lower for row in self.each], float)
        self.upper = np.array([row.upper for row in self.each], float)
        self.cuts = np.array([row.cut for row in self.each])
        self.subsets = np.array([row.memory is not None for row in self.each])

    def __len__(self) -> int:
        return len(self.each)

    @cached_property
    def _by_node(self) -> tuple[Array, Array, Array]:
        memory = np.array([row.memory for row in self.each if row.memory is not None], bool)
        memory = memory.reshape(-1, self.members.shape[1])
        sets, subsets = self.members[~self.subsets], self.members[self.subsets]
        return sets.T.copy(), subsets.T.copy(), memory.T.copy()

    def coefficients(self, routes: Routes) -> Array:
        """[route, row]"""
        sets, subsets, memory = self._by_node
        entries = np.zeros((len(routes), sets.shape[1]), np.int16)
        pairs = np.zeros((len(routes), subsets.shape[1]), np.int16)
        count_entries(routes.stops, sets, entries)
        count_pairs(routes.stops, subsets, memory, np.zeros(subsets.shape[1], bool), pairs)
        counts = np.empty((len(routes), len(self)), np.int16)
        counts[:, ~self.subsets], counts[:, self.subsets] = entries, pairs
        return counts * self.weights.T[routes.kinds]

    def signed(self, duals: Array) -> Array:
        """The duals without any sign that their rows do not allow."""
        wrong = np.where(duals > 0, np.isinf(self.lower), np.isinf(self.upper))
        return np.where(wrong | (np.abs(duals) < 1e-10), 0.0, duals)

    def value(self, duals: Array) -> float:
        """The dual objective, less what float error may have added."""
        terms = duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        return float(terms.sum() - 1e-13 * np.abs(terms).sum())

    def credits(self, duals: Array, kind: int) -> Array:
        """[tail, head]: what the set rows pay a vehicle of this type for the arc."""
        credits = np.zeros((self.members.shape[1],) * 2)
        credit_arcs(self.members, duals * self.weights[:, kind] * ~self.subsets, credits)
        return credits

    def charges(self, duals: Array) -> CutCharges:
        _, subsets, memory = self._by_node
        penalties = -duals[self.subsets]
        active = np.flatnonzero(penalties)
        active = active[np.argsort(-penalties[active], kind="stable")]  # ends comparisons sooner
        return CutCharges(_words(subsets[:, active]), _words(memory[:, active]), penalties[active])


def flags(size: int, chosen: Sequence[int] | Array) -> Array:
    result = np.zeros(size, bool)
    result[np.asarray(chosen, int)] = True
    return result


def fleet_row(network: Network, weights: Array, lower: float, upper: float) -> Row:
    """A limit on a weighted count of vehicles."""
    return Row(np.arange(network.size) > 0, weights.astype(float), lower, upper)


def partition_rows(network: Network) -> list[Row]:
    """Serve each customer once, in their order; then use no more vehicles than there are."""
    kinds, anyone = np.arange(network.kinds), np.ones(network.kinds)
    served = [Row(flags(network.size, [node]), anyone, 1, 1) for node in range(1, network.size)]
    limited = kinds[network.most < network.size - 1]
    return served + [fleet_row(network, kinds == k, -math.inf, network.most[k]) for k in limited]


def _words(bits: Array) -> Array:
    padded = np.zeros((len(bits), MAX_SUBSET_ROWS), bool)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")
