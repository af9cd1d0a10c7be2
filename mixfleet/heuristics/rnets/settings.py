"""The parameters of section 2.2.1."""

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

    Args:
        radii: The paper's xi: a customer may join that many routes on each side of its own. A
            radius is skipped if it and an earlier one both cover all routes.
        giant_routes: SW, NN and SPF. Without coordinates, only the nearest neighbour runs.
        distance_weights: w, the share of distance in the insertion cost. The rest is delay.
        improvement_rules: Pairs (mu1, mu2). With v routes, the partial plan is improved after every
            min(mu1 v, mu2 (n - v)) insertions.
        perturbations: pcont, the share by which a shift may lengthen the links that it replaces.
        max_shifts: maxshift, for each route and perturbation.
        exchange_rounds: exchiter: how often ERUC runs before a route is added.
        exchange_memory: exchcont: for how many exchanges ERUC remembers a partner.
        end_effect: The unrouted demand at which end-effect handling starts: a vehicle's
            ``"capacity"``, or the ``"maximal"`` or ``"average"`` load so far.
        renew_seeds: Before each improvement, a random member of each route becomes its seed.
        random_choices: The run's seed draws the order of the settings, where IRP starts its scan of
            a route, and which partner ERUC takes. Otherwise each is the first.
        first_stage_share: Stage I begins no plan once this share of the remaining limit is spent,
            so that stage II gets its turn.
        second_stage: ``"if-possible"`` skips stage II when its number of vehicles is below the
            lower bound, ``"always"`` does not, and ``"never"`` runs stage I alone.
        waiting_breaks_ties: Of two plans of equal cost, the one that waits less stays, counting
            from the depot's opening. Otherwise the first does.
    """

    radii: tuple[int, ...] = (5, 4, 3, 2, 1)
    giant_routes: tuple[GiantRoute, ...] = get_args(GiantRoute)
    distance_weights: tuple[Share, ...] = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
    improvement_rules: tuple[tuple[float, float], ...] = ((2, 0.1), (3, 0.25), (4, 0.4))
    perturbations: tuple[float, ...] = (0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
    max_shifts: int = 5
    exchange_rounds: int = 10
    exchange_memory: Annotated[int, Interval(0, 10_000)] = 5
    end_effect: Threshold = "maximal"

    renew_seeds: bool = True
    random_choices: bool = True
    first_stage_share: PositiveShare = 0.5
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
