"""What a run, a bound or a check returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

from mixfleet.instances.assignment import assigned
from mixfleet.instances.evaluation.costs import CostParts, EvaluatedRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.views import show

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Phase = Literal["compiling", "searching", "checking"]

OPTIMALITY_GAP = 1e-6


@dataclass(frozen=True)
class Violation:
    """A broken constraint. `route` counts from 1; `excess` is in the constraint's own unit."""

    constraint: str
    message: str
    route: int | None = None
    customer: str | None = None
    excess: float | None = None


@dataclass(frozen=True)
class Obstacle:
    """Why a customer (or, if None, the whole instance) cannot be served, and what would help."""

    customer: str | None
    cause: str
    remedy: str
    proved: bool


class RuleUse(NamedTuple):
    """A rule's sum under a plan.

    It `binds` if the plan is at its limit or the LP prices it. `saving` is an estimate, from the
    LP's dual, of what loosening that limit by one unit would save.
    """

    rule: str
    total: float
    at_least: float | None
    at_most: float | None
    binds: bool
    saving: float | None = None


class Event(NamedTuple):
    """A better plan or bound, and which part of the run found it."""

    seconds: float
    cost: float | None
    lower_bound: float | None
    source: str


class Change(NamedTuple):
    """What a replan does with a stop, and its vehicles before and after.

    A stop is `dropped` if it is left unserved or skipped, and `cancelled` if it is not wanted.
    """

    kind: Literal["added", "moved", "reordered", "failed", "dropped", "cancelled"]
    stop: str
    before: str | None
    after: str | None


class Balance(NamedTuple):
    """The cheapest plan that was found, and the longest working day in it and in the result."""

    percent: float
    cheapest_cost: float
    cheapest_longest: float
    longest: float


@dataclass(frozen=True)
class Result:
    """A plan, how far from optimal it can be, and whether it passed its check.

    `print(result)` gives the summary. A notebook shows the verdict, the routes and the map.

    Attributes:
        status: ``"optimal"`` (proved, to a relative gap of 1e-6), ``"feasible"``, ``"infeasible"``
            (proved) or ``"unknown"``.
        cost: That of `routes`, also when they leave required customers `unserved`. It includes the
            prizes of the optional ones that are `skipped`.
        lower_bound: A proved bound on the cost of an optimal plan, or None. Under the objective
            `vehicles`, that is the cheapest plan with the fewest vehicles.
        vehicles_bound: A proved bound on the number of vehicles.
        validated: Whether the plan passed its check.
        unchecked: Whether the check did not finish. The plan is then neither `validated` nor
            feasible nor optimal, and has no `gap`.
        routes: An `EvaluatedRoute` for each vehicle that is used.
        unserved: The ids of the required customers that are left out.
        skipped: Those of the optional ones, and of alternatives that are not used.
        violations: A `Violation` for each constraint that the plan breaks.
        obstacles: An `Obstacle` for each reason why customers are unserved.
        rules: A `RuleUse` for each rule over the fleet.
        pool: The plan's routes, and then up to 50,000 others that the run came across, those from
            the cheapest plans first. It makes each `Route` when asked.
        history: An `Event` for each better plan or bound.
        interrupted: Whether Ctrl-C or `stop` ended the run.
        warnings: Doubts about the input, and failures that did not cost the plan.
        route_numbers: Each route's number in a checked plan, some of whose routes may have nothing
            to evaluate.
        now: The time of a replan.
        changes: A `Change` for each stop that a replan affects.
        stability_cost: What `cost` includes for those changes.
        balance: The `Balance` that `solve(balance=...)` struck.
    """

    instance: Instance = field(repr=False)
    status: Status
    cost: float | None = None
    lower_bound: float | None = None
    vehicles_bound: int | None = None
    validated: bool = False
    routes: tuple[EvaluatedRoute, ...] = field(default=(), repr=False)
    unserved: tuple[str, ...] = ()
    violations: tuple[Violation, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    method: str | None = None
    seed: int | None = None
    seconds: float = 0.0
    iterations: int = 0
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    history: tuple[Event, ...] = field(default=(), repr=False)
    route_numbers: tuple[int, ...] = field(default=(), repr=False)
    _: KW_ONLY
    skipped: tuple[str, ...] = field(default=(), repr=False)
    rules: tuple[RuleUse, ...] = field(default=(), repr=False)
    pool: Sequence[Route] = field(default=(), repr=False, compare=False)
    unchecked: bool = field(default=False, repr=False)
    now: float | None = field(default=None, repr=False)
    changes: tuple[Change, ...] = field(default=(), repr=False)
    stability_cost: float = field(default=0.0, repr=False)
    balance: Balance | None = field(default=None, repr=False)

    def vehicle(self, index: int) -> str | None:
        """The name of the vehicle that drives `routes[index]`, if the fleet or the plan gave one.

        `routes[index].vehicle` also has those that were made from a type, such as "Van #2".
        """
        route, roster = self.routes[index], self.instance.roster
        if route.vehicle is None:
            return (
                assigned(self.instance, self.plan).routes[index].vehicle
                if roster.types[route.vehicle_type].vehicles
                else None
            )
        made_up = not roster.is_listed(route.vehicle) and roster.type_of(route.vehicle)
        return None if made_up else route.vehicle

    def number(self, index: int) -> int:
        """What violations and reports call `routes[index]`."""
        return self.route_numbers[index] if self.route_numbers else index + 1

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost, for a complete plan whose vehicle count is not in doubt."""
        if self.cost is None or self.lower_bound is None or self.unserved or self.violations:
            return None
        if self.instance.objective == "vehicles" and self.vehicles_bound != len(self.routes):
            return None
        return None if self.unchecked else relative_gap(self.cost, self.lower_bound)

    @property
    def complete(self) -> bool:
        """Whether the plan serves every required stop, and has no violation that is known."""
        return self.validated or (self.unchecked and not (self.unserved or self.violations))

    @property
    def plan(self) -> Plan:
        """The routes alone, without schedules or costs."""
        return Plan(self.routes, now=self.now)

    @property
    def prizes(self) -> float:
        """What leaving out the `skipped` customers costs."""
        skipped = set(self.skipped)
        return math.fsum(c.prize or 0.0 for c in self.instance.customers if c.id in skipped)

    @property
    def parts(self) -> CostParts:
        """They add up to `cost`: `penalty` includes `prizes` and `stability_cost`."""
        parts = CostParts(*(sum(route.parts[part] for route in self.routes) for part in range(4)))
        return parts._replace(penalty=parts.penalty + self.prizes + self.stability_cost)

    def to_frame(self, table: Literal["stops", "vehicles"] = "stops") -> Any:
        """The route sheet, or a row for each vehicle, as a pandas DataFrame."""
        return show("frame", self, table)

    def plot(self, ax: Any = None) -> Any:
        """Draw the map on Matplotlib axes, by default those of a new figure, and return them."""
        return show("plot", self, ax)

    def __str__(self) -> str:
        """The summary that the command prints."""
        return str(show("summary", self).plain)

    def _repr_html_(self) -> str:
        return str(show("html", self))


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `snapshot()` checks the best plan so far and returns it as a result.

    While compiling, `seconds` and `fraction` are those of the compilation, and `activity` names
    the parts that are left.
    """

    phase: Phase
    seconds: float
    fraction: float
    cost: float | None
    lower_bound: float | None
    vehicles: int | None
    snapshot: Callable[[], Result] = field(repr=False)
    activity: str = ""


def relative_gap(cost: float, lower_bound: float) -> float:
    return max(cost - lower_bound, 0.0) / cost if cost > 0 else 0.0
