"""The commands that give a result: solve, replan, bound and check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument

import mixfleet
from mixfleet.cli.delivery import Delivery
from mixfleet.cli.exits import NO_FEASIBLE_PLAN, SUCCESS, interruption
from mixfleet.cli.options import AsPrinted, Destinations, Solver, Source, assignments, flag, option
from mixfleet.formats.files import check_writable
from mixfleet.instances.statuses import ONLY_FOR_REPLAN

Stability = Annotated[
    float, option("Earlier runs", "The cost of each stop that changes vehicle.", "COST")
]
Broken = Annotated[
    list[str] | None, option("The day so far", "A vehicle that cannot go on. Repeatable.", "NAME")
]


@dataclass(frozen=True)
class Effort:
    time_limit: Annotated[
        float | None, option("Effort", "Seconds to spend: 10, or no limit with --iterations.", "S")
    ] = None
    iterations: Annotated[
        int | None, option("Effort", "Stop after N steps, so that a run can be repeated.", "N")
    ] = None
    seed: Annotated[int, option("Effort", "The seed of all random choices.", "N")] = 0
    workers: Annotated[
        int | None, option("Effort", "Searches at once. By default, one a free core.", "N")
    ] = None
    scheduler: Annotated[
        str | None, option("Effort", "Run the searches on this Dask cluster.", "ADDRESS")
    ] = None


@dataclass(frozen=True)
class ReplanEffort(Effort):
    time_limit: Annotated[
        float | None, option("Effort", "Seconds to spend: 1, or no limit with --iterations.", "S")
    ] = None


@dataclass(frozen=True)
class Approach:
    method: Annotated[
        str,
        option(
            "Method",
            "hybrid, search, exact, three-index, commodity-flow, hls, ruin-recreate, rnets or "
            "cluster-first.",
            "NAME",
        ),
    ] = "hybrid"
    no_bound: Annotated[bool, flag("Method", "Spend no time on a lower bound.", "--no-bound")] = (
        False
    )
    balance: Annotated[
        float | None,
        option("Method", "Shorten the longest day, for up to this much more cost.", "PERCENT"),
    ] = None
    recombine: Annotated[
        bool, flag("Method", "Follow a paper's heuristic by the MIP.", "--recombine")
    ] = False
    route_source: Annotated[
        str | None, option("Method", "The method that feeds the hybrid.", "METHOD", "--source")
    ] = None
    solver: Solver = "highs"
    as_printed: AsPrinted = False
    settings: Annotated[
        list[str] | None,
        option("Method", "A setting of a paper's heuristic. Repeatable.", "KEY=VALUE", "--set"),
    ] = None


@dataclass(frozen=True)
class EarlierRuns:
    initial: Annotated[Path | None, option("Earlier runs", "Start from this plan.", "PLAN")] = None
    stability: Stability = 0.0
    pool: Annotated[
        list[Path] | None,
        option("Earlier runs", "Recombine these routes too. Repeatable.", "FILE"),
    ] = None
    save_pool: Annotated[
        Path | None, option("Earlier runs", "Save the route pool for a later run.", "FILE")
    ] = None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.initial, *(self.pool or ())) if path]


def solve(
    source: Source,
    destinations: Destinations,
    effort: Effort,
    approach: Approach,
    earlier: EarlierRuns,
) -> int:
    """Find a plan, prove a lower bound, and check the plan."""
    inputs = [*source.paths, *earlier.paths]
    delivery = Delivery(destinations, inputs)
    if earlier.save_pool:
        check_writable(earlier.save_pool, inputs)
        delivery.keep_clear_of(earlier.save_pool)
    instance = delivery.read(source)
    run = mixfleet.solve  # loads the solvers, while a signal still ends the process at once
    with interruption.deferred():
        result = delivery.run(
            run,
            instance,
            **vars(effort),
            method=approach.method,
            bound=not approach.no_bound,
            recombine=approach.recombine or None,
            source=approach.route_source,
            solver=approach.solver,
            strengthened=not approach.as_printed,
            settings=assignments("--set", approach.settings, "KEY=VALUE"),
            initial=earlier.initial,
            stability=earlier.stability,
            balance=approach.balance,
            pools=earlier.pool or (),
            save_pool=earlier.save_pool,
        )
        solved = result.status in ("optimal", "feasible")
        return delivery.finish(result, SUCCESS if solved else NO_FEASIBLE_PLAN)


def replan(
    source: Source,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan that is being driven.")],
    now: Annotated[str, option("The day so far", "The time, such as 10:30.", "TIME")],
    destinations: Destinations,
    effort: ReplanEffort,
    broken: Broken = None,
    stranded: Annotated[
        Literal["reload", "leave"],
        option("The day so far", "Load a broken vehicle's goods again at the depot, or not."),
    ] = "reload",
    stability: Stability = 0.0,
    no_bound: Annotated[
        bool, flag("Effort", "Spend no time on a lower bound.", "--no-bound")
    ] = False,
) -> int:
    """Change a plan after its vehicles have left. FILE is the day as it now stands."""
    delivery = Delivery(destinations, [*source.paths, plan])
    delivery.terminal.leave_out(ONLY_FOR_REPLAN)
    day = delivery.read(source)
    run = mixfleet.replan
    with interruption.deferred():
        result = delivery.run(
            run,
            day,
            plan=plan,
            now=now,
            **vars(effort),
            stability=stability,
            broken=broken or (),
            stranded=stranded,
            bound=not no_bound,
        )
        return delivery.finish(result, SUCCESS if result.validated else NO_FEASIBLE_PLAN)


def bound(
    source: Source,
    destinations: Destinations,
    time_limit: Annotated[float, option("Effort", "Seconds to spend.", "S")] = 10,
    method: Annotated[
        str, option("Method", "exact, or a formulation such as commodity-flow.", "NAME")
    ] = "exact",
    relax: Annotated[bool, flag("Method", "Solve only the linear relaxation.", "--relax")] = False,
    solver: Solver = "highs",
    as_printed: AsPrinted = False,
) -> int:
    """Prove a lower bound on the cost of an optimal plan."""
    delivery = Delivery(destinations, source.paths)
    instance = delivery.read(source)
    run = mixfleet.bound
    with interruption.deferred():
        result = delivery.run(
            run,
            instance,
            method=method,
            time_limit=time_limit,
            relax=relax,
            solver=solver,
            strengthened=not as_printed,
        )
        impossible = result.status == "infeasible"
        return delivery.finish(result, NO_FEASIBLE_PLAN if impossible else SUCCESS)


def check(
    source: Source,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A .sol or .json plan, or a route sheet.")],
    destinations: Destinations,
    time_limit: Annotated[
        float | None, option("Effort", "Seconds: 30, and 1 more for every 100 stops.", "S")
    ] = None,
    previous: Annotated[
        Path | None, option("The day so far", "The plan whose past must be kept.", "PLAN")
    ] = None,
    now: Annotated[str | None, option("The day so far", "The time of the replan.", "TIME")] = None,
    broken: Broken = None,
) -> int:
    """Validate and price a plan, and name each constraint that it breaks."""
    delivery = Delivery(destinations, [*source.paths, plan, *filter(None, [previous])])
    instance = delivery.read(source)
    result = mixfleet.check(
        instance, plan, previous=previous, now=now, broken=broken or (), time_limit=time_limit
    )
    with interruption.deferred():
        return delivery.finish(result, SUCCESS if result.validated else NO_FEASIBLE_PLAN)
