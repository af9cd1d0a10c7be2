"""VROOM's plan mode: times for routes that are given step by step, whatever they break.

The forced times of the steps are hard, and all windows are soft. A small MIP for each route
minimises in turn the time by which windows are missed, the route's duration, how long before its
shift it leaves, and the steps' times. Of a leg with breaks, as much as possible is driven first.
"""

import math
import time
from collections.abc import Sequence
from itertools import pairwise
from operator import mul
from typing import Any

import highspy

from mixfleet.formats.vroom.network import Network
from mixfleet.formats.vroom.reply import Json, routes_to_reply
from mixfleet.formats.vroom.request import GivenRoute, Window
from mixfleet.formats.vroom.timetable import Step, TimedRoute, route_steps
from mixfleet.instances.errors import InputError

_SLACK = 1e-4  # seconds, by which a later objective may worsen an earlier one
_MOST_SECONDS = 60.0  # for each MIP


def checked_reply(network: Network) -> Json:
    started = time.perf_counter()
    routes = [_timed(network, route) for route in network.request.routes]
    return routes_to_reply(network, routes, time.perf_counter() - started, plan_mode=True)


def _timed(network: Network, route: GivenRoute) -> TimedRoute:
    steps = route_steps(network, route.vehicle, route.visits)
    # Times count from a moment of the day, since seconds since 1970 would cost their precision.
    openings = [opens for step in steps for opens, _ in step.windows]
    origin = max([*openings, *(earliest for earliest, _ in route.forced)])
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("time_limit", _MOST_SECONDS)
    feasible = all(earliest <= latest for earliest, latest in route.forced)
    if feasible:
        starts = [model.addVariable(a - origin, b - origin) for a, b in route.forced]
        drives = _add_driving(model, steps, starts)
        misses = [_add_miss(model, *each, origin) for each in zip(steps, starts, strict=True)]
        early_driving = model.qsum(rank * drive for rank, drive in enumerate(drives, 1))
        duration, before_shift = starts[-1] - starts[0], model.qsum(misses[:1])
        aims = model.qsum(misses), duration, before_shift, model.qsum(starts), early_driving
        feasible = _minimise_in_turn(model, aims)
    if not feasible:
        raise InputError(
            f"{route.vehicle.place}.steps: no schedule keeps their service_at, service_after and "
            "service_before. Leave more time between them."
        )
    for step, start in zip(steps, model.vals(starts), strict=True):
        step.arrival = step.start = round(origin + start, 2)
    for (before, step), drive in zip(pairwise(steps), model.vals(drives), strict=True):
        step.arrival = min(before.finish + round(drive, 2), step.start)
    return TimedRoute(route.vehicle, steps)


def _add_driving(model: highspy.Highs, steps: Sequence[Step], starts: Sequence[Any]) -> list[Any]:
    """The driving before each step but the start. A leg's breaks split its driving among them."""
    drives, leg = [], []
    for (before, step), (left, reached) in zip(pairwise(steps), pairwise(starts), strict=True):
        drives.append(model.addVariable())
        leg.append(drives[-1])
        wait = reached - left - drives[-1] - (before.setup + before.service)
        model.addConstr(wait == 0 if step.kind == "end" else wait >= 0)
        if step.kind != "break":
            model.addConstr(model.qsum(leg) == step.leg.driving)
            leg = []
    return drives


def _add_miss(model: highspy.Highs, step: Step, start: Any, origin: float) -> Any:
    """How far the step starts outside the window that it chooses."""
    miss = model.addVariable()
    windows: list[Window] = [(opens - origin, closes - origin) for opens, closes in step.windows]
    if len(windows) > 1:
        chosen = [model.addBinary() for _ in windows]
        model.addConstr(model.qsum(chosen) == 1)
        opens, closes = (model.qsum(map(mul, chosen, side)) for side in zip(*windows, strict=True))
        model.addConstrs(start + miss >= opens, start - miss <= closes)
    elif windows:
        model.addConstr(start + miss >= windows[0][0])
        if windows[0][1] < math.inf:
            model.addConstr(start - miss <= windows[0][1])
    return miss


def _minimise_in_turn(model: highspy.Highs, aims: Sequence[Any]) -> bool:
    """Whether the model is feasible."""
    for number, aim in enumerate(aims):
        if number:
            model.addConstr(aims[number - 1] <= model.getObjectiveValue() + _SLACK)
        model.minimize(aim)
        status = model.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible and not number:
            return False
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS found no times: {model.modelStatusToString(status)}")
    return True
