"""The tuned numbers of the bound. Tests turn parts off, so that the others have to work.

Work is counted in steps of the labelling kernels, of which a second has about 1e8.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # Which computations run
    tree_customers: int = 1_300  # beyond this, the LP and the full matrices are too slow
    tree_arcs: float = 1.2e7  # over all classes; each node of the tree holds a flag for each
    listed_customers: int = 14  # up to this, an instance that the tree leaves open is listed whole
    listed_paths: int = 200_000  # partial routes that such a listing may hold for each type
    rescale_at: float = 1e3  # a bound this many times the first changes the unit of cost

    # Pricing
    first_neighbours: int = 5  # the size of the ng-sets before they grow
    most_neighbours: int = 20  # and after; larger ones make too few labels comparable
    short_cycle: int = 10  # stops; longer cycles are forbidden only when no short one is left
    screened: bool = False  # whether exact pricing starts out with screening
    cheap_pricing: float = 4e6  # the work of an exact pricing that is not worth avoiding
    slow_pricing: float = 5e7  # and that beyond which it gets no harder

    # Cuts
    capacity_cuts: bool = True
    subset_cuts: bool = True
    cuts_per_round: int = 30  # capacity cuts; subset rows grow with the instance
    rough_rounds: int = 3  # priced by heuristics alone, between two exact ones
    tailing_off: float = 0.02  # the share of the gap that a round of cuts should close
    weak_rounds: int = 2  # that fall short of it before a node branches; one more at the root
    gap_without_plan: float = 0.1  # of the LP's value: the gap assumed while the plan is poor

    # Arc fixing and enumeration
    fixing_work: float = 2e7  # that an attempt may always take, for each class
    fixing_per_pricing: float = 8  # it labels both ways in full, and for a wider limit
    fixing_share: float = 0.25  # of all labelling
    small_gap: float = 0.01  # under which it is so likely to pay that it may work on credit
    refix_at: float = 0.85  # of the gap at the last fixing
    relist_at: float = 0.7  # of the gap at which the routes last proved too many
    paths: int = 400_000  # how many partial routes enumeration may hold; 0 turns it off
    evaluated_paths: int = 50_000  # the same where each route is then evaluated in Python
    mip_routes: int = 150  # a list of up to this many goes to the integer programme
    mip_seconds: float = 1.0
    guessing_share: float = 1 / 12  # of the time goes to finding plans among the LP's columns

    # Branching
    candidates: int = 4  # of each kind, which the LP alone compares
    finalists: int = 3  # of those, which are compared with heuristic pricing
    early_split: float = 0.03  # the score at which a split comes before the subset rows
    lead_to_yield: float = 0.3  # of the gap; a node this far above the least bound steps back
