"""A matrix and routes' shapes, from the cache where it has them and else in small requests."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise, product

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.matrices import Floats
from mixfleet.routing.cache import Cache, digest
from mixfleet.routing.engines import Block, Engine, NoRoadError, TooLargeError
from mixfleet.routing.server import progress

Indices = NDArray[np.intp]

_SAMPLE_POINTS = 4
_MOST_SOUGHT = 10  # places that a server refuses, each of which takes several requests to find


class Matrix:
    """Between distinct points, with NaN for an arc that is not known yet."""

    def __init__(self, points: Floats, cache: Cache) -> None:
        self._points, self._cache = points, cache
        self._index = {bytes(point): at for at, point in enumerate(points)}
        self.metres = np.full((len(points), len(points)), np.nan)
        self.seconds = self.metres.copy()
        self.snaps = np.zeros(len(points))  # infinite for a place that has no road near it
        for sources, targets, block in cache.blocks(points):
            self._enter(sources, targets, block)

    @property
    def missing(self) -> int:
        return int(np.isnan(self.metres).sum())

    def complete(self, engine: Engine) -> None:
        """Fetch what is missing, unless some places are refused: their `snaps` then say so."""
        while True:
            try:
                return self._fetch_blocks(engine)
            except TooLargeError:
                if engine.table_side == 1:
                    raise
                engine.table_side = max(min(engine.table_side, len(self._points)) // 2, 1)
            except NoRoadError:
                refused = list(islice(self._refused(engine), _MOST_SOUGHT))
                if not refused:
                    raise
                self.snaps[refused] = np.inf
                return None

    def _fetch_blocks(self, engine: Engine) -> None:
        known = self.metres.size - self.missing
        for rows, columns in self._blocks(engine.table_side):
            share = 100 * known // self.metres.size
            progress.info("Asking %s for the roads: %d%%", engine.server.name, share)
            sources, targets = self._points[rows], self._points[columns]
            block = engine.table(sources, targets)
            self._cache.add_block(sources, targets, block)
            known += int(np.isnan(self.metres[np.ix_(rows, columns)]).sum())
            self._enter(sources, targets, block)

    def _blocks(self, side: int) -> Iterator[tuple[Indices, Indices]]:
        """New places go apart from the others, so that each costs only its row and its column."""
        is_new = np.isnan(self.metres.diagonal())
        groups = np.flatnonzero(~is_new), np.flatnonzero(is_new)
        parts = [group[at : at + side] for group in groups for at in range(0, len(group), side)]
        for rows, columns in product(parts, repeat=2):
            missing = np.isnan(self.metres[np.ix_(rows, columns)])
            if missing.any():
                yield rows[missing.any(axis=1)], columns[missing.any(axis=0)]

    def _enter(self, sources: Floats, targets: Floats, block: Block) -> None:
        at = np.array([self._index.get(bytes(point), -1) for point in (*sources, *targets)])
        rows, columns = at[: len(sources)], at[len(sources) :]
        ours, theirs = (
            np.ix_(rows[rows >= 0], columns[columns >= 0]),
            np.ix_(rows >= 0, columns >= 0),
        )
        self.metres[ours], self.seconds[ours] = block.metres[theirs], block.seconds[theirs]
        np.maximum.at(self.snaps, at[at >= 0], block.snaps[at >= 0])

    def _refused(self, engine: Engine) -> Iterator[int]:
        """A refusal names no place, so they are found by bisection, asking from the first."""

        def among(places: Indices) -> Iterator[int]:
            try:
                engine.table(self._points[:1], self._points[places])
            except (NoRoadError, TooLargeError):
                if len(places) == 1:
                    yield int(places[0])
                else:
                    for half in np.array_split(places, 2):
                        yield from among(half)

        everywhere = np.arange(len(self._points))
        if list(among(everywhere[:1])):
            yield 0
            return
        for at in range(1, len(everywhere), engine.table_side):
            yield from among(everywhere[at : at + engine.table_side])


def check_cache(cache: Cache, points: Floats, engine: Engine) -> None:
    """Empty the cache if the server now has another map or profile, as one route shows.

    That route can expire before arcs that came later. Nothing vouches for those, so they go too.
    """
    sample = cache.sample()
    if sample is not None:
        if sample[1] == _answer(sample[0], engine):
            return
        cache.clear()
    if len(points) > 1:
        answer = _answer(points[:_SAMPLE_POINTS], engine)
        cache.clear()
        cache.set_sample(points[:_SAMPLE_POINTS], answer)


def _answer(points: Floats, engine: Engine) -> str:
    try:
        path = engine.route(points, patient=False)
    except NoRoadError:
        return "no road"
    return digest(np.vstack(path.legs).tobytes(), path.seconds)


def route_legs(points: Floats, cache: Cache, engine: Callable[[], Engine]) -> list[Floats]:
    """A line for each leg. One that stays in place has a single point."""
    stops = _without_repeats(points)
    pairs = [stops[at : at + 2] for at in range(len(stops) - 1)]
    known = [line for pair in pairs if (line := cache.leg(pair)) is not None]
    if len(known) < len(pairs):
        known = list(map(_without_repeats, _fetched_legs(stops, engine())))
        for pair, line in zip(pairs, known, strict=True):
            cache.add_leg(pair, line)
    lines, legs = iter(known), []
    here = known[0][:1] if known else points[:1]
    for origin, target in pairwise(points.tolist()):
        legs.append(here if origin == target else next(lines))
        here = legs[-1][-1:]
    return legs


def _fetched_legs(points: Floats, engine: Engine) -> Sequence[Floats]:
    legs: list[Floats] = []
    while len(legs) < len(points) - 1:
        part = points[len(legs) : len(legs) + engine.route_points]
        try:
            legs += engine.route(part).legs
        except TooLargeError:
            if len(part) == 2:
                raise
            engine.route_points = max(len(part) // 2, 2)
    return legs


def _without_repeats(line: Floats) -> Floats:
    return line[np.concatenate([[True], np.diff(line, axis=0).any(axis=1)])]
