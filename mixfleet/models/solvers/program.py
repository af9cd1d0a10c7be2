"""A linear Pyomo model as the arrays that HiGHS takes, in units that suit its tolerances."""

import hashlib
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from mixfleet.instances.errors import InputError
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.budget import Budget, OutOfTimeError

Model = Any  # Pyomo has no type information

_UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Var),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
}
_SMALL_COST = 128.0  # far above the solver's absolute tolerances
_LARGEST_COST = 2.0**32


class Rows(NamedTuple):
    matrix: csr_array
    lower: Floats
    upper: Floats


class Program:
    """Minimise `costs @ x + offset` within `rows` and the bounds.

    A column is its variable times `scales`, and the objective is the model's times `cost_scale`.
    Variables and constraints are scaled by their component's entry in the model's
    `scaling_factor` suffix, if it has one.
    """

    def __init__(self, model: Model, budget: Budget | None = None) -> None:
        _refuse_unknown_components(model)
        self._factors = getattr(model, "scaling_factor", pyo.ComponentMap())
        self._budget = budget or Budget()
        self.variables = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}
        self.scales = np.array([self._factor(variable) for variable in self.variables])
        self.integer = np.array([_is_integer(variable) for variable in self.variables], dtype=bool)
        self.lower, self.upper = _limits([v.bounds for v in self.variables]) * self.scales
        self.rows = self.compile(model.component_data_objects(pyo.Constraint, active=True))

        objective = the_objective(model)
        columns, coefficients, constant = self._terms(objective.expr, objective)
        costs = np.zeros(len(self.variables))
        costs[columns] = coefficients
        costs /= self.scales
        self.cost_scale = _cost_scale(costs) * (1 if objective.is_minimizing() else -1)
        self.costs, self.offset = costs * self.cost_scale, constant * self.cost_scale

    def compile(self, constraints: Iterable[Any]) -> Rows:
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
        return Rows(matrix, *(_limits(limits) - constants) * factors)

    def values(self) -> Floats:
        """The variables' present values as columns, with NaN for those that have none."""
        return np.array([variable.value for variable in self.variables], dtype=float) * self.scales

    def load(self, columns: Floats, *, whole: bool) -> None:
        values = np.where(self.integer & whole, np.round(columns), columns) / self.scales
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def digest(self) -> bytes:
        """Equal for two programs only if they are the same problem."""
        matrix, lower, upper = self.rows
        arrays = (matrix.data, matrix.indices, matrix.indptr, lower, upper, self.integer)
        rest = (self.lower, self.upper, self.costs, np.array([self.offset, self.cost_scale]))
        return hashlib.sha256(b"|".join(array.tobytes() for array in (*arrays, *rest))).digest()

    def _factor(self, part: Any) -> float:
        return self._factors.get(part.parent_component(), 1.0)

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


def power_of_two(value: float) -> float:
    """The least power of two above a value (1 for 0). Scaling by one loses no digit."""
    return math.ldexp(1.0, math.frexp(value)[1])


def _cost_scale(costs: Floats) -> float:
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    return power_of_two(min(_SMALL_COST / np.quantile(sizes, 0.1), _LARGEST_COST / sizes.max()))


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
