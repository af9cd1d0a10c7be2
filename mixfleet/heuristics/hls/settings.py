"""The method's parameters, which docs/methods/hls.md explains."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from mixfleet.heuristics.settings import Count, Interval, MethodSettings, Share

Order = Literal["listed", "chained", "mixed", "random"]

_MOST_STEPS = 10**6  # a kernel makes them without looking at the clock


class SplitSettings(NamedTuple):
    """The subgradient method of section 2, with the values of section 4."""

    new_step_weight: Share = 0.74  # alpha
    step_factor: float = 1.8  # Theta at the start
    step_divisor: Annotated[float, Interval(1)] = 1.1
    step_period: Count = 4  # iterations between two divisions
    assumed_gap: float = 0.3  # UB = 1.3 LR
    iterations: Annotated[int, Interval(0, _MOST_STEPS)] = 2000
    patience: int = 10  # further iterations after the first feasible split; the paper has 0
    least_step_factor: float = 1e-4  # below it the multipliers no longer move
    gap_from_best: bool = True  # LR in UB is the best bound so far, and not the latest


_FIRST_FEASIBLE = SplitSettings(patience=0)


@dataclass(frozen=True)
class HlsSettings(MethodSettings):
    """The numbers are the paper's. `as_printed()` also switches our departures off."""

    restarts: Count | None = 100  # I; None restarts until the budget is over
    descents: Count | None = None  # I_LS; None is the number of customers
    perturbation: Annotated[int, Interval(1, _MOST_STEPS)] | None = None  # L; None is 3 I / I_LS
    remoteness_weight: float = 1.7  # the largest gamma of the second insertion rule
    postoptimize_share: Annotated[float, Interval(0, 1, excluded=1)] = 0.02  # of the time limit
    split: SplitSettings = _FIRST_FEASIBLE
    postoptimize: bool = True
    split_only: Order | None = None  # in place of the search, split one sequence

    start_capacity: float | None = 3.0  # times the demand; further vehicles start unused
    empty_cross_parts: bool = True
    perturb_best: bool = True  # the restart's best local optimum, and not its latest
    descend_after_intensify: bool = True
    postoptimize_customers: Count | None = 300  # in one graph, whose search is cubic in them

    METHOD: ClassVar[str] = "hls"
    AS_PRINTED: ClassVar[Mapping[str, Any]] = {
        "split.least_step_factor": 0,
        "split.gap_from_best": False,
        "start_capacity": None,
        "empty_cross_parts": False,
        "perturb_best": False,
        "descend_after_intensify": False,
        "postoptimize_customers": None,
    }


DEFAULTS = HlsSettings()
