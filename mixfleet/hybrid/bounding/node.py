"""A part of the search tree."""

import math
from dataclasses import dataclass

from mixfleet.hybrid.bounding.labels import Array
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.rows import Row


@dataclass
class Node:
    """The plans that keep these rows. Its arrays are shared with relatives, and never changed."""

    bound: float
    rows: tuple[Row, ...]
    routes: Routes  # the LP's columns
    duals: Array  # good prices for the customers
    usable: Array  # [kind, tail, head]
    shortlist: Routes | None = None  # all routes that could improve the plan, in order of type
    depth: int = 0
    narrowed_at: float = math.inf  # the gap when arcs were last fixed
    unlisted_at: float = math.inf  # the gap at which the routes last proved too many

    @property
    def nbytes(self) -> int:
        """About how much memory it holds, shared or not."""
        listed = self.usable if self.shortlist is None else self.shortlist
        return listed.nbytes + self.routes.nbytes + len(self.rows) * len(self.duals)
