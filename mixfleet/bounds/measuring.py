"""Kernels that find what given routes use, as the network sees them."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.route_classes import Road
from mixfleet.bounds.usage import DISTANCE, DRIVING, SERVICE, STOPS, WAITING
from mixfleet.bounds.windows import Pieces, enter_piece, worst_excess
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import inline, kernel

TIMING = np.dtype([("cost", "f8"), ("early", "f8"), ("late", "f8"), ("slope", "f8")])


class Times(NamedTuple):
    """A class's hard windows. Those of node 0 are for its return."""

    earliest: Array
    latest: Array
    leaves_from: float
    leaves_by: float
    reload: float


@inline
def drive(road: Road, tail: int, head: int) -> tuple[float, float]:
    """The arc's distance and driving time, which are infinite if the class may not take it."""
    if tail == 0:
        return road.out_distance[head], road.out_driving[head]
    if head == 0:
        return road.back_distance[tail], road.back_driving[tail]
    ordered = road.rank[tail] <= road.rank[head] and road.not_next[tail] != head
    if tail == head or not (ordered and road.serves[tail] and road.serves[head]):
        return math.inf, math.inf
    return road.distances[tail, head], road.durations[tail, head]


@inline
def _leg(times: Times, amounts: Array, tail: int, head: int, driving: float) -> float:
    leg = driving + 0.5 * (amounts[tail, SERVICE] + amounts[head, SERVICE])
    return leg if tail else leg + times.reload


@kernel
def measure(
    batch: Batch, chosen: Array, road: Road, times: Times, amounts: Array, usages: Array
) -> None:
    """Add up the chosen routes' usages. The waiting is infinite for one that misses a window."""
    for route in chosen:
        usage, tail, stop = usages[route], 0, batch.starts[route + 1]
        early, late = times.leaves_from, times.leaves_by
        for place in range(batch.starts[route], stop + 1):
            head = batch.nodes[place] if place < stop else 0
            distance, driving = drive(road, tail, head)
            leg = _leg(times, amounts, tail, head, driving)
            early = max(early + leg, times.earliest[head])
            if early > times.latest[head] or distance == math.inf:
                usage[WAITING] = math.inf
                break
            usage[WAITING] += max(times.earliest[head] - late - leg, 0.0)
            late = min(max(late + leg, times.earliest[head]), times.latest[head])
            usage[DISTANCE] += distance
            usage[DRIVING] += driving
            for column in range(STOPS, len(usage)):
                usage[column] += amounts[head, column]
            tail = head


class Schedules(NamedTuple):
    pieces: Pieces
    time_cost: float
    horizon: float  # no route gains by leaving later
    scratch: Array  # [2, timing]


@kernel
def schedule(
    batch: Batch, chosen: Array, road: Road, times: Times, amounts: Array, plans: Schedules
) -> None:
    """Set each chosen route's merit to the least cost of its waiting and its penalties."""
    home = plans.pieces.pieces[0]
    home["opens"], home["closes"] = times.earliest[0], times.latest[0]
    for route in chosen:
        side, count, tail, stop = 0, 1, 0, batch.starts[route + 1]
        root = plans.scratch[0, 0]
        root["cost"], root["early"], root["slope"] = 0.0, times.leaves_from, 0.0
        root["late"] = max(min(times.leaves_by, plans.horizon), times.leaves_from)
        for place in range(batch.starts[route], stop + 1):
            head = batch.nodes[place] if place < stop else 0
            leg = _leg(times, amounts, tail, head, drive(road, tail, head)[1])
            count = _next_timings(plans, side, count, leg, head)
            side, tail = 1 - side, head
        batch.merits[route] = math.inf
        for index in range(count):
            batch.merits[route] = min(batch.merits[route], plans.scratch[side, index]["cost"])


@inline
def _next_timings(plans: Schedules, side: int, count: int, leg: float, head: int) -> int:
    """Out of room, it answers with one timing that is at least as good as all of them."""
    old, new, made = plans.scratch[side], plans.scratch[1 - side], 0
    for index in range(count):
        for piece in range(plans.pieces.first[head], plans.pieces.first[head + 1]):
            moved, rates = new[made], (plans.time_cost, 1.0)
            rise = enter_piece(old[index], leg, plans.pieces.pieces[piece], rates, moved)
            moved["cost"] = old[index]["cost"] + rise
            made += rise < math.inf and not _is_beaten(new, made, plans.time_cost)
            if made == len(new):
                for other in new:
                    new[0]["cost"] = min(new[0]["cost"], other["cost"])
                    new[0]["early"] = min(new[0]["early"], other["early"])
                    new[0]["late"] = max(new[0]["late"], other["late"])
                new[0]["slope"], made = 0.0, 1
    return made


@inline
def _is_beaten(timings: Array, newest: int, time_cost: float) -> bool:
    new = timings[newest]
    for old in timings[:newest]:
        lead = new["cost"] - old["cost"]
        if lead >= 0 and old["early"] <= new["early"] and lead >= worst_excess(old, new, time_cost):
            return True
    return False
