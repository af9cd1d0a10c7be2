"""From the tours of VRP-S back to the instance, whose hard constraints they may break."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.cluster_first.settings import ClusterFirstSettings
from mixfleet.heuristics.cluster_first.tours import strict_cost
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution, total_cost, tours_of
from mixfleet.heuristics.kernels.table import hand_over, keep, new_table
from mixfleet.instances.plan import Tour
from mixfleet.runtime.job import Job


class Rank(NamedTuple):
    """Less is better."""

    faults: float  # tours that break a constraint, and customers in no tour
    vehicles: float  # 0 unless the objective counts them
    cost: float


WORST = Rank(math.inf, math.inf, math.inf)


class TourReporter:
    """Offers plans to the job's board, and their feasible routes to its pool."""

    def __init__(self, job: Job, problem: Problem, solution: Solution) -> None:
        self._job, self._problem, self._solution = job, problem, solution
        self._table = new_table(problem, 4_000 + len(problem.stops))
        self._record = WORST
        customers = range(1, len(problem.stops))
        self.fit_alone = np.isfinite([math.inf, *(self._cost([node]) for node in customers)])

    def report(self) -> Rank:
        """Report the solution, and rank it without the faults that no further vehicle mends."""
        solution, board = self._solution, self._job.board
        lengths = solution.routes["length"]
        slots = np.flatnonzero(lengths).tolist()
        paths = [solution.visits[slot, 1 : lengths[slot] + 1] for slot in slots]
        costs = [
            strict_cost(self._problem, solution, solution.visits[s], lengths[s]) for s in slots
        ]
        broken = [path for path, cost in zip(paths, costs, strict=True) if cost == math.inf]
        missing = len(self.fit_alone) - 1 - lengths.sum()
        vehicles = len(slots) * (board.instance.objective == "vehicles")
        rank = Rank(len(broken) + missing, vehicles, total_cost(solution) if broken else sum(costs))

        complete = board.complete
        merit = max(rank.cost, complete.cost) if rank.faults and complete else rank.cost
        for path, cost in zip(paths, costs, strict=True):
            if cost < math.inf:
                keep(self._problem.stops, self._table, path, 0, cost, merit)
        hand_over(self._table, self._job.pool, if_filling=True)

        if rank < self._record and not (rank.faults and complete):
            self._record = rank
            board.offer(
                self._cut(tours_of(solution)) if broken else tours_of(solution),
                ClusterFirstSettings.METHOD,
            )
        left_out = self.fit_alone[solution.places["route"] < 0].sum()
        return rank._replace(faults=left_out + sum(self.fit_alone[path].all() for path in broken))

    def flush(self) -> None:
        hand_over(self._table, self._job.pool)

    def _cut(self, tours: list[Tour]) -> list[Tour]:
        """A stopgap until the windows hold: feasible pieces, as many as there are vehicles."""
        pieces = [piece for tour in tours for piece in self._pieces(tour)]
        pieces.sort(key=len, reverse=True)
        return [Tour(0, tuple(piece)) for piece in pieces[: len(self._solution.routes)]]

    def _pieces(self, tour: Tour) -> list[list[int]]:
        if self._cost(list(tour.nodes)) < math.inf:
            return [list(tour.nodes)]
        pieces: list[list[int]] = []
        for node in tour.nodes:
            home = next((p for p in pieces if self._cost([*p, node]) < math.inf), None)
            if home is not None:
                home.append(node)
            elif self.fit_alone[node]:
                pieces.append([node])
        return pieces

    def _cost(self, nodes: list[int]) -> float:
        path = np.array([0, *nodes, 0], np.uint16)
        return strict_cost(self._problem, self._solution, path, len(nodes))
