"""The method's parameters."""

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
    """The numbers are the paper's. `as_printed()` also switches our departures off.

    As text, a vector of weights is ``alpha:beta:gamma_d:gamma_w``.

    Args:
        construction_weights: Tried on each set of seeds for the first plan. By default 64 vectors,
            with alpha and gamma_d from 0, 0.5, 1 and 1.5, and beta and gamma_w from 0 and 0.2.
        recreate_weights: The same after a ruin. By default 16 vectors, with beta and gamma_w at
            0.1.
        seed_factor: The fewest seeds are this times the demand over the largest capacity.
        most_ruined_routes: The largest k.
        improve: False runs the constructive heuristic M_ParallelRegret_TW alone.
        construction_share: The most of the limit that the first plan may take, if `improve`.
        pool_margin: Plans within this share of the best one's cost give their routes to the pool.
        scaled_route_test: Chg_V is multiplied by its factor from (18) before it decides whether a
            route is opened.
        ruin_latest_plan: A ruin starts from the best plan so far, and not from the one in which the
            target was chosen.
        shortcuts: A run is abandoned once its cost cannot end within `pool_margin` of the best, a
            route is not asked again about a customer it had to refuse, and a repeated set of seeds
            is skipped. Without the triangle inequality the first two can pass over a good plan.
    """

    construction_weights: tuple[ScoreWeights, ...] = CONSTRUCTION_WEIGHTS
    recreate_weights: tuple[ScoreWeights, ...] = RECREATE_WEIGHTS
    seed_factor: float = 1.5
    most_ruined_routes: int = 3
    improve: bool = True
    construction_share: PositiveShare = 0.5
    pool_margin: float = 0.01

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
