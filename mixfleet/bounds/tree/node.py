"""A part of the search tree, and what all its parts share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.lp import Basis
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings


@dataclass
class Node:
    """The plans that keep these rows. Its arrays are shared with relatives, and never changed."""

    bound: float
    rows: tuple[Row, ...]  # those after the customers'
    routes: Routes  # the LP's columns
    duals: Array  # good prices for the customers
    usable: Array  # [kind, tail, head]
    route_list: Routes | None = None  # all routes that could improve the plan, in order of class
    evaluated: bool = False  # whether the list has the instance's own costs, and no other routes
    basis: Basis | None = None  # over its routes, and all but the newest of its rows
    row_duals: Mapping[Row, float] | None = None  # those that go with the customers'
    estimate: float = -math.inf  # of the bound that these duals give
    cut_gain: float | None = None  # the share of the gap that the last subset rows closed
    pricing_work: int = 0  # of the last exact pricing
    depth: int = 0
    arcs_fixed_at: float = math.inf  # the gap when arcs were last fixed

    @property
    def nbytes(self) -> int:
        """About how much memory it holds, shared or not."""
        listed = self.usable if self.route_list is None else self.route_list
        return listed.nbytes + self.routes.nbytes + len(self.rows) * len(self.duals)


class TreeContext(NamedTuple):
    cutoff: Cutoff
    pricer: Pricer
    arc_fixer: ArcFixer
    settings: BoundSettings
    scores: dict[int, float]  # of the splits that the LP has tried, by their keys
