"""The numbers of the bound's policy, and the sizes of its parts. Tests turn parts off."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundSettings:
    # The policy, which docs/bounds.md states. Gains are measured as shares of the gap.
    minor: float = 0.05  # a gain that is not worth much work
    major: float = 0.3  # one that is
    few_rounds: int = 3  # over which the rate of gain is measured
    many_rounds: int = 8  # over which a stall is
    trial_share: float = 0.3  # of the work so far, for something that may well fail
    first_seconds: float = 1.0  # counted as that work at the start
    cheap_pricing: float = 1e6  # steps of an exact labelling that is not worth avoiding
    slow_pricing: float = 5e7  # and of one that is made no harder: about a second
    capacity_cuts: bool = True
    subset_cuts: bool = True
    route_lists: bool = True

    # What fits
    listed_customers: int = 14  # up to this, all routes are listed beside pricing
    ascent_from: int = 15  # customers; with fewer, the tree is quick from any duals
    tree_customers: int = 1_300  # beyond this, full matrices take too long
    tree_arcs: float = 1.2e7  # over all classes; each node of the tree holds a flag for each
    evaluated_paths: int = 200_000  # partial routes of a listing that is evaluated in Python

    # How fine each relaxation starts
    near: int = 8  # arcs into and out of each customer that every pass tries
    wide: int = 80  # and that a complete pass tries before it looks into clusters
    levels_per_stop: float = 17  # on the grid of load: rounding then adds 3% of capacity
    steps_per_stop: float = 3.5  # on the grid of time, for the median shortest leg
    most_steps: int = 4_000
    width: int = 30  # of a front on that grid; it widens when merges occur
    first_neighbours: int = 5  # the size of the ng-sets before they grow
    first_buckets: float = 1e6  # over all nodes; coarser levels soon cost 1% of the bound

    def fits_tree(self, nodes: int, classes: int) -> bool:
        return nodes <= self.tree_customers + 1 and nodes**2 * classes <= self.tree_arcs
