"""The method's parameters, with the paper's values as defaults."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from mixfleet.instances.errors import InputError
from mixfleet.instances.records import checked_number


class ScoreWeights(NamedTuple):
    """One parameter vector of ParallelRegret_TW."""

    vehicle_change: float  # alpha in (18)
    waiting: float  # beta in (18)
    remoteness: float  # gamma_d in (22)
    window_width: float  # gamma_w in (22)


_FOUR, _TWO = (0.0, 0.5, 1.0, 1.5), (0.0, 0.2)
CONSTRUCTION_WEIGHTS = tuple(ScoreWeights(*values) for values in product(_FOUR, _TWO, _FOUR, _TWO))
RECREATE_WEIGHTS = tuple(ScoreWeights(*values) for values in product(_FOUR, [0.1], _FOUR, [0.1]))


@dataclass(frozen=True)
class RuinRecreateSettings:
    """
    Attributes:
        construction_weights: The vectors tried on each set of seeds for the first plan.
        recreate_weights: The same after a ruin.
        seed_factor: The fewest seeds, as a multiple of the fewest vehicles that carry the demand.
        most_ruined_routes: The largest k.
        improve: False stops after M_ParallelRegret_TW.
        construction_share: The most of the budget that the first plan may take, if `improve`.
        pool_margin: Plans within this share of the best one's cost give their routes to the pool.
            A run is abandoned once it cannot end within it.
    """

    construction_weights: tuple[ScoreWeights, ...] = CONSTRUCTION_WEIGHTS
    recreate_weights: tuple[ScoreWeights, ...] = RECREATE_WEIGHTS
    seed_factor: float = 1.5
    most_ruined_routes: int = 3
    improve: bool = True
    construction_share: float = 0.5
    pool_margin: float = 0.01

    def __post_init__(self) -> None:
        for name in ("seed_factor", "most_ruined_routes", "construction_share", "pool_margin"):
            checked_number(getattr(self, name), name)
        for name in ("construction_weights", "recreate_weights"):
            if not getattr(self, name):
                raise InputError(f"{name} is empty. Give at least one ScoreWeights.")
            for weights in getattr(self, name):
                for weight in weights:
                    checked_number(weight, f"a weight in {name}")
        if not 0 < self.construction_share <= 1:
            raise InputError("construction_share is out of range. Give more than 0 and at most 1.")
