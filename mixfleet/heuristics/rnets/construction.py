"""Steps 2 to 7 of a stage (figure 1): one plan from one setting of the parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.rnets.seeds import choose_seeds, lower_bound
from mixfleet.heuristics.rnets.settings import RnetsSettings, Variant, improvement_period
from mixfleet.heuristics.rnets.workspace import Workspace
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints


@dataclass(frozen=True)
class Construction:
    space: Workspace
    settings: RnetsSettings
    variant: Variant
    rng: Rng
    incompatible: Flags
    fit_alone: Flags  # only these customers can be seeds

    def build(self, vehicles: int) -> None:
        """Nested parallel construction (4.1), whose first run opens that many routes."""
        space = self.space
        space.reset()
        while self._can_open_route():
            count = min(vehicles, space.spare_vehicles)
            seeds = choose_seeds(space.problem, self.incompatible, self._seedable(), count)
            latest = space.open_routes(seeds)
            self._insert_in_parallel()
            space.move_insertions()
            if not self._can_open_route() or self._unrouted_demand() <= self.end_effect_threshold():
                break
            fullest = self._loads().max() or space.problem.fleet[0].capacity
            self.eliminate_routes(latest)
            vehicles = lower_bound(space.problem, self.incompatible, self._seedable(), fullest)
        self.handle_end_effect()

    def end_effect_threshold(self) -> float:
        if self.settings.end_effect == "capacity":
            return self.space.problem.fleet[0].capacity
        loads = self._loads()
        return loads.max() if self.settings.end_effect == "maximal" else loads.mean()

    def eliminate_routes(self, latest: list[int]) -> None:
        """Dissolve those of the last run's routes, Ω2, that are less full than their average."""
        loads = self.space.solution.routes["load"][latest]
        light = loads < min(loads.mean(), loads.max())
        self.space.eliminate(np.array(latest)[light].tolist())

    def handle_end_effect(self) -> None:
        """Section 4.2: add a route by I1 only when the last customers cannot be squeezed in."""
        space = self.space
        while len(space.unrouted) and not self._squeeze_in() and self._can_open_route():
            seedable = self._seedable()
            farthest = int(seedable[space.problem.distance[0, seedable].argmax()])
            space.build_route_by_i1(farthest, self.variant.distance_weight)

    def perturbation_improvement(self) -> Iterator[None]:
        """Section 4.3: improve and perturb in turns, pausing at each local optimum."""
        for factor in self.settings.perturbations:
            self._improve()
            yield
            self.space.perturb(self.rng, factor, self.settings.max_shifts)

    def _improve(self, *, within_routes: bool = True) -> None:
        if self.settings.renew_seeds:
            self.space.renew_seeds(self.rng)
        self.space.improve(within_routes=within_routes)

    def _insert_in_parallel(self) -> None:
        space, (weight, rule) = self.space, self.variant
        period = improvement_period(rule, space.vehicles, len(space.giant))
        while space.insert_by_regret(weight, period) == period:
            self._improve()

    def _squeeze_in(self) -> bool:
        space, settings = self.space, self.settings
        partners = np.zeros((len(space.giant) + 1, settings.exchange_memory), np.int64)
        for _ in range(settings.exchange_rounds if space.vehicles else 0):
            for factor in settings.perturbations:
                space.move_insertions()
                waiting = len(space.unrouted)
                if not waiting or space.budget.over:
                    return not waiting
                space.perturb(self.rng, factor, settings.max_shifts)
                self._improve(within_routes=False)
                space.insert_by_regret(self.variant.distance_weight, waiting)
            space.exchange_unrouted(partners, self.rng)
        return not len(space.unrouted)

    def _can_open_route(self) -> bool:
        space = self.space
        return space.spare_vehicles > 0 and len(self._seedable()) > 0 and not space.budget.over

    def _seedable(self) -> Ints:
        unrouted = self.space.unrouted
        return unrouted[self.fit_alone[unrouted]]

    def _unrouted_demand(self) -> float:
        return self.space.problem.stops["demand"][self._seedable()].sum()

    def _loads(self) -> Floats:
        routes = self.space.solution.routes
        return routes["load"][routes["length"] > 0]
