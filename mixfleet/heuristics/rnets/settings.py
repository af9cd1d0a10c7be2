"""The parameters of section 2.2.1, which docs/methods/rnets.md explains."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, get_args

from mixfleet.heuristics.settings import Interval, MethodSettings, PositiveShare, Share

GiantRoute = Literal["sweep", "nearest-neighbour", "space-filling"]
Threshold = Literal["capacity", "maximal", "average"]


class Variant(NamedTuple):
    """What differs between the constructions of one stage."""

    distance_weight: float
    improvement_rule: tuple[float, float]


@dataclass(frozen=True)
class RnetsSettings(MethodSettings):
    """The numbers are those of section 5 for Solomon's files.

    Both stages run once for each radius and giant route, the radii in the order given.
    """

    radii: tuple[int, ...] = (5, 4, 3, 2, 1)  # xi
    giant_routes: tuple[GiantRoute, ...] = get_args(GiantRoute)
    distance_weights: tuple[Share, ...] = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
    improvement_rules: tuple[tuple[float, float], ...] = ((2, 0.1), (3, 0.25), (4, 0.4))  # the mus
    perturbations: tuple[float, ...] = (0.5, 0.4, 0.3, 0.2, 0.1, 0.0)  # pcont
    max_shifts: int = 5  # maxshift
    exchange_rounds: int = 10  # exchiter
    exchange_memory: Annotated[int, Interval(0, 10_000)] = 5  # exchcont
    end_effect: Threshold = "maximal"

    renew_seeds: bool = True
    random_choices: bool = True
    first_stage_share: PositiveShare = 0.5  # of the budget that is left
    second_stage: Literal["if-possible", "always", "never"] = "if-possible"
    waiting_breaks_ties: bool = False

    METHOD: ClassVar[str] = "rnets"
    AS_PRINTED: ClassVar[Mapping[str, Any]] = {
        "renew_seeds": False,
        "random_choices": False,
        "first_stage_share": 1,
        "second_stage": "always",
        "waiting_breaks_ties": True,
    }

    @property
    def variants(self) -> list[Variant]:
        return [Variant(w, rule) for w in self.distance_weights for rule in self.improvement_rules]


DEFAULTS = RnetsSettings()


def improvement_period(rule: tuple[float, float], routes: int, customers: int) -> int:
    """How many insertions a local improvement rule allows between two improvements."""
    per_route, share = rule
    return max(math.ceil(min(per_route * routes, share * (customers - routes))), 1)
