"""The order of partial plans as one number: first the priority lost, then the stops unserved."""

import numpy as np

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats


def losses(instance: Instance, most_unserved: int | None = None) -> Floats:
    """By node, 1 for a required stop, and so much for its priority that no count outweighs it.

    Sums of priorities that differ by less than any two priorities do may be ranked wrongly. So this
    steers a search, and the scoreboard has the last word.
    """
    nodes = instance.rich_nodes
    least_step = np.diff(np.unique(nodes.priority)).min(initial=np.inf)
    outweighing = 1 + (len(instance.customers) if most_unserved is None else most_unserved)
    ranks: Floats = (nodes.prize == np.inf) + outweighing * nodes.priority / least_step
    return ranks
