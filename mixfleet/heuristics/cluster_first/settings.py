"""The method's parameters."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import checked_choice
from mixfleet.instances.records import checked_number

Update = Literal["direct", "average"]
Clustering = Literal["heuristic", "mip"]


@dataclass(frozen=True)
class ClusterFirstSettings:
    """A *run* is the paper's algorithm from fresh seeds, for one number of vehicles.

    Args:
        update: How the tours renew the approximate costs (sections 3.2 and 3.3).
        clustering: Section 2.1's heuristic alone, or the clustering MIP started from its result.
        vehicles: K. By default the method searches for it.
        max_iterations: n_max, for each run.
        patience: A run that has a feasible plan ends after so many iterations without a better one.
        restarts: How many more rounds of runs follow once K is known.
        utilisation: Capacities are cut until K vehicles would be this full. 0 leaves them alone.
        penalties: The price of missing a hard window by a time unit, at the start and the end of a
            run, as a multiple of what a time unit of driving (or the dearest soft side) costs.
        enumeration_limit: Tours of up to so many customers are ordered by total enumeration.
    """

    update: Update = "direct"
    clustering: Clustering = "heuristic"
    vehicles: int | None = None
    max_iterations: int = 100
    patience: int = 50
    restarts: int = 3
    utilisation: float = 0.85
    penalties: tuple[float, float] = (0.5, 20.0)
    enumeration_limit: int = 5

    def __post_init__(self) -> None:
        checked_choice(self.update, get_args(Update), "cluster-first: the update")
        checked_choice(self.clustering, get_args(Clustering), "cluster-first: the clustering")
        least = {"max_iterations": 1, "patience": 1, "restarts": 0, "enumeration_limit": 0}
        for name, low in (least | ({} if self.vehicles is None else {"vehicles": 1})).items():
            if not isinstance(value := getattr(self, name), Integral) or value < low:
                raise InputError(
                    f"cluster-first: {name} is {value!r}. Give a whole number from {low} on."
                )
        if self.enumeration_limit > 8:
            raise InputError("cluster-first: enumeration_limit is too large. Give 8 or less.")
        if checked_number(self.utilisation, "cluster-first: utilisation") > 1:
            raise InputError("cluster-first: utilisation is above 1. Give a share, such as 0.85.")
        first, last = (checked_number(rate, "cluster-first: a penalty") for rate in self.penalties)
        if not 0 < first <= last:
            raise InputError("cluster-first: penalties must grow from above 0, such as (0.5, 20).")
