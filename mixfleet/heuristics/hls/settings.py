"""The method's parameters, with the paper's values as defaults."""

from dataclasses import dataclass
from typing import NamedTuple

from mixfleet.instances.errors import InputError
from mixfleet.instances.records import checked_number


class SplitSettings(NamedTuple):
    """The subgradient method of section 2, with the values of section 4."""

    new_step_weight: float = 0.74  # alpha
    step_factor: float = 1.8  # Theta at the start
    step_divisor: float = 1.1
    step_period: int = 4  # iterations between two divisions
    assumed_gap: float = 0.3  # UB = 1.3 LR
    iterations: int = 2000
    patience: int = 10  # further iterations after the first feasible split; the paper has 0


_FIRST_FEASIBLE = SplitSettings(patience=0)


@dataclass(frozen=True)
class HlsSettings:
    """
    Attributes:
        restarts: I. None restarts until the budget is over.
        descents: I_LS, for each restart. None is the number of customers.
        perturbation: L, the moves that Perturb makes. None is 3 I / I_LS, rounded up.
        remoteness_weight: The largest gamma of the second insertion rule.
        postoptimize_share: The part of the time limit that is kept for Postoptimize.
    """

    restarts: int | None = 100
    descents: int | None = None
    perturbation: int | None = None
    remoteness_weight: float = 1.7
    postoptimize_share: float = 0.02
    split: SplitSettings = _FIRST_FEASIBLE

    def __post_init__(self) -> None:
        checked_number(self.remoteness_weight, "remoteness_weight")
        if checked_number(self.postoptimize_share, "postoptimize_share") >= 1:
            raise InputError("postoptimize_share leaves no time to search. Give less than 1.")
        for name in ("restarts", "descents", "perturbation"):
            count = getattr(self, name)
            if count is not None and checked_number(count, name) < 1:
                raise InputError(f"{name} is {count}. Give 1 or more.")
