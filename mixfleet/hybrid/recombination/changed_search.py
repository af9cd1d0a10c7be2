"""The matheuristic around a model that the user has changed.

The search goes on as ever, on a board of its own, and knows nothing of the change. The model takes
turns over the pool's best routes and over routes near a centre. That is the accepted plan or, until
there is one, the plan that breaks the user's constraints least.

Routes near the centre come from random moves and from short, hot walks of the search, as many as
the solver finishes in time. Until a plan is accepted, the user's constraints get slack variables,
and the centre is shaken if their sum stops falling.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.recombination.changed_model import ChangedModel
from mixfleet.hybrid.recombination.nearby_routes import NearbyRoutes
from mixfleet.hybrid.recombination.recombiner import QUICK_OPTIONS
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Result
from mixfleet.instances.wording import listed
from mixfleet.models.cutting import SolverOptions
from mixfleet.models.solvers.program import Model
from mixfleet.models.solving import ModelResult
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_STAGES = (0.06, 0.5), (0.25, 1.0)  # shares of what is left: for the search, then for the model
_COUNTED_STAGES = (0.3, 1.0), (1.0, 1.0)
_COUNTED_TURNS, _COUNTED_NODES = 6, 20  # in a stage and in a MIP, where the run must repeat
_TURN_SHARE, _TURN_SECONDS = 0.05, (0.3, 60.0)
_FIRST_COLUMNS, _COLUMNS = 120.0, (50.0, 20_000.0)
_QUICK_TURN = 0.5  # of its time; after one that is quicker and finds nothing, the next is larger
_PATIENCE = 4  # turns in which no plan comes nearer, before the centre is shaken
_PROGRESS = 1e-3  # of the violation; a smaller gain is none
_SOURCE = "changed model"


class ChangedSearch:
    """`accepted` has the only plans that may leave the run. `board` is the search's own."""

    def __init__(self, board: Scoreboard, change: Callable[[Model], object], solver: str) -> None:
        self._board, self._change, self._solver = board, change, solver
        self.accepted = Scoreboard(board.instance)
        self.accepted.warnings = board.warnings
        self.error: Exception | None = None
        self._objective: float | None = None
        self._given: list[Tour] = []
        self._centre: Sequence[Tour] | None = None
        self._broken: list[str] = []  # by the centre, if that is known
        self._violation = math.inf
        self._columns, self._idle_turns = _FIRST_COLUMNS, 0

    def run(self, job: Job, pool: RoutePool, given: Sequence[Sequence[Tour]]) -> None:
        """The routes of the `given` plans join the pool's, and the first is the first centre.

        An error ends the run. It is left in `error`, to be raised, if that loses no plan.
        """
        self._given = [tour for plan in given for tour in plan]
        self._centre = given[0] if given else None
        try:
            self._run_stages(job, pool)
        except Exception as error:
            self.error = None if self.accepted.best else error
            job.board.warn(
                f"The changed model failed, so the plan is an earlier one: {cause_of(error)}"
            )
        job.budget.cancel()

    def marked(self, result: Result) -> ModelResult:
        """With the model's objective, and with what is and is not known about the model."""
        if result.complete:
            note = "The model was changed, so no bound is given and nothing is called optimal."
        elif self._board.complete:
            note = "The changed model accepted no plan from the routes found, though one may exist."
            note += f" The nearest breaks {listed(self._broken)}." if self._broken else ""
        else:
            note = "No complete plan was found for the changed model to accept."
        return ModelResult(
            **vars(replace(result, warnings=(*result.warnings, note))),
            model_status="feasible" if result.validated else "unknown",
            model_objective=self._objective,
        )

    def _run_stages(self, job: Job, pool: RoutePool) -> None:
        """The last stage is repeated for as long as the search has no complete plan."""
        budget, nearby = job.budget, NearbyRoutes(job, pool.problem)
        first, last = _COUNTED_STAGES if budget.counted else _STAGES
        for stage in itertools.count():
            searching, modelling = last if stage else first
            search = replace(job, budget=budget.portion(searching), seed=job.seed + 1000 * stage)
            if job.instance.customers:
                matheuristic.search(search, pool, recombine=True)
            else:
                job.board.offer([], _SOURCE)
            if job.board.complete:
                self._take_turns(job, pool, nearby, budget.within(modelling * budget.seconds_left))
            if (
                job.board.status == "infeasible"
                or (stage and budget.over)
                or not job.instance.customers
            ):
                return

    def _take_turns(self, job: Job, pool: RoutePool, nearby: NearbyRoutes, stage: Budget) -> None:
        counted = job.budget.counted
        for turn in itertools.count():
            assert job.board.best is not None
            over = stage.over or (counted and turn >= _COUNTED_TURNS) or not job.instance.customers
            within_reach = not (self.accepted.best or self._broken or self._idle_turns)
            over |= counted and turn > 1 and self._idle_turns > 1 and bool(self.accepted.best)
            if stage.cancelled or (over and not within_reach):
                return
            cheapest, budget = job.board.best.tours, _allowance(job.budget)
            centre = cheapest if self._centre is None else self._centre
            if self._idle_turns >= _PATIENCE and not self.accepted.best:
                centre, self._idle_turns, self._violation = nearby.shaken(centre), 0, math.inf
            count = int(self._columns)
            others = nearby.around(centre, count, budget) if turn else pool.best(2 * count)
            tours = [*centre, *others, *([*cheapest, *self._given] if not turn else ())]
            model = ChangedModel(job.instance, tours, self._change, self._settings(counted))
            self._centre = centre
            moved = self._accept(model, centre, budget) or self._come_nearer(model, centre, budget)
            self._idle_turns = 0 if moved else self._idle_turns + 1
            pool.add(self._centre)
            if not counted:
                growth = (
                    0.7 if budget.over else 1.0 if moved or budget.progress > _QUICK_TURN else 1.4
                )
                self._columns = min(max(self._columns * growth, _COLUMNS[0]), _COLUMNS[1])

    def _accept(self, model: ChangedModel, centre: Sequence[Tour], budget: Budget) -> bool:
        """True if the model chooses a new plan. It is not asked while the centre is far off."""
        if self._broken:
            return False
        last = self.accepted.best
        outcome, tours = model.solve(budget.within(budget.seconds_left / (2 - bool(last))), centre)
        if tours is None or outcome.objective is None or (last and set(tours) == set(centre)):
            return False
        # The last plan is among the model's, so an optimum is at least as good.
        doubtful = last and outcome.status != "optimal"
        if doubtful and not model.prefers(outcome.objective, centre, Budget(budget.seconds)):
            return False
        self._centre, self._objective = tours, outcome.objective
        self.accepted.impose(tours, _SOURCE)
        return True

    def _come_nearer(self, model: ChangedModel, centre: Sequence[Tour], budget: Budget) -> bool:
        nearest = None if self.accepted.best else model.nearest(budget, centre)
        if nearest is None:
            return False
        before = self._violation
        self._centre, self._violation, self._broken = nearest
        return self._violation < before * (1 - _PROGRESS)

    def _settings(self, counted: bool) -> SolverOptions:
        limit = {"mip_max_nodes": _COUNTED_NODES} if counted else {}
        options = QUICK_OPTIONS | limit if self._solver == "highs" else {}
        return SolverOptions(self._solver, options=options)


def _allowance(budget: Budget) -> Budget:
    """However short the limit, a first plan is worth a moment."""
    least, most = _TURN_SECONDS
    if budget.counted:
        return budget.within()
    seconds = min(_TURN_SHARE * budget.seconds, most, budget.seconds_left)
    return Budget(max(seconds, least), parent=budget)
