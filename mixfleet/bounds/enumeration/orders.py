"""When one order of a route's customers can stand in for another.

A node's branches limit how often some sets are entered. A cheaper order that enters them otherwise
may belong to another node, which is free to drop it in turn. So only orders that enter each of
these sets equally often displace one another.
"""

import math
from collections.abc import Iterable

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.rows import Row


def branch_marks(rows: Iterable[Row], size: int) -> Array | None:
    """[tail, head]: numbers whose sum along a path has a digit for its entries into each set.

    None if 63 bits do not hold them. Then no order displaces any other.
    """
    branches = (row.members for row in rows if not row.cut and row.members is not None)
    sets = {members.tobytes(): members for members in branches if members.sum() > 1}.values()
    if math.prod(int(members.sum()) + 1 for members in sets) >= 1 << 63:
        return None
    marks = np.zeros((size, size), np.int64)
    for members in sets:
        marks = marks * (members.sum() + 1) + (members > members[:, None])
    return marks
