"""The timing of a stretch of route in four numbers, which join in constant time.

After Vidal, Crainic, Gendreau and Prins (2013). A vehicle that is late travels back in time to the
end of the window; the total of that *warp* measures how infeasible the stretch is.
"""

from typing import NamedTuple

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.runtime.compilation.jit import inline


class Span(NamedTuple):
    duration: float  # the least, with driving, service and waiting
    warp: float
    earliest: float  # starts between these two attain that duration and warp
    latest: float


@inline
def larger(a: float, b: float) -> float:
    """`max` in one instruction, as it need not care for NaN."""
    return a if a > b else b


@inline
def smaller(a: float, b: float) -> float:
    return a if a < b else b


@inline
def stop_span(stop: Record) -> Span:
    """One stop, with its window taken as hard."""
    return Span(stop.service, 0.0, stop.earliest, stop.latest)


@inline
def join(first: Span, travel: float, second: Span) -> Span:
    gap = first.duration - first.warp + travel
    wait = larger(second.earliest - gap - first.latest, 0.0)
    warp = larger(first.earliest + gap - second.latest, 0.0)
    return Span(
        first.duration + travel + wait + second.duration,
        first.warp + warp + second.warp,
        larger(second.earliest - gap, first.earliest) - wait,
        smaller(second.latest - gap, first.latest) + warp,
    )
