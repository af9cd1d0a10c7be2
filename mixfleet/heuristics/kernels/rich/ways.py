"""The timing of a stretch of route on which windows are chosen and breaks are placed.

Each choice is a way, with its own span. For each number of breaks taken, two are kept: the one that
leaves the rest of the route most time, and the shortest. The first decides exactly whether all
windows can be kept. The duration that results is that of a real schedule, and rarely not the least.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.solution import span_of, store_span
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def begin_ways(problem: RichProblem, ways: Records, breaks: int, span: Span) -> None:
    """One way, with that many breaks before it."""
    for way in range(len(ways)):
        ways[way].warp = np.inf
    store_span(ways[breaks * problem.ways], span)


@subroutine
def extend_ways(
    problem: RichProblem,
    kind: int,
    source: Records,
    travel: float,
    node: int,
    span: Span,
    forward: bool,
    target: Records,
) -> None:
    """Add a leg and a node behind the ways, or before them. `span` covers all its windows."""
    stop, breaks = problem.stops[node], problem.fleet[kind].breaks
    for way in range(len(target)):
        target[way].warp = np.inf
    for way in range(len(source)):
        if source[way].warp == np.inf:
            continue
        own = way // problem.ways
        for other in range(own, breaks + 1) if forward else range(own + 1):
            leg = _leg(problem, kind, travel, min(own, other), max(own, other))
            driven = _beside(span_of(source[way]), leg, forward)
            for window in range(stop.first_window, stop.first_window + max(stop.windows, 1)):
                if stop.windows:
                    opens, closes = problem.windows[window, 0], problem.windows[window, 1]
                    span = Span(stop.service, 0.0, opens, closes)
                _keep(problem, target, other, _beside(driven, span, forward), forward)


@subroutine
def best_way(
    problem: RichProblem, kind: int, heads: Records, travel: float, tails: Records
) -> tuple[float, float]:
    """The duration and warp of a whole route: the least overtime, and then the least duration."""
    least, duration, warp = np.inf, np.inf, np.inf
    for head in range(len(heads)):
        taken = head // problem.ways
        for tail in range(taken * problem.ways, len(tails)):
            if heads[head].warp + tails[tail].warp < np.inf:
                leg = _leg(problem, kind, travel, taken, tail // problem.ways)
                span = join(join(span_of(heads[head]), 0.0, leg), 0.0, span_of(tails[tail]))
                excess = span.warp + larger(span.duration - problem.fleet[kind].max_duration, 0.0)
                excess = larger(excess - problem.time_tolerance, 0.0)
                if excess < least or (excess == least and span.duration < duration):
                    least, duration, warp = excess, span.duration, span.warp
    return duration, warp


@inline
def _leg(problem: RichProblem, kind: int, travel: float, first: int, end: int) -> Span:
    """A drive with some breaks. They may interrupt it, so it need only begin before one is due."""
    if first == end:
        return Span(travel, 0.0, 0.0, np.inf)
    due = np.inf
    for number in range(end - 1, first - 1, -1):
        pause = problem.breaks[kind, number]
        due = smaller(due - pause.duration, pause.latest)
    span = Span(travel, 0.0, 0.0, due)
    for number in range(first, end):
        pause = problem.breaks[kind, number]
        span = join(span, 0.0, Span(pause.duration, 0.0, pause.earliest, np.inf))
    return span


@inline
def _beside(stretch: Span, added: Span, forward: bool) -> Span:
    return join(stretch, 0.0, added) if forward else join(added, 0.0, stretch)


@inline
def _keep(problem: RichProblem, ways: Records, breaks: int, span: Span, forward: bool) -> None:
    for variant in range(problem.ways):
        held = ways[breaks * problem.ways + variant]
        if span.warp < held.warp - problem.time_tolerance or (
            span.warp <= held.warp + problem.time_tolerance
            and _is_better(span, span_of(held), variant == 1, forward)
        ):
            store_span(held, span)


@inline
def _is_better(one: Span, other: Span, shortest: bool, forward: bool) -> bool:
    ends_earlier = other.earliest + other.duration - one.earliest - one.duration
    starts_later = one.latest - other.latest
    if not shortest:
        room = ends_earlier if forward else starts_later
        return room > 0 or (not room < 0 and one.duration < other.duration)
    if abs(one.duration - other.duration) > 1e-9 * one.duration:
        return one.duration < other.duration
    return (starts_later if forward else ends_earlier) > 0
