import pytest

import mixfleet
from mixfleet.hybrid.run.turns import ProofTurns, Rests, prove_with_returns
from mixfleet.instances.plan import Tour
from mixfleet.runtime import budget as budget_module
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard


class Clock:
    now = 0.0

    def perf_counter(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


class Proof:
    """Each turn closes that share of the gap."""

    finished = False

    def __init__(self, clock, board, gain):
        self.clock, self.board, self.gain, self.seconds = clock, board, gain, 0.0

    def work(self, budget):
        self.seconds += budget.seconds
        self.clock.now += budget.seconds + 1e-9
        bound = self.board.lower_bound or 0.0
        self.board.prove(bound + self.gain * (self.board.best.cost - bound), "test")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(budget_module, "time", clock := Clock())
    return clock


def job_with_plan(seconds):
    board = Scoreboard(mixfleet.generate("mixed", 3))
    board.offer([Tour(2, (node,)) for node in (1, 2, 3)], "test")
    return Job(board, Budget(seconds))


def improve(board):
    board.best = board.best._replace(cost=board.best.cost * (1 - 1e-6))


@pytest.mark.parametrize(
    ("gain", "improving", "least", "most"),
    [(0.0, True, 1.0, 1.3), (0.1, True, 1.9, 2.5), (0.0, False, 5.0, 7.0)],
)
def test_the_side_that_gains_gets_the_time(clock, gain, improving, least, most):
    job = job_with_plan(10)
    proof = Proof(clock, job.board, gain)
    turns = ProofTurns(job, proof)
    while not job.budget.over:
        turns()
        clock.now += 0.2
        if improving:
            improve(job.board)
    assert least <= proof.seconds <= most


def test_a_proof_returns_to_a_search_the_more_if_that_finds_plans(clock):
    def searched(improving):
        job, turns = job_with_plan(100), []

        def search(budget):
            turns.append(budget.seconds)
            clock.now += budget.seconds
            if improving:
                improve(job.board)

        prove_with_returns(job, Proof(clock, job.board, 0.0), search)
        return sum(turns)

    assert 0 < searched(False) < 3 < 10 < searched(True) < 40


@pytest.mark.parametrize(
    ("improving", "proving", "least", "most"),
    [(60, True, 59, 61), (3, False, 59, 61), (3, True, 12, 20)],
)
def test_a_search_beside_a_proof_rests_once_its_plan_has_stalled(
    clock, monkeypatch, improving, proving, least, most
):
    monkeypatch.setattr("mixfleet.hybrid.run.turns.time", clock)
    job, searched = job_with_plan(60), 0.0
    rests = Rests(job, lambda: proving)
    while not job.budget.over:
        clock.now, searched = clock.now + 0.5, searched + 0.5
        if clock.now < improving:
            improve(job.board)
        rests()
    assert least <= searched <= most
