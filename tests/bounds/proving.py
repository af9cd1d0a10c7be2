"""Runs of the proof alone, which can be stopped at a point that can be repeated."""

import math
import random

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.prove import prove
from mixfleet.bounds.settings import BoundSettings
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard


class Countdown(Budget):
    """Runs out at a given look."""

    def __init__(self, looks=math.inf):
        super().__init__()
        self.looks, self._most = 0, looks

    @property
    def over(self):
        self.looks += 1
        return self.looks > self._most


def proved(instance, settings=None, budget=None, plan=None):
    board = Scoreboard(instance)
    if plan is not None:
        board.offer(plan, "test")
    prove(Job(board, budget or Budget()), settings or BoundSettings())
    return board


def assert_true(board, cost, tours):
    """Against the optimum. A board without a bound fails."""
    assert board.lower_bound <= cost
    assert tours is None or board.vehicles_bound <= len(tours)


def assert_closed(board, cost, tours):
    assert_true(board, cost, tours)
    assert board.status == ("infeasible" if tours is None else "optimal")
    assert tours is None or math.isclose(board.complete.cost, cost, rel_tol=1e-6, abs_tol=0)


def scattered(size, seed=1, vehicle=None):
    rng = random.Random(seed)
    customers = [
        Customer(str(node), rng.randint(1, 9), x=rng.uniform(0, 100), y=rng.uniform(0, 100))
        for node in range(1, size + 1)
    ]
    return Instance(Depot(x=50, y=50), customers, [vehicle or VehicleType("van", 25)])
