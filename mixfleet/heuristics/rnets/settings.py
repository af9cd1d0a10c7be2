"""The parameters of section 2.2.1, by default as section 5 sets them for Solomon's files."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, NamedTuple, get_args

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import checked_choice
from mixfleet.instances.records import checked_number

GiantRoute = Literal["sweep", "nearest-neighbour", "space-filling"]
Threshold = Literal["capacity", "maximal", "average"]


class Variant(NamedTuple):
    """What differs between the constructions of one stage."""

    distance_weight: float
    improvement_rule: tuple[float, float]


@dataclass(frozen=True)
class RnetsSettings:
    """Both stages run once for each radius and giant route, the radii in the order given.

    Args:
        radii: ξ, how many routes on each side of its own a customer may join.
        distance_weights: w, the share of distance in the insertion cost; the rest is delay.
        improvement_rules: (μ1, μ2). With v routes, the partial plan is improved after every
            min(μ1 v, μ2 (n - v)) insertions.
        perturbations: The values that pcont runs through: the share by which a shift may lengthen
            the links that it replaces.
        max_shifts: maxshift, for each route and perturbation.
        exchange_rounds: exchiter, how often ERUC runs before a route is added.
        exchange_memory: exchcont, for how many exchanges ERUC remembers a partner.
        end_effect: The unrouted demand at which end-effect handling starts: a vehicle's capacity,
            or the maximal or average load of the routes so far.
        renew_seeds: Before each improvement, order the route list anew by a random member of each
            route. Otherwise a route keeps the place of its first seed, as section 3 reads.
    """

    radii: tuple[int, ...] = (5, 4, 3, 2, 1)
    giant_routes: tuple[GiantRoute, ...] = get_args(GiantRoute)
    distance_weights: tuple[float, ...] = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
    improvement_rules: tuple[tuple[float, float], ...] = ((2, 0.1), (3, 0.25), (4, 0.4))
    perturbations: tuple[float, ...] = (0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
    max_shifts: int = 5
    exchange_rounds: int = 10
    exchange_memory: int = 5
    end_effect: Threshold = "maximal"
    renew_seeds: bool = True

    def __post_init__(self) -> None:
        lists = ("radii", "giant_routes", "distance_weights", "improvement_rules", "perturbations")
        for name in lists:
            if not len(getattr(self, name)):
                raise InputError(f"rnets: {name} is empty. Give at least one value.")
        for count in (*self.radii, self.max_shifts, self.exchange_rounds, self.exchange_memory):
            if not isinstance(count, Integral) or count < 0:
                raise InputError(f"rnets: {count!r} is no radius or count. Give 0, 1, 2, ...")
        for weight in self.distance_weights:
            if checked_number(weight, "rnets: a distance weight") > 1:
                raise InputError(f"rnets: the distance weight {weight} is above 1. Give 0 to 1.")
        for factor in self.perturbations:
            checked_number(factor, "rnets: a perturbation")
        for per_route, share in self.improvement_rules:
            checked_number(per_route, "rnets: an improvement rule's first factor")
            checked_number(share, "rnets: an improvement rule's second factor")
        for giant_route in self.giant_routes:
            checked_choice(giant_route, get_args(GiantRoute), "rnets: the giant route")
        checked_choice(self.end_effect, get_args(Threshold), "rnets: the end-effect threshold")

    @property
    def variants(self) -> list[Variant]:
        return [Variant(float(w), r) for w in self.distance_weights for r in self.improvement_rules]


def improvement_period(rule: tuple[float, float], routes: int, customers: int) -> int:
    """How many insertions a local improvement rule allows between two improvements."""
    per_route, share = rule
    return max(math.ceil(min(per_route * routes, share * (customers - routes))), 1)
