import pytest

from mixfleet.hybrid.bounding.proof import prove
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import brute_force, tiny_instance


@pytest.mark.parametrize("seed", range(30))
def test_tiny_instances_are_closed_at_the_brute_force_optimum(seed):
    instance = tiny_instance(seed)
    cost, tours = brute_force(instance)
    board = Scoreboard(instance)
    prove(Job(board, Budget()))
    assert board.status == ("infeasible" if tours is None else "optimal")
    assert board.lower_bound <= cost
    assert board.lower_bound == pytest.approx(cost, rel=1e-6)
