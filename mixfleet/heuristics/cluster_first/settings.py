"""The method's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from mixfleet.heuristics.settings import Count, Interval, MethodSettings, Share
from mixfleet.instances.errors import InputError

Update = Literal["direct", "average"]
Clustering = Literal["heuristic", "mip"]
Penalty = Annotated[float, Interval(excluded=0)]


@dataclass(frozen=True)
class ClusterFirstSettings(MethodSettings):
    """A *run* is the paper's algorithm from fresh seeds, for one number of vehicles.

    Args:
        update: The ``"direct"`` update (26), or the ``"average"`` over all iterations (27).
        clustering: ``"mip"`` passes each clustering on to HiGHS. The model has a variable for each
            pair of customers, so it suits small instances.
        vehicles: The paper's K. None searches for it.
        max_iterations: n_max, for each run.
        patience: The iterations without gain that end a run which has a feasible plan.
        restarts: Further rounds of runs. Each tries the best K, its neighbours, and the K of the
            cheapest near miss. A run gets at most a quarter of the remaining limit.
        utilisation: If time matters, capacities are cut until K vehicles would be this full. 0
            leaves them alone.
        penalties: The price of missing a window by a time unit grows geometrically over a run. It
            starts at the first number times the cost of a time unit of driving, and ends at the
            second times that or the dearest soft side.
        enumeration_limit: Tours with more customers get branch exchange. At most 8.
        grow_soft_penalties: A soft side costs the growing price until that reaches its own.
            Otherwise it costs its own throughout, and hard sides start from the dearest soft one.
        mip_nodes: The most nodes for one clustering MIP: unlike time, nodes repeat exactly. It also
            ends at a gap of 0.1%, or after a quarter of the remaining time.
        incompatible: Pairs are kept apart by their ``"hard"`` sides, counting the drive from the
            depot; or by the formula of section 4.2.1 on all ``"windows"``, while vehicles last; or
            this is ``"off"``.
        hard_pass: Soft windows get at most 40% of the limit, then a pass as hard ones with the same
            seed, and then one run from that plan if it is the better. There is no such pass if the
            fleet is plainly too small to keep the windows.
        warm_tours: Customers who stay in a cluster keep their order, newcomers go into the cheapest
            leg, and an unchanged tour that is on time is not solved again.
        blend: The least and the greatest share of its transpose in a later run's first matrix.
        use_cut_capacity: A customer who fits no cluster uses the capacity that was cut before a
            vehicle is added.
        keep_added_vehicles: A vehicle that the clustering added stays for the rest of the run, and
            not for one iteration.
        all_legs: (25) schedules every leg, and not only the three whose estimates are least.
        all_exchanges: Phase III ranks all exchanges that pay, and not only each customer's best.
    """

    update: Update = "direct"
    clustering: Clustering = "heuristic"
    vehicles: Count | None = None
    max_iterations: Count = 100
    patience: Count = 50
    restarts: int = 3
    utilisation: Share = 0.85
    penalties: tuple[Penalty, Penalty] = (0.5, 20.0)
    enumeration_limit: Annotated[int, Interval(0, 8)] = 5
    grow_soft_penalties: bool = True
    mip_nodes: Annotated[int, Interval(0, 10**9)] | None = 200

    incompatible: Literal["hard", "windows", "off"] = "hard"
    hard_pass: bool = True
    warm_tours: bool = True
    blend: tuple[Share, Share] = (0.2, 0.5)
    use_cut_capacity: bool = True
    keep_added_vehicles: bool = False
    all_legs: bool = False
    all_exchanges: bool = False

    METHOD: ClassVar[str] = "cluster-first"
    AS_PRINTED: ClassVar[Mapping[str, Any]] = {
        "restarts": 0,
        "incompatible": "windows",
        "hard_pass": False,
        "warm_tours": False,
        "blend": (0, 0),
        "use_cut_capacity": False,
        "keep_added_vehicles": True,
        "all_legs": True,
        "all_exchanges": True,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (first, last) in (("penalties", self.penalties), ("blend", self.blend)):
            if first > last:
                raise InputError(
                    f"cluster-first: {name} falls from {first:g} to {last:g}. "
                    "Give the smaller number first."
                )


DEFAULTS = ClusterFirstSettings()
