import math

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.search.mixes import mix_of
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.recombiner import Recombiner
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.rich import all_routes, rich_instance


def ring(size):
    """With an odd size, the LP takes half of each pair of neighbours."""
    turn = 2 * math.pi / size
    stops = [Customer(f"c{n}", 1, x=math.cos(n * turn), y=math.sin(n * turn)) for n in range(size)]
    instance = Instance(Depot(x=0, y=0), stops, [VehicleType("van", 2, fixed_cost=10)])
    pool, board = RoutePool.of(instance, 200), Scoreboard(instance)
    pool.add([Tour(0, (node, 1 + node % size)) for node in range(1, size + 1)], 0.0)
    board.offer([Tour(0, (node,)) for node in range(1, size + 1)], "search")
    return Recombiner(Job(board, Budget(iterations=1)), pool)


def test_dives_differ_and_pair_up_all_but_one_of_a_ring():
    recombiner = ring(15)
    assert recombiner.relax(1.0)
    plans = recombiner.roundings(6)
    assert [sum(len(tour.nodes) == 2 for tour in plan) for plan in plans] == [7] * 6
    assert len({frozenset(plan) for plan in plans}) > 1


def test_a_dive_gives_disjoint_routes_within_the_fleet():
    fixed = 0
    for seed in range(12):
        instance = rich_instance(seed, 4, always=["depots"])
        pool, board = RoutePool.of(instance, 4000), Scoreboard(instance)
        pool.add(all_routes(instance), 0.0)
        board.offer([], "search")
        recombiner = Recombiner(Job(board, Budget(iterations=1), seed), pool)
        for plan in recombiner.roundings(2) if recombiner.relax(1.0) else ():
            served = [node for tour in plan for node in tour.customers]
            assert len(served) == len(set(served))
            assert (mix_of(instance, plan) <= instance.fleet.count).all()
            fixed += len(plan)
    assert fixed > 12
