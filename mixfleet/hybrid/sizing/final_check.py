"""From what is known about the days to a result, in which every plan has been checked."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

from mixfleet.hybrid.run.final_check import checked_result, explained
from mixfleet.hybrid.sizing.board import SizingBoard
from mixfleet.hybrid.sizing.day import Day, total_cost
from mixfleet.hybrid.sizing.master import descended
from mixfleet.hybrid.sizing.offer import Offer, with_hire
from mixfleet.hybrid.sizing.terms import Mix
from mixfleet.hybrid.sizing.visit import PROVING_SECONDS
from mixfleet.instances.diagnosis import provable_obstacles
from mixfleet.instances.plan import to_plan, to_tours
from mixfleet.instances.result import OPTIMALITY_GAP, Obstacle, Result
from mixfleet.instances.sizing import Neighbours, Sizing
from mixfleet.models.validator import check
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard

_METHOD = "sizing"


def checked_sizing(
    board: SizingBoard, stop: threading.Event | None = None, explaining: Budget | None = None
) -> Sizing:
    """The days without a plan share the budget for `explaining` why, if there is one."""
    offer, planned, bound = board.offer, board.planned, board.lower_bound
    fleet, names = descended(planned, offer, board.fleet), [kind.name for kind in offer.types]
    results = {day: _planned(day, offer, fleet, stop) for day in planned}
    for day in board.days:
        if day not in results:
            first, share = (
                len(results) == len(planned),
                explaining and explaining.share(1 / (len(board.days) - len(results))),
            )
            results[day] = _unplanned(day, stop, share, first)
    sizing = Sizing(
        "unknown",
        dict(zip(names, fleet, strict=True)),
        offer.types,
        tuple(replace(results[day], method=_METHOD) for day in board.days),
        neighbours={names[kind]: _neighbours(planned, offer, fleet, kind) for kind in offer.kinds},
        warnings=tuple(board.warnings),
    )
    unfinished = (f"{d.instance.name}: {d.warnings[-1]}" for d in sizing.days if d.unchecked)
    sizing = replace(sizing, warnings=(*sizing.warnings, *unfinished))
    if any(day.status == "infeasible" for day in sizing.days):
        return replace(sizing, status="infeasible")
    return _with_bound(replace(sizing, status="feasible"), bound) if sizing.validated else sizing


def _with_bound(sizing: Sizing, bound: float | None) -> Sizing:
    cost = sizing.cost or 0.0
    if bound is None:
        return sizing
    if bound > cost * (1 + OPTIMALITY_GAP):
        warning = f"The bound {bound} is above the cost of checked plans, and was dropped."
        return replace(sizing, warnings=(*sizing.warnings, warning))
    closed = bound >= cost * (1 - OPTIMALITY_GAP)
    return replace(sizing, status="optimal" if closed else "feasible", lower_bound=min(bound, cost))


def _planned(day: Day, offer: Offer, fleet: Mix, stop: threading.Event | None) -> Result:
    """Checked against the vehicles that are owned, and those that may be and are hired."""
    option = day.best(offer.terms(fleet))
    counts = {
        kind.name: owned if kind.hire_cost is None else max(owned, used)
        for kind, owned, used in zip(offer.types, fleet, option.mix, strict=True)
    }
    types = (replace(kind, count=counts[kind.name]) for kind in day.given.vehicle_types)
    return check(
        day.given.replace(vehicle_types=types), to_plan(day.instance, option.tours), stop=stop
    )


def _unplanned(
    day: Day, stop: threading.Event | None, explaining: Budget | None, first: bool
) -> Result:
    """Once the time is over, only the `first` such day gets remedies, and others their proofs."""
    board, best = Scoreboard(with_hire(day.given)), day.unplanned.best
    if best:
        board.offer(to_tours(board.instance, to_plan(day.instance, best.tours)), _METHOD)
    obstacles: tuple[Obstacle, ...] = ()
    if explaining:
        seconds = max(explaining.seconds / 2, PROVING_SECONDS)
        obstacles = tuple(provable_obstacles(board.instance, seconds))
    if obstacles or day.unplanned.status == "infeasible":
        board.prove(math.inf, _METHOD)
    result = replace(checked_result(board, stop), obstacles=obstacles, history=())
    if explaining is None or (explaining.seconds == 0 and not first):
        return result
    return explained(result, board, explaining.seconds_left)


def _neighbours(days: Sequence[Day], offer: Offer, fleet: Mix, kind: int) -> Neighbours:
    fleets = (offer.changed(fleet, kind, step) if days else None for step in (-1, 1))
    costs = (math.inf if each is None else total_cost(days, offer, each) for each in fleets)
    return Neighbours(*(cost if cost < math.inf else None for cost in costs))
