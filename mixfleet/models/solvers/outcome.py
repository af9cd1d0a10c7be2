"""What a solver says about a model."""

from typing import NamedTuple

from mixfleet.instances.result import Status


class SolverError(RuntimeError):
    """The solver failed on a model. Running out of time and infeasibility are not failures."""


class Outcome(NamedTuple):
    """A statement about the model that was solved, which need not be one about the instance.

    `optimal` means within the gap that was asked for. `bound` is proved: no solution of the model
    is better. It is None if the model is infeasible or nothing was proved.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
