"""The method's parameters, which docs/methods/ruin-recreate.md explains."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, ClassVar, NamedTuple

from mixfleet.heuristics.settings import MethodSettings, PositiveShare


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
class RuinRecreateSettings(MethodSettings):
    """The numbers are the paper's. `as_printed()` also switches our departures off."""

    construction_weights: tuple[ScoreWeights, ...] = CONSTRUCTION_WEIGHTS  # for the first plan
    recreate_weights: tuple[ScoreWeights, ...] = RECREATE_WEIGHTS  # after a ruin
    seed_factor: float = 1.5  # the fewest seeds, over the fewest vehicles that carry the demand
    most_ruined_routes: int = 3  # the largest k
    improve: bool = True  # False stops after M_ParallelRegret_TW
    construction_share: PositiveShare = 0.5  # of the budget, if `improve`
    pool_margin: float = 0.01  # plans this close to the best give their routes to the pool

    scaled_route_test: bool = True
    ruin_latest_plan: bool = True
    shortcuts: bool = True

    METHOD: ClassVar[str] = "ruin-recreate"
    AS_PRINTED: ClassVar[Mapping[str, Any]] = {
        "construction_share": 1,
        "scaled_route_test": False,
        "ruin_latest_plan": False,
        "shortcuts": False,
    }


DEFAULTS = RuinRecreateSettings()
