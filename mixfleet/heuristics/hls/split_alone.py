"""The experiment of Tables 2 to 4: the Lagrangian split of one sequence, without the search."""

from collections.abc import Sequence

import numpy as np

from mixfleet.heuristics.hls.giant_tour import chain_routes
from mixfleet.heuristics.hls.settings import HlsSettings, Order, SplitSettings
from mixfleet.heuristics.hls.split import split
from mixfleet.heuristics.hls.workspace import new_workspace
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import load_tours, new_solution
from mixfleet.heuristics.outliers import pack_damped
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from mixfleet.instances.wording import amount, counted
from mixfleet.runtime.job import Job


def split_alone(job: Job, order: Order, settings: SplitSettings) -> None:
    """The split's bound holds for its sequence alone, so it is stated in words and not proved."""
    problem, given = pack_damped(job.instance), job.board.complete
    if given is None and order in ("chained", "mixed"):
        raise InputError(
            f"hls: split_only={order} makes its sequence from a feasible plan that serves every "
            "customer. Give one as the initial plan, or choose listed or random."
        )
    sequence = sequence_of(problem, given.tours if given else (), order, job.seed)
    found = split(problem, sequence, settings)
    job.budget.spend(found.iterations)
    job.board.offer(found.tours, HlsSettings.METHOD)
    job.pool.add(found.tours)
    cost = plan_cost(job.instance, found.tours) if found.tours else np.inf
    outcome = f"costs {amount(cost)}" if cost < np.inf else "is not feasible"
    bound = f"none that costs less than {amount(max(found.lower_bound, 0.0))}"
    job.board.warn(
        f"After {counted(found.iterations, 'iteration')}, the split of the {order} sequence "
        f"{outcome}. This sequence has {bound if found.lower_bound < np.inf else 'no split'}."
    )


def sequence_of(problem: Problem, tours: Sequence[Tour], order: Order, seed: int) -> list[int]:
    """The instance's order, any order, or the plan as Intensify chains it, perhaps shuffled."""
    rng, sequence = np.random.default_rng(seed % 2**64), np.arange(1, len(problem.stops))
    if order == "random":
        rng.shuffle(sequence)
    elif order != "listed":
        if order == "mixed":
            tours = [Tour(kind, tuple(rng.permutation(nodes))) for kind, nodes in tours]
        solution = new_solution(problem)
        load_tours(problem, solution, tours)
        chain_routes(problem, solution, new_workspace(problem, solution), sequence, new_rng(seed))
    return sequence.tolist()
