"""The formulations by name, as methods that work on a job."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.plan import Tour
from mixfleet.models.cutting import SolverOptions
from mixfleet.models.formulations import flow, folded_flow, routes, three_index, windows
from mixfleet.models.proving import prove
from mixfleet.models.solvers.other_solvers import find_solver
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget, OutOfTimeError
from mixfleet.runtime.job import Job


class _Builder(NamedTuple):
    check_supported: Callable[[Instance], None]
    build: Callable[..., Model]


def _windows(name: str) -> _Builder:
    return _Builder(partial(windows.check_supported, name=name), partial(windows.build, name=name))


_RECIPES = {
    "three-index": _Builder(three_index.check_supported, three_index.build),
    "commodity-flow": _Builder(
        flow.check_supported, lambda instance, known, **rest: flow.build(instance, **rest)
    ),
    "vrp-hard": _windows("vrp-hard"),
    "vrp-soft": _windows("vrp-soft"),
    "set-partitioning": _Builder(
        routes.check_supported, lambda instance, budget, **_: routes.build(instance, budget)
    ),
}
FORMULATIONS = tuple(_RECIPES)


def check_supported(instance: Instance, name: str, solver: str = "highs") -> None:
    """Refuse at once a feature that the formulation lacks, a huge model or a missing solver."""
    _recipe(name).check_supported(instance)
    if solver != "highs":
        find_solver(solver)


def build(
    instance: Instance,
    name: str,
    strengthened: bool = True,
    *,
    budget: Budget | None = None,
    known: Sequence[Tour] | None = None,
) -> Model:
    """Given a `known` feasible plan, the model may leave out plans that are worse."""
    return _recipe(name).build(instance, strengthened=strengthened, budget=budget, known=known)


def bound_job(
    job: Job, name: str, *, strengthened: bool = True, relax: bool = False, solver: str = "highs"
) -> None:
    """Solve the LP and then, unless `relax`, the MIP from the board's best plan.

    Plans and bounds go to the board as they come.
    """
    best, budget = job.board.complete, job.budget.within()
    try:
        if name == "commodity-flow" and strengthened and folded_flow.can_fold(job.instance):
            model = folded_flow.build(job.instance, budget)
        else:
            known = best.tours if best else None
            model = build(job.instance, name, strengthened, budget=budget, known=known)
    except OutOfTimeError:
        if not budget.cancelled:
            job.board.warn(f"The time ran out while the {name} model was being built.")
        return
    prove(model, job.board, budget, SolverOptions(solver, relax))


def _recipe(name: str) -> _Builder:
    return _RECIPES[checked_choice(name, FORMULATIONS, "the formulation")]
