"""A linear Pyomo model as the arrays that HiGHS takes, in units that suit its tolerances."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn
from scipy.sparse import csr_array

from mixfleet.instances.errors import InputError
from mixfleet.instances.matrices import Floats
from mixfleet.models.solvers.cost_scale import small_cost
from mixfleet.models.solvers.problem import LinearProblem, RowMatrix
from mixfleet.runtime.budget import Budget, OutOfTimeError

Model = Any  # Pyomo has no type information

_UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Var),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
}
_EVERYDAY_COSTS = (1e-3, 1e9)
_EVERYDAY_FACTOR = 1e5


class CompiledModel:
    """A model as a `problem`, whose objective is the model's times `sense`.

    A column is its variable times `scales`. Variables and constraints are scaled by their own or
    their component's entry in the model's `scaling_factor` suffix, if it has one.
    """

    def __init__(self, model: Model, budget: Budget | None = None) -> None:
        _refuse_unknown_components(model)
        self._factors = getattr(model, "scaling_factor", pyo.ComponentMap())
        self._budget = budget or Budget()
        self.variables = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}
        self.scales = np.array([self._factor(variable) for variable in self.variables])
        integer = np.array([_is_integer(variable) for variable in self.variables], dtype=bool)
        lower, upper = _limits([v.bounds for v in self.variables]) * self.scales
        rows = self.compile(model.component_data_objects(pyo.Constraint, active=True))

        objective = the_objective(model)
        self.sense = int(objective.sense)
        columns, coefficients, constant = self._terms(objective.expr, objective)
        costs = np.zeros(len(self.variables))
        costs[columns] = coefficients
        costs *= self.sense / self.scales
        self.problem = LinearProblem(
            costs, float(self.sense * constant), lower, upper, integer, rows
        )

    def compile(self, constraints: Iterable[Any]) -> RowMatrix:
        starts, columns, coefficients, limits, constants, factors = [0], [], [], [], [], []
        for constraint in constraints:
            if self._budget.seconds_left <= 0:
                raise OutOfTimeError
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            used, values, constant = self._terms(body, constraint)
            columns += used
            coefficients += values
            starts.append(len(columns))
            limits.append((lower, upper))
            constants.append(constant)
            factors.append(self._factor(constraint))
        indices = np.array(columns, dtype=np.int32)
        data = np.array(coefficients) / self.scales[indices] * np.repeat(factors, np.diff(starts))
        matrix = csr_array((data, indices, starts), shape=(len(limits), len(self.variables)))
        return RowMatrix(matrix, *(_limits(limits) - constants) * factors)

    def values(self) -> Floats:
        """The variables' present values as columns, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], dtype=float) * self.scales

    def load(self, columns: Floats) -> None:
        for variable, value in zip(self.variables, (columns / self.scales).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def digest(self) -> bytes:
        """Equal for two programs only if they are the same problem."""
        *columns, (matrix, *limits) = self.problem
        parts = (self.sense, *columns, matrix.data, matrix.indices, matrix.indptr, *limits)
        return hashlib.sha256(b"|".join(np.asarray(part).tobytes() for part in parts)).digest()

    def has_everyday_sizes(self) -> bool:
        """Whether the model suits a solver's tolerances as it is, without scaling."""
        costs, factors = self.problem.costs * self.scales, self._factors.values()
        low, high = _EVERYDAY_COSTS
        moderate = low <= small_cost(costs) and np.abs(costs).max(initial=0.0) <= high
        return moderate and all(1 / _EVERYDAY_FACTOR <= f <= _EVERYDAY_FACTOR for f in factors)

    def _factor(self, part: Any) -> float:
        return self._factors.get(part) or self._factors.get(part.parent_component(), 1.0)

    def _terms(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{owner.name} is not linear. Rewrite it, or name another solver.")
        try:
            columns = [self._columns[id(variable)] for variable in terms.linear_vars]
        except KeyError:
            raise InputError(
                f"{owner.name} uses a variable of another model. Add the variable to this one."
            ) from None
        return columns, list(terms.linear_coefs), terms.constant


def the_objective(model: Model) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model has {len(objectives)} active objectives. Keep exactly one.")
    return objectives[0]


def _limits(pairs: list[tuple[float | None, float | None]]) -> Floats:
    """Lower and upper limits as two rows, infinite where there is none."""
    limits = np.array(pairs, dtype=float).reshape(-1, 2)
    return np.where(np.isnan(limits), [-np.inf, np.inf], limits).T


def _is_integer(variable: Any) -> bool:
    if variable.is_integer():
        return True
    if variable.is_continuous():
        return False
    raise InputError(f"{variable.name} has gaps in its domain. Use integers or an interval.")


def _refuse_unknown_components(model: Model) -> None:
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        raise InputError(
            f"HiGHS cannot take the model's {kind.__name__}. Transform it into linear "
            "constraints, or name another solver."
        )
