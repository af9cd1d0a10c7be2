"""The method's parameters, which docs/methods/cluster-first.md explains."""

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
    """A *run* is the paper's algorithm from fresh seeds, for one number of vehicles."""

    update: Update = "direct"  # (26), or the average (27)
    clustering: Clustering = "heuristic"
    vehicles: Count | None = None  # K; None searches for it
    max_iterations: Count = 100  # n_max, for each run
    patience: Count = 50  # iterations without gain that end a run which has a feasible plan
    restarts: int = 3  # further rounds of runs
    utilisation: Share = 0.85
    penalties: tuple[Penalty, Penalty] = (0.5, 20.0)  # at the start and the end of a run
    enumeration_limit: Annotated[int, Interval(0, 8)] = 5
    grow_soft_penalties: bool = True
    mip_nodes: Annotated[int, Interval(0, 10**9)] | None = 200  # unlike time, nodes repeat exactly

    incompatible: Literal["hard", "windows", "off"] = "hard"
    hard_pass: bool = True
    warm_tours: bool = True
    blend: tuple[Share, Share] = (0.2, 0.5)  # the transpose's share in a later run's first matrix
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
