"""A partial plan with its route neighbourhoods, and the paper's procedures as steps on it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import NOWHERE, load_tours, new_solution
from mixfleet.heuristics.rnets.ejection import exchange_unrouted, move_insertions
from mixfleet.heuristics.rnets.improvement import (
    improve_between_routes,
    improve_within_routes,
    perturb_routes,
)
from mixfleet.heuristics.rnets.insertion import insert_by_i1, insert_by_regret, new_offers
from mixfleet.heuristics.rnets.neighbourhoods import arrange, new_neighbourhoods, put, refer, take
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_LINKS_PER_CALL = 500_000  # what one pass of a kernel may look at between two checks of the budget


class Workspace:
    """Once the budget is over, every step returns at once and leaves feasible routes."""

    def __init__(self, problem: Problem, giant: Ints, radius: int, budget: Budget) -> None:
        self.problem, self.giant, self.radius, self.budget = problem, giant, radius, budget
        self.solution = new_solution(problem)
        self.hoods = new_neighbourhoods(self.solution)
        self._state = (problem, self.solution, self.hoods)
        self._offers = new_offers(self.solution, radius)
        self._slots = self.solution.places["route"]
        self._clock = self.hoods.state["clock"]
        self._rank = np.argsort(np.append(0, giant))
        self._anchors: dict[int, int] = {}  # where on the giant route each slot's seed lies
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

    def reset(self, tours: Iterable[Tour] = ()) -> None:
        """Start from these routes, each with its middle customer as the seed."""
        tours = list(tours)
        load_tours(self.problem, self.solution, tours)
        seeds = np.array([nodes[len(nodes) // 2] for _, nodes in tours], np.int64)
        self._anchors = dict(enumerate(self._rank[seeds].tolist()))
        self.hoods.customers["reference"] = self._slots
        if tours:
            waiting = (self._slots[self.giant] == NOWHERE) | np.isin(self.giant, seeds)
            refer(self.hoods, self.giant[waiting], seeds)
        self._arrange()

    def open_routes(self, seeds: list[int]) -> list[int]:
        """Give each seed a route, and refer all unrouted customers to these. Return their slots."""
        waiting = self.unrouted
        slots = [self._open(seed) for seed in seeds]
        refer(self.hoods, waiting, np.array(seeds))
        self._arrange()
        return slots

    def eliminate(self, slots: Iterable[int]) -> None:
        """Dissolve routes. Their customers have no reference until `open_routes` is called."""
        for slot in slots:
            length = self.solution.routes[slot].length
            for customer in self.solution.visits[slot, length:0:-1].tolist():
                take(*self._state, customer)
            del self._anchors[slot]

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
        slot = self._open(seed)
        self._arrange()
        while not self.budget.over and insert_by_i1(*self._state, slot, weight):
            pass

    def move_insertions(self) -> None:
        self._in_batches(move_insertions, self.unrouted, self._batch // (5 * len(self.giant)))

    def exchange_unrouted(self, partners: Ints, rng: Rng) -> None:
        self._in_batches(exchange_unrouted, self.unrouted, self._batch, partners, rng)

    def perturb(self, rng: Rng, factor: float, max_shifts: int) -> None:
        perturb_routes(*self._state, rng, float(factor), int(max_shifts))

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

    def _open(self, seed: int) -> int:
        slot = vacant_slot(self.solution)
        put(*self._state, slot, 0, seed)
        self._anchors[slot] = self._rank[seed]
        return slot

    def _arrange(self) -> None:
        arrange(self.hoods, sorted(self._anchors, key=self._anchors.__getitem__), self.radius)

    def _in_batches(
        self, step: Callable[..., None], customers: Ints, size: int, *more: Any
    ) -> None:
        size = max(size, 1)
        for start in range(0, len(customers), size):
            if self.budget.over:
                return
            step(*self._state, *more, customers[start : start + size])
