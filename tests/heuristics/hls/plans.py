"""Instances that the method accepts, and plans for them that are far from good."""

import math
import random

from mixfleet.heuristics.hls.workspace import new_workspace
from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.solution import load_tours, new_solution
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from tests.tiny import tiny_instance

TIMED = ("windows", "soft", "closing", "time_cost", "duration", "forbidden", "vehicles")


def untimed_instance(seed, size, always=()):
    return tiny_instance(seed, size, always=always, never=TIMED)


def random_plan(seed, size, always=()):
    """An instance and a feasible plan for it, drawing instances until there is one."""
    rng = random.Random(seed)
    while True:
        instance = untimed_instance(rng.randrange(10**9), size, always)
        customers, tours = rng.sample(range(1, size + 1), size), []
        while customers:
            kind, length = rng.randrange(len(instance.vehicle_types)), rng.randint(1, 6)
            while instance.nodes.demand[customers[:length]].sum() > instance.fleet.capacity[kind]:
                length -= 1
            tours += [Tour(kind, tuple(customers[:length]))] if length else []
            del customers[:length]
            if not length and rng.random() < 0.1:
                break
        if not customers and plan_cost(instance, tours) < math.inf:
            return instance, tours


def loaded(instance, tours):
    problem = pack(instance)
    solution = new_solution(problem, Weights(1e6, math.inf, math.inf))
    load_tours(problem, solution, tours)
    return problem, solution, new_workspace(problem, solution)


def served(tours):
    return sorted(node for tour in tours for node in tour.nodes)
