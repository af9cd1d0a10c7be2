"""The limits of branch-cut-and-price. Tests turn parts off, so that the others have to work."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    paths: int = 400_000  # how many partial routes enumeration may hold; 0 turns it off
    mip_routes: int = 150  # a route_list of up to this many goes to the integer programme
    subset_cuts: bool = True
    capacity_cuts: bool = True
    first_neighbours: int = 5  # the size of the ng-sets before they grow
    screened: bool = False  # whether exact pricing starts out with screening
    ascent_from: int = 55  # customers
    slow_pricing: float = 5e7  # the work of an exact pricing beyond which it gets no harder
    tailing_off: float = 0.02  # the share of the gap that a round of cuts should close
