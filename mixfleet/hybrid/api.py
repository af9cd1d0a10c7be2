"""`solve` and `bound`."""

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mixfleet.formats.files import FilePath
from mixfleet.formats.plans import PlanLike
from mixfleet.formats.vroom.conversion import given_plan, request_of
from mixfleet.hybrid.balancing import run_balanced
from mixfleet.hybrid.methods import PROVERS
from mixfleet.hybrid.replanning import run_stably
from mixfleet.hybrid.request import DEFAULT_SECONDS, Request, allowed_cores
from mixfleet.hybrid.run.earlier_plan import EarlierPlan, Reporter, run_from
from mixfleet.hybrid.run.run import Run
from mixfleet.hybrid.run.warm_start import listed_sources
from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Progress, Result


def solve(
    instance: Instance,
    *,
    method: str = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    bound: bool = True,
    initial: PlanLike | None = None,
    stability: float = 0.0,
    balance: float | None = None,
    recombine: bool | None = None,
    source: str | None = None,
    strengthened: bool = True,
    solver: str = "highs",
    settings: Any = None,
    change_model: Callable[[Any], object] | None = None,
    pools: Iterable[PlanLike] | PlanLike = (),
    save_pool: FilePath | None = None,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find a plan, prove a lower bound, and check the plan.

    Ctrl-C ends the run early, with the best plan so far and `interrupted` set.

    Args:
        method: ``"hybrid"`` searches and recombines, ``"search"`` only searches, and ``"exact"``
            spends its time on a proof. The formulations are ``"three-index"``,
            ``"commodity-flow"``, ``"vrp-hard"``, ``"vrp-soft"`` and ``"set-partitioning"``. The
            papers' heuristics are ``"hls"``, ``"ruin-recreate"``, ``"rnets"`` and
            ``"cluster-first"``.
        time_limit: In seconds, compiling aside. By default 10, or none if `iterations` is given.
        iterations: Stop after this many steps. With one worker, the seed then decides the plan.
        workers: Searches to run at once. By default, one for each core that the bound leaves.
        bound: False spends no time on a lower bound.
        initial: A plan to start from. Its routes stay with their vehicles where they can. What
            no longer fits the instance is planned afresh, with a warning.
        stability: Paid for each stop that leaves the vehicle which `initial` gives it.
        balance: Among plans that cost at most so many percent more than the cheapest found, look
            for the shortest longest working day. The bound stays one on the cheapest plan.
        recombine: Follow a paper's heuristic by set partitioning over the routes it saw.
        source: A paper's heuristic, to feed the hybrid in place of the default search.
        strengthened: False runs a formulation or a heuristic as its paper prints it.
        solver: Another installed Pyomo solver, for the formulations or a changed model.
        settings: Values for the settings of a paper's heuristic by name, or its own record.
        change_model: Called on each `models.set_partitioning` model that the hybrid recombines
            with, to add constraints or replace the objective. Only a plan that such a model has
            chosen is returned, as a `ModelResult` without a bound.
        pools: Routes to recombine as well: saved pools, plans, results or `Route` records.
        save_pool: Where to save this run's routes.
        scheduler: A Dask client or a scheduler's address, whose workers search too.
        progress: Called with a `Progress`, on this thread, about five times a second.
        stop: Setting it, from any thread, ends the run as Ctrl-C does.

    Where they are not given, a VROOM request's own `options` and `steps` supply `time_limit`,
    `workers` and `initial`.
    """
    if asked := request_of(instance):
        options = asked.options
        if time_limit is None and iterations is None and options.sets_effort:
            time_limit = options.seconds(len(instance.customers))
        workers = options.workers(allowed_cores()) if workers is None else workers
        initial = given_plan(instance, asked) if initial is None else initial
    request = Request(
        instance,
        method,
        time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
        bound=bound,
        recombine=bool(recombine),
        source=source,
        strengthened=strengthened,
        solver=solver,
        settings={} if settings is None else settings,
        pools=listed_sources(pools),
        save_pool=save_pool,
        scheduler=scheduler,
        change_model=change_model,
    )

    def run(request: Request, start: Sequence[Tour] | None, report: Reporter | None) -> Result:
        def cheapest(request: Request) -> Result:
            return Run(request, report, stop).execute(start)

        if balance is None:
            return cheapest(request)
        return run_balanced(balance, request, cheapest, report, stop)

    if stability != 0:
        return run_stably(stability, initial, request, progress, stop, run)
    if initial is None:
        return run(request, None, progress)
    return run_from(EarlierPlan(instance, initial), request, progress, run)


def bound(
    instance: Instance,
    *,
    method: str = "exact",
    time_limit: float | None = DEFAULT_SECONDS,
    relax: bool = False,
    strengthened: bool = True,
    solver: str = "highs",
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Prove a lower bound on the cost of an optimal plan: the result's `lower_bound`.

    The result also holds the plan that the proof was measured against. With `relax`, a formulation
    stops after its linear relaxation. The other arguments are those of `solve`.
    """
    checked_choice(method, PROVERS, "the bound's method")
    request = Request(
        instance,
        method,
        time_limit,
        relax=relax,
        bound_alone=True,
        strengthened=strengthened,
        solver=solver,
    )
    return Run(request, progress, stop).execute(None)
