"""Each neighbourhood against a plain listing of its neighbours, priced from scratch."""

import math
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mixfleet.heuristics.hls.descent import descend
from mixfleet.heuristics.hls.inter_route import best_move, make_move
from mixfleet.heuristics.hls.intra_route import TWO_OPT, improve_route
from mixfleet.heuristics.hls.workspace import CROSS, SEGMENT_SIZES
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import load_tours, tours_of
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from tests.heuristics.hls.plans import loaded, random_plan, served

seeds = st.integers(0, 10**6)


def length(instance, nodes):
    return instance.distances[[0, *nodes], [*nodes, 0]].sum()


def cost(instance, kind, nodes):
    vehicle = instance.vehicle_types[kind]
    if instance.nodes.demand[list(nodes)].sum() > instance.fleet.max_load[kind]:
        return math.inf
    return vehicle.fixed_cost + vehicle.distance_cost * length(instance, nodes) if nodes else 0


def cuts(nodes, size):
    return [
        (nodes[:i], nodes[i : i + size], nodes[i + size :]) for i in range(len(nodes) - size + 1)
    ]


def with_best_insertion(instance, nodes, segment):
    ways = (
        head + way + tail for head, _, tail in cuts(nodes, 0) for way in (segment, segment[::-1])
    )
    return min(ways, key=lambda way: length(instance, way))


def neighbours(instance, neighbourhood, one, two):
    if neighbourhood == CROSS:
        for first, second in product((one, one[::-1]), (two, two[::-1])):
            for (head, _, tail), (start, _, end) in product(cuts(first, 0), cuts(second, 0)):
                yield head + end, start + tail
        return
    for size, other_size in {SEGMENT_SIZES[neighbourhood], SEGMENT_SIZES[neighbourhood][::-1]}:
        for (a, out, b), (c, back, d) in product(cuts(one, size), cuts(two, other_size)):
            yield (
                with_best_insertion(instance, a + b, back),
                with_best_insertion(instance, c + d, out),
            )


def best_change(instance, tours, neighbourhood, pair, reassign):
    """The second index of the pair may be past the plan's end, for a vehicle that is not in use."""
    one, two = (tours[slot] if slot < len(tours) else Tour(0, ()) for slot in pair)
    rest = [tour.kind for slot, tour in enumerate(tours) if slot not in pair]
    all_kinds = list(product(range(len(instance.vehicle_types)), repeat=2))
    best = old = cost(instance, *one) + cost(instance, *two)
    for routes in neighbours(instance, neighbourhood, one.nodes, two.nodes):
        for kinds in all_kinds if reassign else [(one.kind, two.kind)]:
            new = [Tour(*tour) for tour in zip(kinds, routes, strict=True) if tour[1]]
            used = rest + [tour.kind for tour in new]
            if all(used.count(kind) <= instance.fleet.count[kind] for kind in used):
                best = min(best, sum(cost(instance, *tour) for tour in new))
    return best - old


@pytest.mark.parametrize("reassign", [False, True])
@pytest.mark.parametrize("neighbourhood", range(CROSS + 1))
@settings(max_examples=20)
@given(seeds)
def test_the_best_move_is_found_and_changes_the_cost_as_predicted(neighbourhood, reassign, seed):
    instance, tours = random_plan(seed, 9, always=["mixed"])
    problem, solution, work = loaded(instance, tours)
    pairs = [(0, 1)] * (len(tours) > 1)
    pairs += [(0, len(tours))] * (reassign and len(tours) < len(solution.routes))
    for pair in pairs:
        load_tours(problem, solution, tours)
        change, move = best_move(problem, solution, work, neighbourhood, *pair, reassign)
        expected = best_change(instance, tours, neighbourhood, pair, reassign)
        assert change == pytest.approx(expected, abs=1e-7)
        if change < 0:
            make_move(problem, solution, work, neighbourhood, move)
            after = tours_of(solution)
            assert served(after) == served(tours)
            assert plan_cost(instance, after) - plan_cost(instance, tours) == pytest.approx(change)


def reorderings(neighbourhood, nodes):
    if neighbourhood == TWO_OPT:
        for i, j in combinations(range(len(nodes) + 1), 2):
            yield nodes[:i] + nodes[i:j][::-1] + nodes[j:]
        return
    for size, other_size in (SEGMENT_SIZES[neighbourhood], SEGMENT_SIZES[neighbourhood][::-1]):
        for head, early, rest in cuts(nodes, size):
            for between, late, tail in cuts(rest, other_size)[1:]:
                for first, second in product((late, late[::-1]), (early, early[::-1])):
                    yield head + first + between + second + tail


@pytest.mark.parametrize("neighbourhood", range(TWO_OPT + 1))
@given(seeds)
def test_the_same_within_a_route(neighbourhood, seed):
    instance, tours = random_plan(seed, 8, always=["zero_demand"])
    problem, solution, work = loaded(instance, tours)
    for slot, (_, nodes) in enumerate(tours):
        change = improve_route(problem, solution, work, neighbourhood, slot)
        shortest = min(length(instance, way) for way in [nodes, *reorderings(neighbourhood, nodes)])
        after = tours_of(solution)[slot].nodes
        assert sorted(after) == sorted(nodes)
        assert length(instance, after) == pytest.approx(shortest)
        assert change == pytest.approx(shortest - length(instance, nodes), abs=1e-7)


@settings(max_examples=15)
@given(seeds)
def test_the_descent_ends_in_a_local_optimum_whatever_it_remembers(seed):
    instance, start = random_plan(seed, 10, always=["mixed"])
    problem, solution, work = loaded(instance, start)
    for attempt in range(3):
        load_tours(problem, solution, start)
        assert descend(problem, solution, work, new_rng(seed, attempt))
    tours = tours_of(solution)
    assert served(tours) == served(start)
    assert plan_cost(instance, tours) <= plan_cost(instance, start) + 1e-9
    for neighbourhood, pair in product(range(CROSS + 1), combinations(range(len(tours) + 1), 2)):
        assert best_change(instance, tours, neighbourhood, pair, reassign=True) > -1e-6
    for neighbourhood, (_, nodes) in product(range(TWO_OPT + 1), tours):
        for way in reorderings(neighbourhood, nodes):
            assert length(instance, way) > length(instance, nodes) - 1e-6
