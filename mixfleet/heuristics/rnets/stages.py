"""The two stages of section 2.2.2, for each radius and giant route."""

import math
import random

import numpy as np

from mixfleet.heuristics.entry import give_up_if_overdue, paper_method
from mixfleet.heuristics.kernels.compatibility import incompatible_pairs
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import total_cost, tours_of
from mixfleet.heuristics.kernels.table import hand_over, keep_routes, new_table
from mixfleet.heuristics.nearest_neighbour import completed
from mixfleet.heuristics.outliers import LEAST_GAIN, pack_damped
from mixfleet.heuristics.rnets.construction import Construction, PartialSolution
from mixfleet.heuristics.rnets.seeds import giant_route, lower_bound
from mixfleet.heuristics.rnets.settings import DEFAULTS, GiantRoute, RnetsSettings, Variant
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

NAME = RnetsSettings.METHOD
SUPPORTED = PLAIN - {Feature.MIXED_FLEET, Feature.SOFT_WINDOWS}


@paper_method(NAME, SUPPORTED)
def run(job: Job, settings: RnetsSettings = DEFAULTS) -> None:
    """Work until every setting has been tried or the budget is over. An iteration is one plan."""
    methods = _usable_giant_routes(job.instance, settings)
    stages = Stages(job, settings)
    if settings.random_choices:
        stages.order.shuffle(methods)
    giants = [giant_route(job.instance, method) for method in methods]
    tried: list[int] = []
    for radius in settings.radii:
        if tried and 2 * min(radius, max(tried)) + 1 >= stages.fewest:
            continue  # like an earlier radius, it puts all routes in each neighbourhood
        tried.append(radius)
        for giant in giants:
            space = PartialSolution(
                stages.problem, giant, radius, job.budget, settings.random_choices
            )
            stages.run(space)
            if job.budget.over:
                return stages.offer_held_plan()
    stages.offer_held_plan()


def warm_up() -> None:
    # No two of these share a vehicle, so the first run leaves some out and every procedure runs.
    customers = [Customer(str(x), 3 if x == 7 else 2, x=x, y=x % 2) for x in range(1, 8)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("1", 3)])
    settings = RnetsSettings(radii=(1,), distance_weights=(1.0,), exchange_rounds=1)
    run(Job(Scoreboard(instance), Budget()), settings)


class Stages:
    """What the runs of one job share, and their record."""

    def __init__(self, job: Job, settings: RnetsSettings) -> None:
        self.job, self.settings = job, settings
        # Delays count without windows too.
        self.problem = pack_damped(job.instance)._replace(timed=True)
        give_up_if_overdue(job.budget)
        self.order = random.Random(job.seed)
        self.fewest = math.inf
        self._rng = new_rng(job.seed)
        self._incompatible = incompatible_pairs(self.problem)
        customers = range(1, len(self.problem.stops))
        alone = [tour_cost(job.instance, Tour(0, (customer,))) for customer in customers]
        self._fit_alone = np.isfinite([math.inf, *alone])
        self._table = new_table(self.problem, 4_000 + len(customers))
        self._record, self._waiting = (math.inf, math.inf, math.inf), math.inf
        self._held: list[Tour] | None = None
        self._initial = job.board.best

    def run(self, space: PartialSolution) -> None:
        """Stage I from the lower bound, and stage II from one vehicle fewer than that reached."""
        seedable, capacity = np.flatnonzero(self._fit_alone), self.problem.fleet[0].capacity
        bound = lower_bound(self.problem, self._incompatible, seedable, capacity)
        fewest = self._resume(space)
        first_stage = self.job.budget.share(self.settings.first_stage_share)
        fewest = min(fewest, self._stage(space, bound, first_stage))
        target = min(fewest - 1, len(space.solution.routes))
        least = {"if-possible": max(bound, 1), "always": 1, "never": math.inf}
        if target >= least[self.settings.second_stage]:
            fewest = min(fewest, self._stage(space, int(target), self.job.budget))
        self.fewest = min(self.fewest, fewest)
        hand_over(self._table, self.job.pool)

    def offer_held_plan(self) -> None:
        if self._held is not None:
            self.job.board.offer(self._held, NAME)
            self._held = None

    def _resume(self, space: PartialSolution) -> float:
        """Complete and improve the plan that the job came with, as one more result of stage I."""
        if self._initial is None or not self._initial.tours:
            return math.inf
        space.reset(self._initial.tours)
        construction = self._construction(space, self.settings.variants[0])
        construction.handle_end_effect()
        return self._finish(construction)

    def _stage(self, space: PartialSolution, vehicles: int, budget: Budget) -> float:
        """The fewest vehicles of any complete plan. No plan is begun once `budget` is over."""
        fewest = math.inf
        variants = self.settings.variants
        if self.settings.random_choices:
            variants = self.order.sample(variants, len(variants))
        for variant in variants:
            if budget.over and (self._held or self.job.board.best) is not None:
                break
            construction = self._construction(space, variant)
            construction.build(vehicles)
            fewest = min(fewest, self._finish(construction))
            budget.spend(1)
        return fewest

    def _construction(self, space: PartialSolution, variant: Variant) -> Construction:
        return Construction(
            space, self.settings, variant, self._rng, self._incompatible, self._fit_alone
        )

    def _finish(self, construction: Construction) -> float:
        """Step 7. Returns the plan's vehicles, or infinity if more of them would serve more."""
        space = construction.space
        if self.job.budget.over and len(space.unrouted):
            self._offer_unfinished(space)
            return math.inf
        for _ in construction.perturbation_improvement():
            self._report(space)
        return math.inf if self._fit_alone[space.unrouted].any() else space.vehicles

    def _report(self, space: PartialSolution) -> None:
        cost, unserved = total_cost(space.solution), len(space.unrouted)
        keep_routes(self.problem, space.solution, self._table, math.inf if unserved else cost)
        hand_over(self._table, self.job.pool, if_filling=True)
        rank = (unserved, space.vehicles * (self.job.instance.objective == "vehicles"), cost)
        if self.settings.waiting_breaks_ties:
            self._hold(space, rank)
        elif rank < self._record:
            self._record = rank
            self.job.board.offer(tours_of(space.solution), NAME)

    def _hold(self, space: PartialSolution, rank: tuple[float, float, float]) -> None:
        """The board keeps the first of equal plans, so the record waits until it is beaten."""
        waiting, record = space.waiting, self._record
        tied = rank[:2] == record[:2] and math.isclose(rank[2], record[2], rel_tol=LEAST_GAIN)
        if waiting < self._waiting if tied else rank < record:
            if not tied:
                self.offer_held_plan()
            self._record, self._waiting, self._held = rank, waiting, tours_of(space.solution)

    def _offer_unfinished(self, space: PartialSolution) -> None:
        """The budget is over, and some customers are still unrouted."""
        if self.job.board.complete is None:
            self.job.board.offer(completed(self.job.instance, tours_of(space.solution)), NAME)


def _usable_giant_routes(instance: Instance, settings: RnetsSettings) -> list[GiantRoute]:
    if instance.coordinates is not None:
        return list(settings.giant_routes)
    if "nearest-neighbour" not in settings.giant_routes:
        raise InputError(
            f"rnets: the giant route {settings.giant_routes[0]!r} needs coordinates, which some "
            "stops lack. Choose 'nearest-neighbour'."
        )
    return ["nearest-neighbour"]
