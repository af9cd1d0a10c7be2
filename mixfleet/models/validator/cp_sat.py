"""The one way in which the check calls CP-SAT: under the clock, and open to Ctrl-C."""

import math

from ortools.sat.python import cp_model

from mixfleet.runtime.budget import Budget, OutOfTimeError
from mixfleet.runtime.worker import Worker

_POLL_SECONDS = 0.02


class Solver(cp_model.CpSolver):
    """Its deterministic time is no limit, since CP-SAT does not count all of its work."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self._budget = budget
        self.parameters.num_workers = 1
        self.parameters.catch_sigint_signal = False
        self.parameters.cp_model_probing_level = 0
        self.parameters.symmetry_level = 0

    def run(self, model: cp_model.CpModel, seconds: float = math.inf) -> cp_model.CpSolverStatus:
        """Solve for at most `seconds`. Raises `OutOfTimeError` once the budget is over."""
        self._check_budget()
        self.parameters.max_time_in_seconds = min(seconds, self._budget.seconds_left)
        statuses = []
        worker = Worker(lambda: statuses.append(self.solve(model)))
        try:
            worker.start()
            while not worker.wait(_POLL_SECONDS):
                self._check_budget()
        finally:
            self.stop_search()
        if worker.error:
            raise worker.error
        if statuses[0] == cp_model.UNKNOWN and seconds == math.inf:
            raise OutOfTimeError
        return statuses[0]

    def _check_budget(self) -> None:
        if self._budget.over:
            raise OutOfTimeError
