"""A partial plan with its route neighbourhoods, and the paper's procedures as steps on it."""

from collections.abc import Callable, Iterable
from typing import Any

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
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_LINKS_PER_CALL = 500_000  # what one pass of a kernel may look at between two checks of the budget


class Workspace:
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
