"""Schedule a whole route: place its breaks and choose its windows, or price its soft windows.

Breaks and windows are chosen by labelling along the route. A label is the span of one series of
choices. Of those with equally many breaks, one beats another if it can end as early and leave as
late. The two extremes always stay, so a route that can keep its windows is never missed. Its
duration is the least too, unless more than `MOST_LABELS` were needed.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record, Records
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.segments import (
    depot_span,
    link,
    not_before,
    outdate,
    overtime_of,
)
from mixfleet.heuristics.kernels.rich.solution import MOST_LABELS, RichSolution
from mixfleet.heuristics.kernels.soft_schedule import TRAVEL, Timing, schedule
from mixfleet.heuristics.kernels.solution import span_of, store_span
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def choose_times(problem: RichProblem, solution: RichSolution, slot: int, held: Span) -> None:
    """Write the best choices into the route's steps, unless the `held` ones are better."""
    route, steps = solution.routes[slot], solution.steps[slot]
    vehicle, stage = problem.fleet[route.kind], whole(0)
    for breaks in range(vehicle.breaks + 1):
        solution.label_counts[0, breaks] = breaks == 0
    store_span(solution.labels[0, 0, 0], depot_span(vehicle, whole(0), route.length))
    for position in range(route.length + 1):
        # A trip's departure is a stage of its own, so that breaks can be taken while it waits.
        for leaving in range(whole(steps[position].release > 0), -1, -1):
            stage += 1
            _extend_labels(problem, solution, slot, stage, position + 1 - leaving, leaving > 0)
    labels, best = solution.labels[stage, vehicle.breaks], whole(0)
    for index in range(1, solution.label_counts[stage, vehicle.breaks]):
        if _is_better(problem, vehicle, labels[index], labels[best]):
            best = index
    chosen, tolerance = span_of(labels[best]), problem.time_tolerance
    saved = overtime_of(problem, vehicle, held) - overtime_of(problem, vehicle, chosen)
    if saved > 0 or (saved == 0 and chosen.duration <= held.duration + tolerance):
        _write_choices(solution, slot, stage, vehicle.breaks, best)


@inline
def _extend_labels(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    stage: int,
    position: int,
    leaving: bool,
) -> None:
    """Make the labels of this stage: the arrival at a position, or a trip's departure from it."""
    route, counts = solution.routes[slot], solution.label_counts
    kind, vehicle, node = route.kind, problem.fleet[route.kind], solution.visits[slot, position]
    stop, stay = problem.stops[node], not_before(solution.steps[slot, position].release)
    travel = 0.0
    if not leaving:
        travel = solution.steps[slot, position - 1].driving
        stay = depot_span(vehicle, position, route.length)
    for breaks in range(vehicle.breaks + 1):
        counts[stage, breaks] = 0
    for taken in range(vehicle.breaks + 1):
        for parent in range(counts[stage - 1, taken]):
            label, least_warp = solution.labels[stage - 1, taken, parent], np.inf
            span, off_centre = span_of(label), label.off_centre
            waits = stop.windows == 1 and _can_wait(problem, kind, taken, span, travel, stop)
            for breaks in range(taken, (taken if waits else vehicle.breaks) + 1):
                if breaks > taken:
                    off_centre += _off_centre(problem.breaks[kind, breaks - 1], _ready(span))
                if position > route.length and breaks < vehicle.breaks:
                    continue
                warp = np.inf
                for window in range(stop.first_window, stop.first_window + max(stop.windows, 1)):
                    visit = stop_span(problem.windows[window]) if node else stay
                    longer = link(problem, kind, span, travel, taken, breaks, visit)
                    if _can_take_the_rest(problem, kind, breaks, longer):
                        warp = smaller(warp, longer.warp)
                        front = solution.labels[stage, breaks]
                        new = front[counts[stage, breaks]]
                        store_span(new, longer)
                        new.parent_breaks, new.parent = taken, parent
                        new.window, new.off_centre = window, off_centre
                        counts[stage, breaks] = _admit(problem, front, counts[stage, breaks])
                if least_warp + problem.time_tolerance < warp < np.inf:
                    break  # further breaks here would be later still
                least_warp = smaller(least_warp, warp)


@inline
def _can_wait(
    problem: RichProblem, kind: int, taken: int, span: Span, travel: float, stop: Record
) -> bool:
    """Whether the stop is sure to be over before the next break opens, which then fits later."""
    if taken == problem.fleet[kind].breaks:
        return True
    latest = smaller(larger(span.latest + span.duration + travel, stop.earliest), stop.latest)
    longer = join(span, travel, stop_span(stop))
    early = latest + stop.service <= problem.breaks[kind, taken].earliest
    return bool(early and _can_take_the_rest(problem, kind, taken, longer))


@inline
def _can_take_the_rest(problem: RichProblem, kind: int, taken: int, span: Span) -> bool:
    if taken == problem.fleet[kind].breaks:
        return True
    return bool(_ready(span) <= problem.breaks[kind, taken].latest + problem.time_tolerance)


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
    ready, kept = _ready(span_of(new)), 0
    for index in range(count if new.warp >= front[0].warp - tolerance else 0):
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
def _write_choices(solution: RichSolution, slot: int, stage: int, breaks: int, index: int) -> None:
    route = solution.routes[slot]
    for position in range(route.length + 1, -1, -1):
        step, left = solution.steps[slot, position], breaks
        if step.release > 0:
            label = solution.labels[stage, breaks, index]
            stage, breaks, index = stage - 1, whole(label.parent_breaks), whole(label.parent)
        label = solution.labels[stage, breaks, index]
        if (step.breaks, step.breaks_left, step.window) != (breaks, left, label.window):
            step.breaks, step.breaks_left, step.window = breaks, left, label.window
            outdate(route, position, route.length + 1 - position)
        stage, breaks, index = stage - 1, whole(label.parent_breaks), whole(label.parent)


@subroutine
def soft_timing(problem: RichProblem, solution: RichSolution, slot: int) -> Timing:
    route, steps = solution.routes[slot], solution.steps[slot]
    vehicle = problem.fleet[route.kind]
    timeline, travels, count = solution.timeline, solution.scratch[TRAVEL], 0
    for position in range(route.length + 2):
        travels[count] = steps[position - 1].driving if position else 0.0
        node = solution.visits[slot, position]
        if node:
            stop, entry = problem.stops[node], timeline[count]
            _enter(entry, stop_span(stop))
            entry.hard_earliest, entry.hard_latest = stop.hard_earliest, stop.hard_latest
            entry.early_penalty, entry.late_penalty = stop.early_penalty, stop.late_penalty
        else:
            _enter(timeline[count], depot_span(vehicle, position, route.length))
            if steps[position].release > 0:
                count += 1
                travels[count] = 0.0
                _enter(timeline[count], not_before(steps[position].release))
        count += 1
    tolerance = problem.time_tolerance
    return schedule(timeline, solution.in_order, count - 2, vehicle, tolerance, solution.scratch)


@inline
def _enter(entry: Record, span: Span) -> None:
    entry.service, entry.early_penalty, entry.late_penalty = span.duration, 0.0, 0.0
    entry.earliest = entry.hard_earliest = span.earliest
    entry.latest = entry.hard_latest = span.latest
