"""The method's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from mixfleet.heuristics.settings import Count, Interval, MethodSettings, Share

Order = Literal["listed", "chained", "mixed", "random"]

_MOST_STEPS = 10**6  # a kernel makes them without looking at the clock


class SplitSettings(NamedTuple):
    """The subgradient method of section 2, with the values of section 4.

    As settings of `hls`, these have keys such as `split.patience`.

    Args:
        new_step_weight: The paper's alpha.
        step_factor: Theta at the start.
        step_divisor: What Theta is divided by.
        step_period: The iterations between two divisions.
        assumed_gap: The upper bound is taken to be this much above the Lagrangian one: UB = 1.3 LR.
        iterations: The most for one split.
        patience: Further iterations after the first feasible split. The paper and `hls` have 0.
        least_step_factor: The split ends once Theta is this small, as the multipliers no longer
            move.
        gap_from_best: LR in UB is the best bound so far. Otherwise it is the latest, unless that is
            negative.
    """

    new_step_weight: Share = 0.74
    step_factor: float = 1.8
    step_divisor: Annotated[float, Interval(1)] = 1.1
    step_period: Count = 4
    assumed_gap: float = 0.3
    iterations: Annotated[int, Interval(0, _MOST_STEPS)] = 2000
    patience: int = 10
    least_step_factor: float = 1e-4
    gap_from_best: bool = True


_FIRST_FEASIBLE = SplitSettings(patience=0)


@dataclass(frozen=True)
class HlsSettings(MethodSettings):
    """The numbers are the paper's. `as_printed()` also switches our departures off.

    Args:
        restarts: The paper's I. None restarts until the limit.
        descents: I_LS, for each restart. None is the number of customers.
        perturbation: The paper's L. None is 3 I / I_LS, rounded up.
        remoteness_weight: The largest gamma of the second insertion rule.
        postoptimize_share: The part of the time limit that is kept for Postoptimize.
        split: The `SplitSettings`, with a `patience` of 0.
        postoptimize: Whether Postoptimize runs.
        split_only: In place of the search, split one sequence: the customers as ``"listed"``; the
            initial plan's routes ``"chained"`` as by Intensify (Table 2); those ``"mixed"`` within
            each route (Table 3); or a ``"random"`` order (Table 4). An iteration is then one of the
            subgradient method, and a warning gives the split's cost and the bound for its sequence.
            The plan is the split, unless the initial plan is cheaper.
        start_capacity: Vehicles get a first customer until their capacity is this multiple of the
            demand, which makes unlimited fleets workable. None gives every vehicle one.
        empty_cross_parts: A part in Cross may be empty, so that Cross also merges two routes,
            splits one, or exchanges their vehicles.
        perturb_best: Perturb starts from the restart's best local optimum, as the paper's prose has
            it. Line 9 of its listing takes the latest.
        descend_after_intensify: RVND runs again if Intensify gains.
        postoptimize_customers: Postoptimize, whose time is cubic in the customers, takes a larger
            plan in groups of nearby routes. A group never has more than 63 routes.
    """

    restarts: Count | None = 100
    descents: Count | None = None
    perturbation: Annotated[int, Interval(1, _MOST_STEPS)] | None = None
    remoteness_weight: float = 1.7
    postoptimize_share: Annotated[float, Interval(0, 1, excluded=1)] = 0.02
    split: SplitSettings = _FIRST_FEASIBLE
    postoptimize: bool = True
    split_only: Order | None = None

    start_capacity: float | None = 3.0
    empty_cross_parts: bool = True
    perturb_best: bool = True
    descend_after_intensify: bool = True
    postoptimize_customers: Count | None = 300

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
