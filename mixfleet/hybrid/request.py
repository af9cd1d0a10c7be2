"""What a run is asked to do, checked before any of it is done."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from mixfleet.formats.files import FilePath, check_writable
from mixfleet.hybrid.methods import (
    FORMULATIONS,
    METHODS,
    PAPERS,
    PROVERS,
    check_settings,
    check_supported,
)
from mixfleet.instances.arguments import check_instance, checked_whole
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.records import checked_number

DEFAULT_SECONDS = 10.0
MAX_WORKERS = 256

_LOADING_BESIDE_SECONDS = 5.0
_SEARCHES = ("hybrid", "search", "exact")


@dataclass(frozen=True)
class Request:
    instance: Instance
    method: str
    time_limit: float | None
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None
    bound: bool = True
    recombine: bool = False
    source: str | None = None
    strengthened: bool = True
    relax: bool = False
    bound_alone: bool = False  # so that a proof of infeasibility ends the run
    solver: str = "highs"
    settings: Any = field(default_factory=dict)
    pools: tuple[Any, ...] = ()  # files, plans, results and routes
    save_pool: FilePath | None = None
    scheduler: Any = None
    change_model: Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        check_instance(self.instance)
        check_options(self.method, self.time_limit, self.iterations, self.workers)
        checked_choice(self.source or "search", ("search", *PAPERS), "the route source")
        checked_whole(self.seed, "the seed", -(2**63), 2**64)
        self._check_combination()
        self._check_change()
        self._check_files()
        check_supported(self.instance, self.heuristic or self.method, self.solver)
        method, as_printed = self.heuristic or self.method, not self.strengthened
        vars(self)["settings"] = check_settings(method, self.settings, as_printed=as_printed)

    @property
    def heuristic(self) -> str | None:
        """The paper's heuristic that finds the routes, unless the default search does."""
        return next((name for name in (self.method, self.source) if name in PAPERS), None)

    @property
    def seconds(self) -> float | None:
        """Proofs count no iterations, so they always have a time limit."""
        if self.time_limit is None and (self.iterations is None or self.method in PROVERS):
            return DEFAULT_SECONDS
        return self.time_limit

    @property
    def reproducible(self) -> bool:
        return self.iterations is not None

    @property
    def proves(self) -> bool:
        return (self.bound and self.change_model is None) or self.method in PROVERS

    @property
    def bounds_by_columns(self) -> bool:
        """A formulation's bound is reported as it is, so that formulations can be compared."""
        return self.proves and self.method not in FORMULATIONS

    @property
    def searches(self) -> int:
        """By default one for each core that the bound leaves, or one if the run must repeat."""
        if self.workers is not None:
            return int(self.workers)
        if self.reproducible or self.method not in _SEARCHES:
            return 1
        # Each search holds copies of the plan, whose memory grows with the square of its size.
        affordable = 4 * 10**8 // len(self.instance.ids) ** 2
        return max(min(allowed_cores() - self.proves, affordable, MAX_WORKERS), 1)

    @property
    def proves_on_own_core(self) -> bool:
        return self.bounds_by_columns and not self.reproducible and allowed_cores() > self.searches

    @property
    def may_start_early(self) -> bool:
        """Whether a plan that the default search finds before the clock starts may be used."""
        own_way = self.reproducible or self.heuristic or self.change_model is not None
        return self.method in _SEARCHES and not own_way

    @property
    def loads_beside(self) -> bool:
        """Whether the run is long enough to load the bound and the check while it searches."""
        long_enough = self.may_start_early and (self.seconds or 0.0) >= _LOADING_BESIDE_SECONDS
        return long_enough and self.method != "exact" and self.scheduler is None

    @property
    def proof_may_plan(self) -> bool:
        """Whether the bound's plans count. They would blur a chosen method, or a repeated run."""
        return self.method in PROVERS or (self.method == "hybrid" and not self.reproducible)

    def divided(self, share: float) -> tuple["Request", "Request"]:
        """Two requests with this share of its effort, and with the rest."""

        def part(fraction: float) -> Request:
            seconds = None if self.seconds is None else fraction * self.seconds
            steps = None if self.iterations is None else round(fraction * self.iterations)
            return replace(self, time_limit=seconds, iterations=steps)

        return part(share), part(1 - share)

    def _check_combination(self) -> None:
        modelled, changed = self.method in FORMULATIONS, self.change_model is not None
        recombines = self.recombine or self.method in ("hybrid", "exact")
        misplaced = {
            "a pool of routes": (bool(self.pools) and not recombines, ["hybrid", "exact"]),
            "a scheduler": (self.scheduler is not None and self.method not in _SEARCHES, _SEARCHES),
            "a route source": (self.source is not None and self.method != "hybrid", ["hybrid"]),
            "recombination": (self.recombine and self.method not in ("hybrid", *PAPERS), PAPERS),
            "change_model": (changed and self.method != "hybrid", ["hybrid"]),
            "another solver": (self.solver != "highs" and not (modelled or changed), FORMULATIONS),
            "a method as printed": (
                not (self.strengthened or modelled or self.heuristic),
                [*FORMULATIONS, *PAPERS],
            ),
            "the relaxation alone": (self.relax and not modelled, FORMULATIONS),
        }
        for option, (wrong, methods) in misplaced.items():
            if wrong:
                raise InputError(
                    f"{option} does not go with the method {self.method}. "
                    f"Leave it out, or choose from {', '.join(methods)}."
                )
        if self.scheduler is not None and (self.reproducible or self.heuristic):
            raise InputError(
                "a cluster runs the default search by the clock, so a scheduler goes with neither "
                "a number of iterations nor a route source. Leave one out."
            )

    def _check_change(self) -> None:
        if not (self.change_model is None or callable(self.change_model)):
            raise InputError(
                f"change_model is {quoted(self.change_model)}. Give a function that takes a model."
            )
        if self.change_model is not None and self.heuristic:
            raise InputError(
                "a changed model steers the default search, so change_model does not go with a "
                "route source. Run that first, and give its result as `pools`."
            )

    def _check_files(self) -> None:
        if self.save_pool is None:
            return
        if not isinstance(self.save_pool, str | os.PathLike):
            raise InputError(
                f"{quoted(self.save_pool)} is not a file name. Give a path to save to."
            )
        check_writable(self.save_pool, [p for p in self.pools if isinstance(p, str | os.PathLike)])


def allowed_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_options(
    method: str, time_limit: float | None, iterations: int | None, workers: int | None
) -> None:
    """The checks that need no instance."""
    checked_choice(method, METHODS, "the method")
    if time_limit not in (None, math.inf):
        checked_number(time_limit, "the time limit")
    if iterations is not None:
        checked_whole(iterations, "the number of iterations", 0, 10**15)
    if workers is not None:
        checked_whole(workers, "the number of workers", 1, MAX_WORKERS)
