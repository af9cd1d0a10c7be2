"""The runs that a campaign is made of."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from mixfleet.formats.reading import read
from mixfleet.hybrid.api import solve
from mixfleet.hybrid.campaign.records import Record
from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.run.warm_up import warm_up_search
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Route
from mixfleet.instances.result import Event, Result
from mixfleet.version import __version__

_HISTORY_POINTS = 200
_KEEP_THE_PROBLEM = {"objective", "rounding", "encoding"}  # as a table of best-known costs sees it


@dataclass(frozen=True)
class Case:
    """An instance file and the options of `read`. Only what identifies it is held in memory."""

    name: str
    path: Path
    options: dict[str, Any]
    fingerprint: str
    objective: str
    rounding: str

    @classmethod
    def of(cls, path: Path, name: str | None = None, **options: Any) -> "Case":
        instance = read(path, **options)
        traits = instance.fingerprint, instance.objective, instance.rounding
        return cls(name or path.stem, path, options, *traits)

    @property
    def reshaped(self) -> bool:
        return not self.options.keys() <= _KEEP_THE_PROBLEM

    def read(self) -> Instance:
        instance = read(self.path, **self.options)
        if instance.fingerprint != self.fingerprint:
            raise InputError(f"{self.path} changed during the campaign. Run the command again.")
        return instance


@dataclass(frozen=True)
class Entrant:
    """A solver. `settings` holds everything but the seed that its results depend on."""

    name: str
    settings: dict[str, Any]
    solve: Callable[..., Result]  # of an instance, and the keywords `seed` and `stop`

    @classmethod
    def of(cls, name: str, **options: Any) -> "Entrant":
        """`mixfleet.solve` with these options."""
        return cls(name, {**options, "version": __version__}, partial(solve, **options))


@dataclass(frozen=True)
class Trial:
    case: Case
    entrant: Entrant
    seed: int

    @property
    def key(self) -> str:
        return self._blank().key

    def run(self, instance: Instance, stop: threading.Event | None = None) -> Record | None:
        """The result, or None after an interruption: a run cut short is not the one asked for."""
        try:
            result = self.entrant.solve(instance, seed=self.seed, stop=stop)
        except Exception as error:  # one method's failure must not end the campaign
            return self.failure(error)
        return None if result.interrupted else self._record(result)

    def failure(self, error: BaseException) -> Record:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return replace(self._blank(), error=cause)

    def _blank(self) -> Record:
        case, entrant = self.case, self.entrant
        return Record(
            case.name, case.fingerprint, case.objective, entrant.name, self.seed, entrant.settings
        )

    def _record(self, result: Result) -> Record:
        broken = [each.message for each in result.violations if each.constraint != "coverage"]
        return replace(
            self._blank(),
            status="failed" if broken else result.status,
            error=f"its plan fails the check: {broken[0]}" if broken else None,
            cost=result.cost if result.validated else None,
            vehicles=len(result.routes),
            lower_bound=result.lower_bound,
            seconds=result.seconds,
            iterations=result.iterations,
            history=_thinned(result.history, result.seconds),
            routes=[_stored(route) for route in result.routes],
        )


def _stored(route: Route) -> dict[str, Any]:
    """With each of its `calls` as a position and a depot."""
    trips: dict[str, Any] = {"trips": list(map(list, route.trips))} if route.reloads else {}
    trips |= {"calls": list(map(list, route.calls))} if route.calls else {}
    return {"vehicle_type": route.vehicle_type, "customers": list(route.customers), **trips}


def all_trials(cases: Iterable[Case], entrants: Sequence[Entrant], seeds: int) -> list[Trial]:
    """The seeds count from 1. Solvers take turns, so that a busy spell slows them all alike."""
    return [
        Trial(case, entrant, seed)
        for case in cases
        for seed in range(1, seeds + 1)
        for entrant in entrants
    ]


def still_to_run(trials: Iterable[Trial], records: dict[str, Record]) -> list[Trial]:
    """Those without a result. One that failed is tried again, and one listed twice runs once."""
    distinct = {trial.key: trial for trial in trials}
    return [trial for key, trial in distinct.items() if key not in records or records[key].error]


def run_in_turn(trials: Iterable[Trial], stop: threading.Event) -> Iterator[Record]:
    """Run the trials in this process, until `stop` is set or one of them is interrupted."""
    for case, group in groupby(trials, key=lambda trial: trial.case):
        instance = case.read()
        for trial in group:
            if stop.is_set() or (record := trial.run(instance, stop)) is None:
                return
            yield record


def run_on_cluster(
    trials: Iterable[Trial], stop: threading.Event, scheduler: Any
) -> Iterator[Record]:
    """Run one trial on each thread of a Dask cluster at a time. The files are read here."""
    calls = (
        (trial, trial.run, instance)
        for case, group in groupby(trials, key=lambda trial: trial.case)
        for instance in [case.read()]
        for trial in group
    )
    with closing(Cluster(scheduler)) as cluster:
        cluster.prepare(warm_up_search, stop.is_set)
        for trial, outcome in cluster.stream(calls, stop.is_set):
            if outcome is not None:
                yield trial.failure(outcome) if isinstance(outcome, BaseException) else outcome


def _thinned(history: Sequence[Event], seconds: float) -> list[list[float]]:
    """When the cost changed, and to what. Of changes in quick succession, the last."""
    planned = (event for event in history if event.cost is not None)
    changes = (next(same) for _, same in groupby(planned, key=lambda event: event.cost))
    step = seconds / _HISTORY_POINTS or 1.0
    latest = {event.seconds // step: event for event in changes}
    return [[round(event.seconds, 3), event.cost or 0.0] for event in latest.values()]
