"""Schedule a whole route: place its breaks and choose its windows, or price its soft windows.

Breaks and windows are chosen by labelling along the route. A label is the span of one series of
choices. Of those with equally many breaks, one beats another if it can end as early and leave as
late. The two extremes always stay, so a route that can keep its windows is never missed. Its
duration is the least too, unless more than `MOST_LABELS` were needed.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record, Records
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.breaks import due_break, hold_windows, is_skipped
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed
from mixfleet.heuristics.kernels.rich.segments import (
    depot_span,
    is_too_heavy,
    link,
    not_before,
    outdate,
    overtime_of,
)
from mixfleet.heuristics.kernels.rich.solution import MOST_LABELS, RichSolution, stop_at
from mixfleet.heuristics.kernels.rich.stays import window_after
from mixfleet.heuristics.kernels.soft_schedule import TRAVEL, Timing, schedule
from mixfleet.heuristics.kernels.solution import span_of, store_span
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


class _Goal(NamedTuple):
    """What a stage's labels arrive at: a stop with so many windows, or a `stay` at a depot."""

    stage: int
    travel: float
    window: int
    windows: int
    stay: Span


@inline
def _choose_among_stated(
    problem: RichProblem, solution: RichSolution, slot: int, held: Span
) -> None:
    _choose(problem, solution, slot, held, False)


@detailed(_choose_among_stated)
@subroutine
def choose_times(problem: DetailedProblem, solution: RichSolution, slot: int, held: Span) -> None:
    """Write the best choices into the route's steps, unless the `held` ones are better.

    It takes the fewest breaks that its duration allows.
    """
    route, details = solution.routes[slot], problem.details
    if not details.break_choices:
        _choose(problem, solution, slot, held, False)
        return
    thresholds, work = details.thresholds[route.kind], _work(problem, solution, slot)
    for index in range(len(thresholds) - 1):
        route.longest, last = thresholds[index], thresholds[index + 1] < 0
        if work <= route.longest + problem.time_tolerance or last:
            for heeds_loads in (details.break_loads, False):
                chosen = _choose(
                    problem, solution, slot, Span(np.inf, np.inf, 0.0, 0.0), heeds_loads
                )
                if chosen.duration < np.inf:
                    break
            # A route that is late even without further breaks gains nothing by them.
            if last or chosen.duration <= route.longest + problem.time_tolerance:
                break
    outdate(route, whole(0), whole(0))


@inline
def _work(problem: RichProblem, solution: RichSolution, slot: int) -> float:
    """Its driving and its time at stops."""
    work = solution.steps[slot, 0].driving
    for position in range(1, solution.routes[slot].length + 1):
        step = solution.steps[slot, position]
        work += step.driving
        if stop_at(solution, slot, position):
            work += problem.windows[step.window].service
    return float(work)


@subroutine
def _choose(
    problem: RichProblem, solution: RichSolution, slot: int, held: Span, heeds_loads: bool
) -> Span:
    """Returns the route's span, which is endless if no leg is light enough for some break."""
    route, steps = solution.routes[slot], solution.steps[slot]
    vehicle, stage = problem.fleet[route.kind], whole(0)
    for breaks in range(vehicle.breaks + 1):
        solution.label_counts[0, breaks] = breaks == 0
    store_span(solution.labels[0, 0, 0], depot_span(problem, solution, slot, whole(0)))
    for position in range(route.length + 1):
        # A trip's departure is a stage of its own, so that breaks can be taken while it waits.
        for leaving in range(whole(steps[position].release > 0), -1, -1):
            stage += 1
            target = position + 1 - leaving
            _extend_labels(problem, solution, slot, stage, target, leaving > 0, heeds_loads)
    if solution.label_counts[stage, vehicle.breaks] == 0:
        return Span(np.inf, np.inf, 0.0, 0.0)
    labels, best = solution.labels[stage, vehicle.breaks], whole(0)
    for index in range(1, solution.label_counts[stage, vehicle.breaks]):
        if _is_better(problem, vehicle, labels[index], labels[best]):
            best = index
    chosen, tolerance = span_of(labels[best]), problem.time_tolerance
    saved = overtime_of(problem, vehicle, held) - overtime_of(problem, vehicle, chosen)
    if saved > 0 or (saved == 0 and chosen.duration <= held.duration + tolerance):
        _write_choices(problem, solution, slot, stage, vehicle.breaks, best)
    return chosen


@inline
def _extend_labels(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    stage: int,
    position: int,
    leaving: bool,
    heeds_loads: bool,
) -> None:
    """Make the labels of this stage: the arrival at a position, or a trip's departure from it."""
    route, counts, steps = solution.routes[slot], solution.label_counts, solution.steps[slot]
    vehicle, node = problem.fleet[route.kind], stop_at(solution, slot, position)
    stop, stay = problem.stops[node], not_before(steps[position].release)
    window, leg = whole(stop.first_window), position if leaving else position - 1
    if node:
        window = window_after(problem, route.kind, whole(steps[leg].site), whole(stop.site), window)
    elif not leaving:
        stay = depot_span(problem, solution, slot, position)
    goal = _Goal(stage, 0.0 if leaving else steps[leg].driving, window, whole(stop.windows), stay)
    for breaks in range(vehicle.breaks + 1):
        counts[stage, breaks] = 0
    for taken in range(vehicle.breaks + 1):
        for parent in range(counts[stage - 1, taken]):
            label, least_warp = solution.labels[stage - 1, taken, parent], np.inf
            span, off_centre = span_of(label), label.off_centre
            waits = _can_wait(problem, solution, slot, taken, span, goal)
            if waits and heeds_loads:
                waits = _is_light_enough(problem, solution, slot, position, taken)
            for breaks in range(taken, (taken if waits else vehicle.breaks) + 1):
                if breaks > taken:
                    if heeds_loads and is_too_heavy(problem, solution, slot, leg, breaks - 1):
                        break
                    pause = due_break(problem, solution, slot, breaks - 1)
                    off_centre += _off_centre(pause, _ready(span))
                if position > route.length and breaks < vehicle.breaks:
                    continue
                if is_skipped(problem, solution, slot, breaks):
                    continue  # it can be passed at once, so no label need wait for it
                warp = _add_labels(problem, solution, slot, goal, taken, parent, breaks, off_centre)
                if least_warp + problem.time_tolerance < warp < np.inf:
                    break  # further breaks here would be later still
                least_warp = smaller(least_warp, warp)


@inline
def _add_labels(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    goal: _Goal,
    taken: int,
    parent: int,
    breaks: int,
    off_centre: float,
) -> float:
    """One for each window of the goal and of the leg's breaks. Returns their least warp."""
    span, counts = span_of(solution.labels[goal.stage - 1, taken, parent]), solution.label_counts
    front, warp, rests_from = solution.labels[goal.stage, breaks], np.inf, 0.0
    while rests_from < np.inf:
        later = hold_windows(problem, solution, slot, taken, breaks, rests_from)
        if later < 0:
            break
        for window in range(goal.window, goal.window + max(goal.windows, 1)):
            visit = stop_span(problem.windows[window]) if goal.windows else goal.stay
            longer = link(problem, solution, slot, span, goal.travel, taken, breaks, visit)
            if _can_take_the_rest(problem, solution, slot, breaks, longer):
                warp, new = smaller(warp, longer.warp), front[counts[goal.stage, breaks]]
                store_span(new, longer)
                new.parent_breaks, new.parent, new.window = taken, parent, window
                new.off_centre, new.rests_from = off_centre, rests_from
                counts[goal.stage, breaks] = _admit(problem, front, counts[goal.stage, breaks])
        rests_from = later
    return warp


@inline
def _is_light_enough(
    problem: RichProblem, solution: RichSolution, slot: int, leg: int, taken: int
) -> bool:
    """For all the breaks that are left."""
    for number in range(taken, problem.fleet[solution.routes[slot].kind].breaks):
        if is_too_heavy(problem, solution, slot, leg, number):
            return False
    return True


@inline
def _can_wait(
    problem: RichProblem, solution: RichSolution, slot: int, taken: int, span: Span, goal: _Goal
) -> bool:
    """Whether the stop is sure to be over before the next break opens, which then fits later."""
    if goal.windows != 1 or is_skipped(problem, solution, slot, taken):
        return False
    if taken == problem.fleet[solution.routes[slot].kind].breaks:
        return True
    stop, travel = problem.windows[goal.window], goal.travel
    latest = smaller(larger(span.latest + span.duration + travel, stop.earliest), stop.latest)
    longer = join(span, travel, stop_span(stop))
    early = latest + stop.service <= due_break(problem, solution, slot, taken).earliest
    return bool(early and _can_take_the_rest(problem, solution, slot, taken, longer))


@inline
def _can_take_the_rest(
    problem: RichProblem, solution: RichSolution, slot: int, taken: int, span: Span
) -> bool:
    if taken == problem.fleet[solution.routes[slot].kind].breaks:
        return True
    latest = due_break(problem, solution, slot, taken).latest
    return bool(_ready(span) <= latest + problem.time_tolerance)


@inline
def _off_centre(pause: Record, start: float) -> float:
    """A break in the middle of its window leaves most room for changes to the route."""
    middle = (pause.earliest + pause.latest) / 2 if pause.latest < np.inf else np.inf
    return abs(start - middle) if middle < np.inf else -start


@inline
def _admit(problem: RichProblem, front: Records, count: int) -> int:
    """Take the label behind the front into it, and return its new size. It is sorted by end."""
    new, tolerance = front[count], problem.time_tolerance
    if count and new.warp > front[0].warp + tolerance:
        return count
    ready, kept, rivals = _ready(span_of(new)), 0, count
    if new.warp < front[0].warp - tolerance:
        rivals = 0  # it is less late than them all
    for index in range(rivals):
        old = front[index]
        earlier, later = _ready(span_of(old)) - ready, new.latest > old.latest + tolerance
        beats = earlier >= -tolerance and new.latest >= old.latest - tolerance
        if earlier <= tolerance and not later and not (beats and new.off_centre < old.off_centre):
            return count
        if not beats:
            front[kept] = old
            kept += 1
    front[kept] = new
    for index in range(kept, 0, -1):
        if _ready(span_of(front[index - 1])) > ready:
            front[MOST_LABELS + 1] = front[index]
            front[index] = front[index - 1]
            front[index - 1] = front[MOST_LABELS + 1]
    return kept + 1 if kept < MOST_LABELS else _drop_one(front)


@subroutine
def _drop_one(front: Records) -> int:
    """The label whose two neighbours best stand in for it."""
    least, dropped = np.inf, 1
    for index in range(1, MOST_LABELS):
        gap = _ready(span_of(front[index + 1])) - front[index - 1].latest
        if gap < least:
            least, dropped = gap, index
    for index in range(dropped, MOST_LABELS):
        front[index] = front[index + 1]
    return MOST_LABELS


@inline
def _ready(span: Span) -> float:
    return span.earliest + span.duration - span.warp


@inline
def _is_better(problem: RichProblem, vehicle: Record, one: Record, other: Record) -> bool:
    late = overtime_of(problem, vehicle, span_of(one))
    late -= overtime_of(problem, vehicle, span_of(other))
    if late:
        return late < 0
    if abs(one.duration - other.duration) > problem.time_tolerance:
        return bool(one.duration < other.duration)
    return bool(one.off_centre < other.off_centre)


@inline
def _write_choices(
    problem: RichProblem, solution: RichSolution, slot: int, stage: int, breaks: int, index: int
) -> None:
    route = solution.routes[slot]
    for position in range(route.length + 1, -1, -1):
        step, left = solution.steps[slot, position], breaks
        if step.release > 0:
            label = solution.labels[stage, breaks, index]
            hold_windows(
                problem, solution, slot, whole(label.parent_breaks), breaks, label.rests_from
            )
            stage, breaks, index = stage - 1, whole(label.parent_breaks), whole(label.parent)
        label = solution.labels[stage, breaks, index]
        hold_windows(problem, solution, slot, whole(label.parent_breaks), breaks, label.rests_from)
        if (step.breaks, step.breaks_left, step.window) != (breaks, left, label.window):
            step.breaks, step.breaks_left, step.window = breaks, left, label.window
            outdate(route, position, route.length + 1 - position)
        stage, breaks, index = stage - 1, whole(label.parent_breaks), whole(label.parent)


@subroutine
def soft_timing(problem: RichProblem, solution: RichSolution, slot: int) -> Timing:
    route, steps = solution.routes[slot], solution.steps[slot]
    timeline, travels, count = solution.timeline, solution.scratch[TRAVEL], 0
    for position in range(route.length + 2):
        travels[count] = steps[position - 1].driving if position else 0.0
        node = stop_at(solution, slot, position)
        if node:
            stop, entry = problem.stops[node], timeline[count]
            _enter(entry, stop_span(problem.windows[steps[position].window]))
            entry.hard_earliest, entry.hard_latest = stop.hard_earliest, stop.hard_latest
            entry.early_penalty, entry.late_penalty = stop.early_penalty, stop.late_penalty
        else:
            _enter(timeline[count], depot_span(problem, solution, slot, position))
            if steps[position].release > 0:
                count += 1
                travels[count] = 0.0
                _enter(timeline[count], not_before(steps[position].release))
        count += 1
    return _cheapest_timing(problem, solution, route.kind, count - 2)


@inline
def _timing_on(
    problem: RichProblem, solution: RichSolution, vehicle: Record, length: int
) -> Timing:
    tolerance, path = problem.time_tolerance, solution.in_order
    return schedule(solution.timeline, path, length, vehicle, tolerance, solution.scratch)


@inline
def _without_overtime(
    problem: RichProblem, solution: RichSolution, kind: int, length: int
) -> Timing:
    return _timing_on(problem, solution, problem.fleet[kind], length)


@detailed(_without_overtime)
@inline
def _cheapest_timing(
    problem: DetailedProblem, solution: RichSolution, kind: int, length: int
) -> Timing:
    """The cost is convex in the duration, so the best is in overtime or else up to its start."""
    habit, vehicles = problem.details.habits[kind], problem.details.overtime_fleet[kind]
    timing = _timing_on(problem, solution, vehicles[0], length)
    if habit.overtime_cost and timing.duration < habit.overtime_after:
        return _timing_on(problem, solution, vehicles[1], length)
    return timing


@inline
def _enter(entry: Record, span: Span) -> None:
    entry.service, entry.early_penalty, entry.late_penalty = span.duration, 0.0, 0.0
    entry.earliest = entry.hard_earliest = span.earliest
    entry.latest = entry.hard_latest = span.latest
