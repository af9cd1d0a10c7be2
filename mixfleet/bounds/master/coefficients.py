"""Kernels that count how routes and arcs meet the master's rows. They skip reloads."""

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.pricing.labels import penalty
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import kernel


@kernel
def count_entries(routes: Batch, members: Array, counts: Array) -> None:
    """Add to counts[route, row] how often the route enters the set members[:, row]."""
    for route in range(len(counts)):
        tail = 0
        for head in routes.nodes[routes.starts[route] : routes.starts[route + 1]]:
            if head:
                for row in range(members.shape[1]):
                    counts[route, row] += members[head, row] > members[tail, row]
                tail = head


@kernel
def count_pairs(routes: Batch, members: Array, memory: Array, odd: Array, counts: Array) -> None:
    """Add to counts[route, row] its pairs of visits to members that never leave the memory."""
    for route in range(len(counts)):
        for row in range(len(odd)):
            odd[row] = False
        for node in routes.nodes[routes.starts[route] : routes.starts[route + 1]]:
            if node:
                for row in range(len(odd)):
                    kept = odd[row] & memory[node, row]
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
    routes: Batch, part: tuple[int, int], credits: Array, cuts: tuple[Array, ...], costs: Array
) -> None:
    """Take the arcs' credits off the costs of a range of routes, and add the cuts' penalties."""
    member_of, remembered_by, penalties = cuts
    for route in range(part[0], part[1]):
        stops, tail, total = routes.nodes[routes.starts[route] : routes.starts[route + 1]], 0, 0.0
        for head in stops:
            if head:
                total += credits[tail, head]
                tail = head
        for word in range((len(penalties) + 63) // 64):
            odd = 0
            for node in stops:
                if node:
                    odd &= remembered_by[node, word]
                    total -= penalty(penalties, word, odd & member_of[node, word])
                    odd ^= member_of[node, word]
        costs[route] -= total + credits[tail, 0]
