"""The best plan and the best bound of a run, shared by all its threads."""

import math
import threading
import time
from collections.abc import Iterable
from typing import NamedTuple

from mixfleet.instances.evaluation.costs import plan_cost, travel_of, unserved
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import OPTIMALITY_GAP, Event, Status, relative_gap

_TIE = 1e-12  # the relative difference that rounding alone can make


class Incumbent(NamedTuple):
    """Routes that keep every constraint, though they may leave required customers out."""

    tours: tuple[Tour, ...]
    cost: float
    unserved: int
    lost_priority: float = 0.0  # the sum over the unserved


class Scoreboard:
    """Methods `offer` plans and `prove` bounds; the status follows from those alone."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.best: Incumbent | None = None
        self.lower_bound: float | None = None
        self.vehicles_bound: int | None = None
        self.rule_duals: dict[str, float] = {}  # by rule, from the latest LP that had its row
        self.history: list[Event] = []
        self.warnings: list[str] = []
        self._started = time.perf_counter()
        self._lock = threading.Lock()

    def offer(self, tours: Iterable[Tour], source: str) -> bool:
        """Evaluate a plan, whatever its finder believes, and keep it if it is the best so far."""
        offered = self._evaluated(tours)
        with self._lock:
            if offered.cost == math.inf or (self.best and not self._beats(offered, self.best)):
                return False
            self.best = offered
            self._record(source)
        return True

    def impose(self, tours: Iterable[Tour], source: str) -> None:
        """Keep a feasible plan whatever it costs, for a finder that ranks plans in its own way."""
        imposed = self._evaluated(tours)
        with self._lock:
            self.best = imposed
            self._record(source)

    def prove(self, lower_bound: float, source: str) -> None:
        """Record that an optimal plan costs at least this. Infinity proves that there is none.

        Under the objective `vehicles`, a bound over all plans with at most as many vehicles as
        some feasible plan has is such a bound.
        """
        with self._lock:
            if lower_bound > (-math.inf if self.lower_bound is None else self.lower_bound):
                self.lower_bound = max(float(lower_bound), 0.0)
                self._record(source)

    def prove_vehicles(self, count: int) -> None:
        """Record that no feasible plan has fewer vehicles."""
        with self._lock:
            self.vehicles_bound = max(int(count), self.vehicles_bound or 0)

    def warn(self, message: str) -> None:
        with self._lock:
            if message not in self.warnings:
                self.warnings.append(message)

    @property
    def complete(self) -> Incumbent | None:
        """The best plan, if it serves every required customer."""
        best = self.best
        return best if best and not best.unserved else None

    @property
    def status(self) -> Status:
        best, bound = self.complete, self.lower_bound
        if best is None:
            return "infeasible" if bound == math.inf else "unknown"
        if self.instance.objective == "vehicles" and self.vehicles_bound != len(best.tours):
            return "feasible"
        closed = bound is not None and relative_gap(best.cost, bound) <= OPTIMALITY_GAP
        return "optimal" if closed else "feasible"

    def _evaluated(self, tours: Iterable[Tour]) -> Incumbent:
        plan = tuple(Tour(int(k), tuple(map(int, nodes))) for k, nodes in tours if len(nodes))
        missing = unserved(self.instance, plan)
        lost = math.fsum(self.instance.rich_nodes.priority[missing])
        return Incumbent(plan, plan_cost(self.instance, plan), len(missing), lost)

    def _beats(self, new: Incumbent, old: Incumbent) -> bool:
        if not math.isclose(new.lost_priority, old.lost_priority, rel_tol=1e-12):
            return new.lost_priority < old.lost_priority
        counted = self.instance.objective == "vehicles"
        if new.unserved != old.unserved or (counted and len(new.tours) != len(old.tours)):
            return (new.unserved, len(new.tours)) < (old.unserved, len(old.tours))
        if not math.isclose(new.cost, old.cost, rel_tol=_TIE):
            return new.cost < old.cost
        return self._wins_tie(set(new.tours), set(old.tours))

    def _wins_tie(self, new: set[Tour], old: set[Tour]) -> bool:
        """By fewer vehicles, then less driving, then less distance."""
        ours = len(new), *travel_of(self.instance, new - old)
        theirs = len(old), *travel_of(self.instance, old - new)
        for own, other in zip(ours, theirs, strict=True):
            if not math.isclose(own, other, rel_tol=_TIE):
                return own < other
        return False

    def _record(self, source: str) -> None:
        best, bound = self.complete, self.lower_bound
        seconds = time.perf_counter() - self._started
        cost = best.cost if best else None
        self.history.append(Event(seconds, cost, None if bound == math.inf else bound, source))
