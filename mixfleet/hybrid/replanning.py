"""A run on what is left of a day, or on a whole day with a price on each change to its plan."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

from mixfleet.formats.plans import PlanLike, as_earlier_plan
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run.earlier_plan import Reporter, Runner
from mixfleet.hybrid.run.final_check import overrun
from mixfleet.hybrid.run.run import Run
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.evaluation.costs import tour_cost, unserved
from mixfleet.instances.fields import checked_number
from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.plan import Tour, to_tours
from mixfleet.instances.result import OPTIMALITY_GAP, Progress, Result
from mixfleet.replanning.moment import checked_now
from mixfleet.replanning.rest_of_day import RestOfDay
from mixfleet.replanning.situation import Situation
from mixfleet.replanning.whole_day import riding_too_long, whole_day

Stranded = Literal["reload", "leave"]

DEFAULT_SECONDS = 1.0  # so that a checked answer comes within two
_FURTHER_RUN = 0.5  # of the time by which a run may pass its limit
_HOLDING_SHARE = 0.4  # of the effort, for the run in which no stop changes vehicle
_HOLDING_ITERATIONS = 200  # for each stop, at most, since no proof ends that run early


def replan(
    day: Instance,
    plan: PlanLike,
    now: Any,
    *,
    stability: float = 0.0,
    broken: Iterable[str] | str = (),
    stranded: Stranded = "reload",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    bound: bool = True,
    scheduler: Any = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Change a plan after its vehicles have left. The past stays, and so do the goods on board.

    The result and its cost cover the whole day, its bound holds given the past, and `changes` lists
    what differs from `plan`. The arguments from `iterations` on are those of `solve`.

    Args:
        day: As it now stands, with orders added, changed or gone, and each stop's `status` if any.
        plan: The one that the vehicles have been following.
        now: A clock time such as ``"10:30"``, or a number in the day's unit of time.
        stability: Paid for each stop that leaves its vehicle, unless that is broken.
        broken: Vehicles that cannot go on, besides those that are out of service in `day`.
        stranded: Whether the goods on those are loaded again at the depot, or left unserved.
        time_limit: In seconds, compiling aside. By default 1, or none with `iterations`.
    """
    checked_choice(stranded, get_args(Stranded), "stranded")
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    effort = {"iterations": iterations, "seed": seed, "workers": workers, "scheduler": scheduler}
    request = Request(day, "hybrid", time_limit, bound=bound, **effort)
    situation = _situation(day, plan, checked_now(day, now), broken)
    rest_of = partial(
        RestOfDay,
        situation,
        checked_number(stability, "stability"),
        leave_stranded=stranded == "leave",
    )
    result = first = _run(rest_of(), request, progress, stop)
    riding, request = set[str](), replace(request, bound=False)
    while (more := riding_too_long(situation, result) - riding) and not result.interrupted:
        riding |= more
        if time_limit is not None:  # the first run has had its time
            left = max(time_limit - result.seconds, 0.0) + _FURTHER_RUN * overrun(time_limit)
            request = replace(request, time_limit=min(left, time_limit))
        result = _under_the_bound_of(first, _run(rest_of(riding=riding), request, progress, stop))
    return result


def run_stably(
    stability: float,
    initial: PlanLike | None,
    request: Request,
    progress: Reporter | None,
    stop: threading.Event | None,
    run: Runner,
) -> Result:
    """`solve` with a price on each stop that leaves the vehicle which `initial` gives it."""
    if initial is None:
        raise InputError("stability needs a plan to keep to. Give it as the initial plan.")
    if request.pools or request.save_pool is not None or request.change_model is not None:
        raise InputError(
            "stability goes with neither pools of routes nor change_model. Leave one of them out."
        )
    situation = _situation(request.instance, initial, None, ())
    rest = RestOfDay(situation, checked_number(stability, "stability"))
    return _run(rest, request, progress, stop, run)


def _situation(day: Instance, given: PlanLike, now: Any, broken: Iterable[str]) -> Situation:
    plan = as_earlier_plan(day, given)
    with located(str(given) if isinstance(given, str | os.PathLike) else "the plan"):
        return Situation(day, plan, now, broken)


def _run(
    rest: RestOfDay,
    request: Request,
    progress: Reporter | None,
    stop: threading.Event | None,
    run: Runner | None = None,
) -> Result:
    """Where a change is dear, a first run allows none, since annealing seldom undoes one."""

    def report(state: Progress) -> None:
        assert progress is not None
        whole = replace(
            state, cost=rest.whole(state.cost), lower_bound=rest.whole(state.lower_bound)
        )
        progress(replace(whole, snapshot=lambda: whole_day(rest, state.snapshot())))

    def plain(request: Request, start: Sequence[Tour] | None, report: Reporter | None) -> Result:
        return Run(request, report, stop).execute(start)

    request, start = replace(request, instance=rest.instance), rest.start()
    reporter, run = report if progress else None, run or plain
    if not _should_hold(rest, start):
        return whole_day(rest, run(request, start, reporter))
    first, second = request.divided(_HOLDING_SHARE)
    most = _HOLDING_ITERATIONS * len(rest.instance.customers)
    holding = Request(
        rest.without_moves(),
        "hybrid",
        first.time_limit,
        iterations=most if first.iterations is None else min(first.iterations, most),
        seed=first.seed,
        workers=first.workers,
        bound=False,
    )
    held = plain(holding, start, reporter)
    if held.interrupted:
        second = replace(second, time_limit=0.0, bound=False)
    result = run(second, to_tours(rest.instance, held.plan), reporter)
    result = replace(_after(held, result), interrupted=held.interrupted or result.interrupted)
    return whole_day(rest, result)


def _should_hold(rest: RestOfDay, start: Sequence[Tour]) -> bool:
    """Whether there are stops to place, and a change costs more than an average stop does."""
    instance = rest.instance
    if not (rest.stability and unserved(instance, start)):
        return False
    cost = sum(tour_cost(instance, tour) for tour in start)
    return rest.stability * sum(len(tour.customers) for tour in start) > cost


def _after(first: Result, later: Result) -> Result:
    """With the effort of both."""
    seconds, iterations = first.seconds + later.seconds, first.iterations + later.iterations
    return replace(later, seconds=seconds, iterations=iterations)


def _under_the_bound_of(first: Result, later: Result) -> Result:
    """Only the first run had every choice, so only what it proved holds."""
    result = replace(
        _after(first, later),
        lower_bound=first.lower_bound,
        vehicles_bound=first.vehicles_bound,
        obstacles=tuple(
            o if o in first.obstacles else replace(o, proved=False) for o in later.obstacles
        ),
        history=(),
    )
    if not result.validated:
        return replace(result, status=first.status)
    closed = result.gap is not None and result.gap <= OPTIMALITY_GAP
    return replace(result, status="optimal" if closed else "feasible")
