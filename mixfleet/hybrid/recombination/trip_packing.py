"""Recombine trips, where vehicles reload.

Two plans seldom share a whole day, so their routes hardly combine. Their trips do. One MIP chooses
among the pool's trips, and another packs the chosen ones into vehicles' days.
"""

import math

import numpy as np
from scipy.sparse import csr_array, hstack

from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.search.mixes import mix_of
from mixfleet.hybrid.pool.pool import Columns, RoutePool
from mixfleet.hybrid.recombination.recombiner import QUICK_OPTIONS, REPRODUCIBLE_PIVOTS
from mixfleet.hybrid.recombination.set_partitioning import warn_of_failure
from mixfleet.hybrid.recombination.sifting import sift
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import FIRST_CALL, RELOAD, Tour
from mixfleet.instances.rules import QUANTITIES
from mixfleet.models.partition_matrix import Partition
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

_ROUTES, _TRIPS = 10_000, 4000  # the best of the pool that are cut up, and of their trips
_COLUMNS, _NODES = 1000, 50  # the most that a MIP has
_DAYS = 2000  # that are tried for each number of trips
_MOMENTS = 8  # of the day, at which the trips on the road are counted
_CHOOSING_SHARE = 0.8
_OPTIONS = QUICK_OPTIONS | {"mip_max_nodes": _NODES}
_OMISSION_MARKUP = 3.0  # on the plan's cost for each customer, for one that no day takes


def has_trips(job: Job) -> bool:
    best = job.board.complete
    return best is not None and any(len(tour.trips) > 1 for tour in best.tours)


class TripPacker:
    def __init__(self, job: Job, pool: RoutePool) -> None:
        self._job, self._pool = job, pool
        self._random = np.random.default_rng(job.seed % 2**64)

    def recombine(self, budget: Budget) -> list[Tour] | None:
        """Offer days for the best plan's fleet, and return them. Some trips may fit into none."""
        try:
            trips = self.choose(budget.within(_CHOOSING_SHARE * budget.seconds))
            days = self.pack(trips, budget) if trips else None
        except (SolverError, MemoryError) as error:
            warn_of_failure(self._job.board, error)
            return None
        if days and self._job.board.offer(days, "recombination"):
            self._pool.add(days)
        return days

    def choose(self, budget: Budget) -> list[Tour] | None:
        """Cheaper trips than the best plan's, within the time that its vehicles have in all."""
        best, instance, problem = self._job.board.complete, self._job.instance, self._pool.problem
        assert best is not None and isinstance(problem, RichProblem)
        own = [Tour(tour.kind, trip) for tour in best.tours for trip in tour.trips]
        trips = RoutePool(_for_single_trips(problem), 4 * _ROUTES)
        trips.add_batch(trips_of(self._pool.batch(_ROUTES)))
        columns, mix = trips.columns(own, _TRIPS, measured=True), mix_of(instance, best.tours)
        if budget.over or len(columns.costs) <= len(own):
            return None
        every = self._partition(problem, columns, mix)
        optional = np.arange(len(columns.costs), len(every.costs))
        start = np.r_[: min(len(columns.costs), 3 * len(instance.customers)), optional]
        every.upper[every.rows.customers] = math.inf  # covering, whose duals are steadier
        pivots = REPRODUCIBLE_PIVOTS if self._job.budget.counted else math.inf
        entries, limits = csr_array(every.matrix.T), (every.lower, every.upper)
        if (lp := sift(entries, every.costs, limits, start, budget, pivots)) is None:
            return None
        likely = np.argsort(lp.reduced_costs[: len(columns.costs)], kind="stable")[:_COLUMNS]
        few = self._partition(problem, columns.take(np.union1d(likely, range(len(own)))), mix)
        kept = few.tours[: len(own)]  # each in the cheapest order that the pool has
        chosen = few.solve(budget, kept, options=_OPTIONS).tours
        return None if chosen is None or set(chosen) == set(kept) else chosen

    def pack(self, trips: list[Tour], budget: Budget) -> list[Tour] | None:
        best, instance, days = self._job.board.complete, self._job.instance, self._days(trips)
        if best is None or budget.over or not len(days.costs):
            return None
        dear = _OMISSION_MARKUP * best.cost / len(instance.customers)
        partition = Partition(
            instance,
            days.routes.tours(),
            days.costs,
            max_vehicles=len(best.tours),
            usages=days.usages,
            omission_costs=np.minimum(instance.rich_nodes.prize, dear),
        )
        return partition.solve(budget, options=_OPTIONS).tours

    def _partition(self, problem: RichProblem, trips: Columns, mix: Floats) -> Partition:
        """The rules speak of whole days, and are left to the packing."""
        instance = self._job.instance
        partition = Partition(instance, trips.routes.tours(), trips.costs, usages=trips.usages)
        rows, most_trips = partition.rows, problem.fleet["max_trips"]
        partition.upper[rows.fleet] = mix * np.minimum(most_trips, len(instance.customers))
        partition.lower[rows.rules], partition.upper[rows.rules] = -math.inf, math.inf
        partition.add_limits(*_time_rows(problem, trips, mix))
        return partition

    def _days(self, trips: list[Tour]) -> Columns:
        """The feasible days that these trips make, by adding one trip after another."""
        problem, days, longest = self._pool.problem, list[Tour](), trips
        while longest:
            feasible = RoutePool(problem, 4 * len(longest) + 4)
            feasible.add(longest, 0.0)
            days += (kept := feasible.best(_DAYS))
            longest = [
                Tour(day.kind, (*day.nodes, RELOAD, *trip.nodes))
                for day in kept
                for trip in trips
                if trip.kind == day.kind
                and trip.nodes[0] not in day.nodes
                and len(day.trips) < problem.fleet[day.kind].max_trips
            ]
            longest = [longest[k] for k in self._random.permutation(len(longest))[:_DAYS]]
        return RoutePool(problem, 1).columns(days, 0)


def _time_rows(problem: RichProblem, trips: Columns, mix: Floats) -> tuple[csr_array, Floats]:
    """[trip, row], and the rows' limits.

    For each type in use, one row adds up the hours. Each of the others counts the trips that are
    on the road at one moment, however early or late they leave.
    """
    assert trips.usages is not None and trips.departures is not None
    blocks, limits = [], []
    for kind in np.flatnonzero(mix):
        vehicle, own = problem.fleet[kind], trips.routes.kinds == kind
        taken = trips.usages[:, QUANTITIES.index("duration")] + vehicle["reload_time"]
        latest_start, earliest_end = trips.departures[:, 1], trips.departures[:, 0] + taken
        pinned = np.sort(latest_start[own & (latest_start < earliest_end)])
        moments = pinned[len(pinned) // _MOMENTS :: len(pinned) // _MOMENTS + 1]
        out = (latest_start[:, None] <= moments) & (moments < earliest_end[:, None])
        day = min(vehicle["max_duration"], vehicle["returns_by"] - vehicle["leaves_from"])
        hours = day + vehicle["reload_time"] - vehicle["break_time"]
        blocks.append(csr_array(np.c_[taken, out] * own[:, None]))
        limits += [mix[kind] * hours] + [mix[kind]] * len(moments)
    return csr_array(hstack(blocks)), np.array(limits)


def trips_of(routes: Batch) -> Batch:
    """Each with the vehicle type and the merit of its route."""
    is_stop = (routes.nodes != RELOAD) & (routes.nodes < FIRST_CALL)
    begins = np.r_[True, ~is_stop[:-1]][: len(is_stop)]
    begins[routes.starts[:-1]] = True
    firsts = np.flatnonzero(begins & is_stop)
    owners = np.searchsorted(routes.starts, firsts, side="right") - 1
    starts = np.r_[is_stop.cumsum()[firsts] - 1, is_stop.sum()]
    return Batch(routes.nodes[is_stop], starts, routes.kinds[owners], routes.merits[owners])


def _for_single_trips(problem: RichProblem) -> RichProblem:
    """A route then runs from the base and back, takes no break, and pays for one reload."""
    fleet = problem.fleet.copy()
    fleet["start"] = fleet["end"] = fleet["depot"]
    fleet["breaks"], fleet["break_time"] = 0, 0.0
    fleet["fixed_cost"] = fleet["time_cost"] * fleet["reload_time"]
    return problem._replace(fleet=fleet)
