"""The master's rows. First comes one for each customer, and the others are of three forms.

A *usage row* limits a weighted sum of what the routes use. It counts vehicles, or states a rule.

A *set row* limits how often routes enter a set of customers, with a weight for each class. It
states a capacity cut, or joins or parts two customers. Its dual falls on arcs. A capacity cut
may weigh the visits to each member as well.

A *subset row* says that an odd set of customers holds at most half as many disjoint pairs. A pair
counts only if the route keeps to the edges in the row's memory between the two visits, and each
class has its own edges. It is the one form that makes pricing harder.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.network import Network
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.usage import ROUTES, WAITING
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.bits import lowest_bit
from mixfleet.runtime.compilation.jit import inline, kernel

CUT_WORDS = 5  # of 64 bits, one bit for each subset row
MAX_SUBSET_ROWS = 64 * CUT_WORDS
FULL_MEMORY = np.zeros(0, np.int64)  # stands for all edges
_NEGLIGIBLE_DUAL = 1e-10
_FLOAT_ERROR = 1e-13  # of a sum, as a share of the sizes of its terms


@dataclass(frozen=True, eq=False)
class Row:
    members: Array | None  # a flag for each node; None makes this a usage row
    weights: Array  # for each class, and in a usage row for each usage too
    lower: float = -math.inf
    upper: float = math.inf
    memory: Array | None = None  # of a subset row: flat indices into [kind, tail, head], both ways
    cut: bool = False  # whether every plan keeps it, so that it may be dropped
    rule: tuple[str, float] | None = None  # the name of a rule, and this row as a multiple of it
    visits: Array | None = None  # [kind, node]: what each visit adds to a set row

    @cached_property
    def key(self) -> tuple[object, ...]:
        """The same for rows that state the same."""
        arrays = self.members, self.weights, self.memory, self.visits
        return self.lower, self.upper, self.cut, *(a is None or a.tobytes() for a in arrays)


class CutCharges(NamedTuple):
    """The subset rows that have a dual, as bits, for one class."""

    member_of: Array  # [node, word]
    edges: Array  # [tail, head]: its line in `remembered_on`
    remembered_on: Array
    penalties: Array


class Prices(NamedTuple):
    """The parts of a reduced cost in one class, but for the subset rows."""

    rates: Array  # paid for each usage
    visits: Array  # earned at each node, net of what it uses; at node 0, once for the route
    sets: Array  # [set, node]
    set_duals: Array  # earned with the visits, and paid back on each arc within the set

    def credits(self) -> Array:
        """[tail, head]: what the arc earns, with half of the visit at each end."""
        credits = 0.5 * (self.visits[:, None] + self.visits)
        charge_inner_arcs(self.sets, self.set_duals, credits)
        return credits


class Entries(NamedTuple):
    """A matrix line by line, in compressed sparse form."""

    starts: Array
    places: Array
    values: Array


class Rows:
    """`each` has the rows after the customers'. Arrays over the rows have those too."""

    def __init__(self, network: Network, rows: Iterable[Row]) -> None:
        self.network, self.each, self.customers = network, tuple(rows), network.size - 1
        once, never = np.ones(self.customers), np.zeros(self.customers, bool)
        self.lower = np.append(once, [row.lower for row in self.each])
        self.upper = np.append(once, [row.upper for row in self.each])
        self.cuts = np.append(never, np.array([row.cut for row in self.each], bool))
        self._subsets = np.array([row.memory is not None for row in self.each], bool)
        self._usages = np.array([row.members is None for row in self.each], bool)
        self._sets = ~(self._subsets | self._usages)
        self._visited = np.array([row.visits is not None for row in self.each], bool)
        self.subsets = np.append(never, self._subsets)
        entered = [row.members is not None and row.members.any() for row in self.each]
        self.entered = np.append(never, np.array(entered, bool))  # pricing needs a bit for each

    def __len__(self) -> int:
        return len(self.lower)

    def coefficients(self, routes: Routes) -> Array:
        """[route, row], for the rows after the customers'."""
        found = np.empty((len(routes), len(self.each)))
        entries = np.zeros((len(routes), len(self._set_weights)), np.int16)
        count_entries(routes.batch, self._sets_by_node, entries)
        found[:, self._sets] = entries * self._set_weights.T[routes.kinds]
        if self._visited.any():
            visits = np.zeros((len(routes), self._visit_weights.shape[2]))
            _add_visits(routes.batch, self._visit_weights, visits)
            found[:, self._visited] += visits
        weights = self._usage_weights[:, routes.kinds]
        found[:, self._usages] = np.einsum("wru,ru->rw", weights, routes.usages)
        if self._subsets.any():
            pairs = np.zeros((len(routes), np.count_nonzero(self._subsets)), np.int16)
            count_pairs(routes.batch, self._memories, np.zeros(pairs.shape[1], bool), pairs)
            found[:, self._subsets] = pairs
        return found

    def entries(self, routes: Routes) -> Entries:
        """A line for each route, over all rows."""
        others = self.coefficients(routes)
        most = len(routes.batch.nodes) + np.count_nonzero(others)
        matrix = np.empty(len(routes) + 1, np.int32), np.empty(most, np.int32), np.empty(most)
        write_entries(routes.batch, others, np.full(self.customers + 1, -1), matrix)
        return Entries(matrix[0], *(part[: matrix[0][-1]] for part in matrix[1:]))

    def reduced_costs(self, routes: Routes, duals: Array) -> Array:
        served, nodes = routes.stops()
        earned = np.bincount(served, duals[nodes - 1], len(routes))
        return routes.costs - earned - self.coefficients(routes) @ duals[self.customers :]

    def signed(self, duals: Array) -> Array:
        """The duals without any sign that their rows do not allow."""
        wrong = np.where(duals > 0, np.isinf(self.lower), np.isinf(self.upper))
        return np.where(wrong | (np.abs(duals) < _NEGLIGIBLE_DUAL), 0.0, duals)

    def value(self, duals: Array) -> float:
        """The dual objective, less what float error may have added. No price beats a prize."""
        terms = duals * np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        error = _FLOAT_ERROR * np.abs(terms).sum()
        terms[: self.customers] = np.minimum(terms[: self.customers], self.network.prizes[1:])
        return float(terms.sum() - error)

    def prices(self, duals: Array, kind: int) -> Prices:
        network, others = self.network, duals[self.customers :]
        rates = network.objective[kind] - others[self._usages] @ self._usage_weights[:, kind]
        set_duals = others[self._sets] * self._set_weights[:, kind]
        active = np.flatnonzero(set_duals)
        sets, set_duals = self._set_members[active], set_duals[active]
        visits = np.append(0.0, duals[: self.customers]) + set_duals @ sets
        visits -= network.amounts @ rates
        visits += self._visit_weights[kind] @ others[self._visited]
        visits[0] = -rates[ROUTES] - rates[WAITING] * network.idle[kind]
        return Prices(rates, visits, sets, set_duals)

    def counts(self) -> Iterator[tuple[int, Array]]:
        """The place and the classes' weights of each row that only adds up routes."""
        for place, row in enumerate(self.each, self.customers):
            if row.members is None and row.weights.min() >= 0 and not row.weights[:, 1:].any():
                yield place, row.weights[:, ROUTES]

    def charges(self, duals: Array, kind: int) -> CutCharges:
        members, edges, memory = self._memories
        penalties = -duals[self.subsets]
        active = np.flatnonzero(penalties)
        active = active[np.argsort(-penalties[active], kind="stable")]  # ends comparisons sooner
        return CutCharges(
            words(members[:, active]), edges[kind], words(memory[:, active]), penalties[active]
        )

    def _stacked(self, field: str, chosen: Array, shape: tuple[int, ...], dtype: type) -> Array:
        parts = [getattr(self.each[index], field) for index in np.flatnonzero(chosen)]
        return np.array(parts, dtype).reshape(len(parts), *shape)

    @cached_property
    def _set_members(self) -> Array:
        return self._stacked("members", self._sets, (self.network.size,), bool)

    @cached_property
    def _sets_by_node(self) -> Array:
        return words(self._set_members.T)

    @cached_property
    def _set_weights(self) -> Array:
        return self._stacked("weights", self._sets, (self.network.kinds,), float)

    @cached_property
    def _visit_weights(self) -> Array:
        """[kind, node, row]"""
        shape = self.network.kinds, self.network.size
        return np.moveaxis(self._stacked("visits", self._visited, shape, float), 0, 2).copy()

    @cached_property
    def _usage_weights(self) -> Array:
        return self._stacked("weights", self._usages, self.network.objective.shape, float)

    @cached_property
    def _memories(self) -> tuple[Array, Array, Array]:
        """The members [node, row], edges' numbers [kind, tail, head], and flags [number, row]."""
        size, memories = self.network.size, [r.memory for r in self.each if r.memory is not None]
        listed = np.unique(np.concatenate([FULL_MEMORY, *memories]))
        edges = np.zeros((self.network.kinds, size, size), np.int32)
        edges.flat[listed] = 1 + np.arange(len(listed))
        kept = np.zeros((len(listed) + 1, len(memories)), bool)
        for row, memory in enumerate(memories):
            kept[edges.flat[memory] if len(memory) else slice(None), row] = True
        return self._stacked("members", self._subsets, (size,), bool).T.copy(), edges, kept


def flags(size: int, chosen: Sequence[int] | Array) -> Array:
    result = np.zeros(size, bool)
    result[np.asarray(chosen, int)] = True
    return result


def words(bits: Array) -> Array:
    """Each line's flags, packed into `CUT_WORDS` integers, or more if it takes more."""
    padded = np.zeros((len(bits), max(MAX_SUBSET_ROWS, 64 * math.ceil(bits.shape[1] / 64))), bool)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@inline
def penalty(penalties: Array, word: int, cuts: int) -> float:
    total = 0.0
    while cuts:
        total += penalties[64 * word + lowest_bit(cuts)]
        cuts &= cuts - 1
    return total


@kernel
def count_entries(routes: Batch, members: Array, counts: Array) -> None:
    """Add to counts[route, row] how often the route enters the set. `members` are `words`."""
    for route in range(len(counts)):
        tail = 0
        for head in routes.nodes[routes.starts[route] : routes.starts[route + 1]]:
            if head:
                for word in range((counts.shape[1] + 63) // 64):
                    entered = members[head, word] & ~members[tail, word]
                    while entered:
                        counts[route, 64 * word + lowest_bit(entered)] += 1
                        entered &= entered - 1
                tail = head


@kernel
def _add_visits(routes: Batch, weights: Array, totals: Array) -> None:
    for route in range(len(totals)):
        total = totals[route]
        for node in routes.nodes[routes.starts[route] : routes.starts[route + 1]]:
            visit = weights[routes.kinds[route], node]
            for row in range(len(total)):
                total[row] += visit[row]


@kernel
def count_pairs(routes: Batch, subsets: tuple[Array, ...], odd: Array, counts: Array) -> None:
    """Add to counts[route, row] its pairs of visits to members that never leave the memory."""
    members, edges, memory = subsets
    for route in range(len(counts)):
        tail = 0
        for row in range(len(odd)):
            odd[row] = False
        for node in routes.nodes[routes.starts[route] : routes.starts[route + 1]]:
            if node:
                edge, tail = edges[routes.kinds[route], tail, node], node
                for row in range(len(odd)):
                    kept = odd[row] & memory[edge, row]
                    counts[route, row] += kept & members[node, row]
                    odd[row] = kept ^ members[node, row]


@kernel
def write_entries(routes: Batch, others: Array, places: Array, matrix: tuple[Array, ...]) -> None:
    """Write each route's visits and its other coefficients as a compressed sparse row.

    `places` is scratch space, with -1 for each node.
    """
    (starts, rows, values), filled = matrix, 0
    for route in range(len(others)):
        starts[route] = filled
        for node in routes.nodes[routes.starts[route] : routes.starts[route + 1]]:
            if places[node] >= starts[route]:
                values[places[node]] += 1
            elif node:
                places[node], rows[filled], values[filled] = filled, node - 1, 1
                filled += 1
        for row in range(others.shape[1]):
            if others[route, row] != 0:
                rows[filled], values[filled] = len(places) - 1 + row, others[route, row]
                filled += 1
    starts[len(others)] = filled


@kernel
def charge_inner_arcs(members: Array, duals: Array, credits: Array) -> None:
    """Take each set's dual off the arcs within it, which visit a member without entering."""
    for row in range(len(duals)):
        for tail in range(len(credits)):
            if members[row, tail]:
                for head in range(len(credits)):
                    credits[tail, head] -= duals[row] * members[row, head]


@kernel
def charge_routes(
    routes: Batch, part: tuple[int, int], credits: Array, cuts: CutCharges, costs: Array
) -> None:
    """Take the arcs' credits off the costs of a range of routes, and add the cuts' penalties."""
    member_of, edges, remembered_on, penalties = cuts
    for route in range(part[0], part[1]):
        stops, tail, total = routes.nodes[routes.starts[route] : routes.starts[route + 1]], 0, 0.0
        for head in stops:
            if head:
                total += credits[tail, head]
                tail = head
        for word in range((len(penalties) + 63) // 64):
            odd = before = 0
            for node in stops:
                if node:
                    odd, before = odd & remembered_on[edges[before, node], word], node
                    total -= penalty(penalties, word, odd & member_of[node, word])
                    odd ^= member_of[node, word]
        costs[route] -= total + credits[tail, 0]
