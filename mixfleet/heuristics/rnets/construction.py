"""Steps 2 to 7 of a stage (figure 1): one plan from one setting of the parameters.

The paper's procedures are steps on a partial plan with its route neighbourhoods.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import HEAD, NOWHERE, load_tours, new_solution
from mixfleet.heuristics.rnets.ejection import exchange_unrouted, move_insertions
from mixfleet.heuristics.rnets.improvement import (
    improve_between_routes,
    improve_within_routes,
    perturb_routes,
)
from mixfleet.heuristics.rnets.insertion import insert_by_i1, insert_by_regret, new_offers
from mixfleet.heuristics.rnets.neighbourhoods import (
    arrange,
    new_neighbourhoods,
    put,
    renew_seeds,
    take,
)
from mixfleet.heuristics.rnets.seeds import choose_seeds, lower_bound
from mixfleet.heuristics.rnets.settings import RnetsSettings, Variant, improvement_period
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_LINKS_PER_CALL = 500_000  # what one pass of a kernel may look at between two checks of the budget


class PartialSolution:
    """Once the budget is over, every step returns at once and leaves feasible routes."""

    def __init__(
        self, problem: Problem, giant: Ints, radius: int, budget: Budget, random: bool = True
    ) -> None:
        self.problem, self.giant, self.budget = problem, giant, budget
        self.solution = new_solution(problem)
        self.hoods = new_neighbourhoods(self.solution, giant, radius, random)
        self._state = (problem, self.solution, self.hoods)
        self._offers = new_offers(self.solution, radius)
        self._slots = self.solution.places["route"]
        self._clock = self.hoods.state["clock"]
        self._batch = max(_LINKS_PER_CALL // len(giant), 1)

    @property
    def unrouted(self) -> Ints:
        """In giant-route order."""
        return self.giant[self._slots[self.giant] == NOWHERE]

    @property
    def vehicles(self) -> int:
        return int(self.solution.used[0])

    @property
    def spare_vehicles(self) -> int:
        return len(self.solution.routes) - self.vehicles

    @property
    def waiting(self) -> float:
        """In all, if each vehicle leaves as soon as the depot opens."""
        solution, lengths = self.solution, self.solution.routes["length"]
        lasts = solution.visits[lengths > 0, lengths[lengths > 0]]
        heads, opening = solution.spans[lasts, HEAD], self.problem.stops[0].earliest
        away = heads["earliest"] - opening + heads["duration"]
        return float((away - solution.places["busy"][lasts]).sum())

    def reset(self, tours: Iterable[Tour] = ()) -> None:
        """Start from these routes, each with its middle customer as the seed."""
        tours = list(tours)
        load_tours(self.problem, self.solution, tours)
        seeds = [nodes[len(nodes) // 2] for _, nodes in tours]
        self.hoods.routes["seed"][: len(seeds)] = self.hoods.customers["place"][seeds]
        arrange(self.solution, self.hoods)

    def open_routes(self, seeds: list[int]) -> list[int]:
        """Give each seed a route, and return their slots."""
        slots = []
        for seed in seeds:
            slots.append(vacant_slot(self.solution))
            put(*self._state, slots[-1], 0, seed)
        self.hoods.routes["seed"][slots] = self.hoods.customers["place"][seeds]
        arrange(self.solution, self.hoods)
        return slots

    def eliminate(self, slots: Iterable[int]) -> None:
        for slot in slots:
            length = self.solution.routes[slot].length
            for customer in self.solution.visits[slot, length:0:-1].tolist():
                take(*self._state, customer)
        arrange(self.solution, self.hoods)

    def renew_seeds(self, rng: Rng) -> None:
        renew_seeds(self.solution, self.hoods, rng)

    def insert_by_regret(self, weight: float, most: int) -> int:
        inserted = 0
        while inserted < most and not self.budget.over:
            asked = min(most - inserted, self._batch)
            done = insert_by_regret(*self._state, self._offers, weight, asked)
            inserted += done
            if done < asked:
                break
        return inserted

    def build_route_by_i1(self, seed: int, weight: float) -> None:
        (slot,) = self.open_routes([seed])
        while not self.budget.over and insert_by_i1(*self._state, slot, weight):
            pass

    def move_insertions(self) -> None:
        self._in_batches(move_insertions, self.unrouted, self._batch // (5 * len(self.giant)))

    def exchange_unrouted(self, partners: Ints, rng: Rng) -> None:
        self._in_batches(exchange_unrouted, self.unrouted, self._batch, partners, rng)

    def perturb(self, rng: Rng, factor: float, max_shifts: int) -> None:
        perturb_routes(*self._state, rng, float(factor), max_shifts)

    def improve(self, *, within_routes: bool = True) -> None:
        """The embedded local improvement, or IRIM alone, down to a local optimum.

        While customers wait for a place, no route is emptied.
        """
        may_empty, last_change = not len(self.unrouted), None
        while last_change != self._clock[0]:
            last_change = self._clock[0]
            self._in_batches(improve_between_routes, self.giant, self._batch, may_empty)
            if within_routes:
                self._in_batches(improve_within_routes, self.giant, self._batch)
            elif self._batch >= len(self.giant):
                return  # one call has seen everybody

    def _in_batches(
        self, step: Callable[..., None], customers: Ints, size: int, *more: Any
    ) -> None:
        size = max(size, 1)
        for start in range(0, len(customers), size):
            if self.budget.over:
                return
            step(*self._state, *more, customers[start : start + size])


@dataclass(frozen=True)
class Construction:
    space: PartialSolution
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
        if not space.vehicles:
            return not len(space.unrouted)
        partners = np.zeros((len(space.giant) + 1, settings.exchange_memory), np.int64)
        for _ in range(settings.exchange_rounds):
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
