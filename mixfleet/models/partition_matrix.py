"""Set partitioning as arrays: choose routes so that each customer is on one, or is paid for.

`partitioning.py` states it in Pyomo. `Partition.solve` does without, which saves a second of
imports and the building of a model.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from mixfleet.instances.evaluation.costs import leaders, tour_usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.master import MasterRows
from mixfleet.models.solvers.highs_solver import HighsSolver
from mixfleet.models.solvers.outcome import Outcome
from mixfleet.models.solvers.problem import GAP, LinearProblem, RowMatrix, unit_factor
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget

_OUTSIZE = 1e3  # a rule's term this many times what decides the rule alone is cut down
_FINEST_TERM = 1e-6  # of a rule's largest; a solver cannot be trusted with finer ones


class Choice(NamedTuple):
    """`tours` is None if no solution was found. Check them: a rule may be passed by a hair."""

    outcome: Outcome
    tours: list[Tour] | None


class Partition:
    """A column for each of `tours`, then one for each of `omissions`, under the `rows`.

    `usages` and `omission_costs` are as in `MasterRows`; the usages are evaluated here if rules
    need them. Multiplying each row by its entry in `factors` makes it suit a solver.
    """

    def __init__(
        self,
        instance: Instance,
        tours: Sequence[Tour],
        costs: Iterable[float],
        *,
        max_vehicles: float | None = None,
        usages: Floats | None = None,
        omission_costs: Floats | None = None,
    ) -> None:
        self.tours, self.rows = tuple(tours), MasterRows(instance, max_vehicles)
        if usages is None and instance.rules:
            usages = np.array([tour_usage(instance, tour) for tour in tours])
        self.omissions = self.rows.omissions(omission_costs)
        self.costs, routes = np.array([*costs, *self.omissions.costs], float), Batch.of(tours, 0.0)
        self.costs[: len(routes.kinds)] += self.rows.forgone(routes)
        columns = [self.rows.entries(routes, usages), self.omissions.entries]
        self.matrix = csr_array(vstack(columns).T)
        self.lower, self.upper = self.rows.lower.copy(), self.rows.upper.copy()
        self.factors = np.ones(len(self.rows))
        for row in range(self.rows.rules.start, self.rows.rules.stop):
            self._condition(row, len(instance.customers))
        self.matrix.eliminate_zeros()

    def add_limits(self, terms: csr_array, limits: Floats) -> None:
        """Further rows, each with an upper limit. `terms` is by [tour, row]."""
        rows = csr_array(terms.T)
        rows.resize(len(limits), len(self.costs))
        self.matrix = csr_array(vstack([self.matrix, rows]))
        self.lower = np.r_[self.lower, np.full(len(limits), -math.inf)]
        self.upper = np.r_[self.upper, limits]
        largest = abs(rows).max(axis=1).toarray().ravel()
        self.factors = np.r_[self.factors, [unit_factor(term or 1.0) for term in largest]]

    def solve(
        self,
        budget: Budget,
        start: Iterable[Tour] | None = None,
        *,
        gap: float = GAP,
        options: Mapping[str, Any] | None = None,
    ) -> Choice:
        """As `solve_model` would solve the Pyomo model."""
        matrix = csr_array(diags_array(self.factors) @ self.matrix)
        rows = RowMatrix(matrix, self.lower * self.factors, self.upper * self.factors)
        ones = np.ones(len(self.costs))
        problem = LinearProblem(self.costs, 0.0, 0 * ones, ones, ones > 0, rows)
        solver = HighsSolver(problem, {"mip_rel_gap": gap, **(options or {})})
        columns = self.rows.instance, self.tours, self.omissions.nodes
        values = None if start is None else start_values(*columns, start)
        answer = solver.solve(budget, values)
        if answer.solution is None:
            return Choice(answer.outcome(), None)
        chosen = np.flatnonzero(answer.solution[: len(self.tours)]).tolist()
        return Choice(answer.outcome(), [self.tours[column] for column in chosen])

    def _condition(self, row: int, most_routes: int) -> None:
        """Bring a rule's terms into a range that a solver can take. No plan that keeps it is lost.

        A term that decides the rule whatever else is chosen can as well be smaller. One that is
        too fine is dropped, and the limits make room for it.
        """
        terms = self.matrix.data[self.matrix.indptr[row] : self.matrix.indptr[row + 1]]
        limit = max(abs(x) for x in (self.lower[row], self.upper[row]) if math.isfinite(x))
        for sign in (1, -1):
            against = most_routes * (-sign * terms).max(initial=0.0)
            deciding = 2 * (limit + against) or np.abs(terms[terms != 0]).min(initial=math.inf)
            terms[sign * terms > _OUTSIZE * deciding] = sign * deciding
        largest = np.abs(terms).max(initial=0.0) or limit
        fine = np.abs(terms) < _FINEST_TERM * largest
        lower = self.lower[row] - most_routes * terms.max(where=fine, initial=0.0)
        upper = self.upper[row] - most_routes * terms.min(where=fine, initial=0.0)
        terms[fine] = 0.0
        beyond_reach = _OUTSIZE * (most_routes + 1) * largest
        self.lower[row], self.upper[row] = min(lower, beyond_reach), max(upper, -beyond_reach)
        self.factors[row] = unit_factor(largest)


def start_values(
    instance: Instance, tours: Sequence[Tour], optional: Iterable[int], plan: Iterable[Tour]
) -> Floats:
    """The columns that choose the plan's routes, each once, and leave the other customers out."""
    wanted, values = set(plan), np.zeros(len(tours))
    served = set(leaders(instance, [node for tour in wanted for node in tour.customers]))
    for column, tour in enumerate(tours):
        if tour in wanted:
            values[column] = 1.0
            wanted.remove(tour)
    return np.append(values, [node not in served for node in optional])
