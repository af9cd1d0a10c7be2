"""Kernels that count how routes and arcs meet the master's rows."""

from mixfleet.hybrid.bounding.pricing.labels import Array, penalty
from mixfleet.runtime.compilation.jit import kernel


@kernel
def count_entries(stops: Array, members: Array, counts: Array) -> None:
    """Add to counts[route, row] how often the route enters the set members[:, row]."""
    for route in range(len(stops)):
        tail = 0
        for step in range(stops.shape[1]):
            head = stops[route, step]
            if head == 0:
                break
            for row in range(members.shape[1]):
                counts[route, row] += members[head, row] > members[tail, row]
            tail = head


@kernel
def count_pairs(stops: Array, members: Array, memory: Array, odd: Array, counts: Array) -> None:
    """Add to counts[route, row] its pairs of visits to members that never leave the memory."""
    for route in range(len(stops)):
        for step in range(stops.shape[1]):
            node = stops[route, step]
            for row in range(len(odd)):
                kept = odd[row] & memory[node, row]
                counts[route, row] += kept & members[node, row]
                odd[row] = kept ^ members[node, row]
            if node == 0:
                break


@kernel
def credit_arcs(members: Array, duals: Array, credits: Array) -> None:
    """Give half of each set's dual to every arc that enters or leaves it."""
    size = len(credits)
    for row in range(len(duals)):
        if duals[row] != 0:
            for inside in range(size):
                if members[row, inside]:
                    for outside in range(size):
                        if not members[row, outside]:
                            credits[inside, outside] += 0.5 * duals[row]
                            credits[outside, inside] += 0.5 * duals[row]


@kernel
def charge_routes(stops: Array, credits: Array, cuts: tuple[Array, ...], costs: Array) -> None:
    """Turn the routes' costs into reduced costs."""
    member_of, remembered_by, penalties = cuts
    for route in range(len(stops)):
        length, total = 1, credits[0, stops[route, 0]]
        while stops[route, length - 1]:
            total += credits[stops[route, length - 1], stops[route, length]]
            length += 1
        for word in range((len(penalties) + 63) // 64):
            odd = 0
            for step in range(length - 1):
                node = stops[route, step]
                odd &= remembered_by[node, word]
                total -= penalty(penalties, word, odd & member_of[node, word])
                odd ^= member_of[node, word]
        costs[route] -= total


@kernel
def find_remembered_cycles(stops: Array, bits: Array, found: Array) -> None:
    """Mark the routes that return to a customer whom every stop in between remembers."""
    for route in range(len(stops)):
        for first in range(stops.shape[1]):
            node, step = stops[route, first], first + 1
            if node == 0:
                break
            while bits[stops[route, step], node]:
                step += 1
            if stops[route, step] == node:
                found[route] = True
