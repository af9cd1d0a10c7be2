"""What every report says about a result, in words and rounded figures."""

from typing import Literal, NamedTuple

from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import only_amount
from mixfleet.instances.records import VehicleType
from mixfleet.instances.result import Result, Violation
from mixfleet.instances.wording import amount, counted, decimals, rounded_up


class FleetUse(NamedTuple):
    vehicle: VehicleType
    routes: list[EvaluatedRoute]

    @property
    def used(self) -> str:
        count = self.vehicle.count
        return f"{len(self.routes):,}" + ("" if count is None else f" of {count:,}")

    @property
    def fill(self) -> float:
        room = only_amount(self.vehicle.capacity) * len(self.routes)
        return self.total("load") / room if room else 0.0

    def total(self, attribute: str) -> float:
        return sum(getattr(route, attribute) for route in self.routes)


def fleet_use(result: Result) -> dict[str, FleetUse]:
    uses = {vehicle.name: FleetUse(vehicle, []) for vehicle in result.instance.vehicle_types}
    for route in result.routes:
        uses[route.vehicle_type].routes.append(route)
    return uses


def vehicle_label(name: str) -> str:
    """Benchmark files only number their types, and a bare number reads as a count or a route."""
    return f"Type {name}" if name.isdecimal() else name


def load_and_capacity(route: EvaluatedRoute, uses: dict[str, FleetUse]) -> str:
    loads = route.load, uses[route.vehicle_type].vehicle.capacity
    return " / ".join(amount(only_amount(load)) for load in loads)


def fixed(value: float) -> str:
    """Like `amount` with its trailing zeros, so that a column lines up."""
    return f"{value:,.{max(decimals(value), 2)}f}"


def percent(gap: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{rounded_up(round(100 * gap, 9), 2):.2f}%"


def has_times(instance: Instance) -> bool:
    """Whether the time of day or a route's duration matters, and so is worth showing."""
    nodes, fleet = instance.nodes, instance.fleet
    limits = min(nodes.latest.min(), fleet.max_duration.min()) < float("inf")
    return bool(instance.clock or limits or nodes.earliest.any() or fleet.time_cost.any())


def description(instance: Instance) -> str:
    objective = {"cost": "lowest cost", "vehicles": "fewest vehicles, then lowest cost"}
    return (
        f"{counted(len(instance.customers), 'stop')}, "
        f"{counted(len(instance.vehicle_types), 'vehicle type')}; "
        f"objective: {objective[instance.objective]}; rounding: {instance.rounding}"
    )


def breaches(result: Result) -> list[Violation]:
    """The violations, less the stops that a run left out knowingly and lists as unserved."""
    return [v for v in result.violations if not (result.method and v.constraint == "coverage")]


def tone(result: Result) -> Literal["good", "doubtful", "bad"]:
    if breaches(result) or result.status == "infeasible":
        return "bad"
    return "doubtful" if result.status == "unknown" else "good"


def verdict(result: Result) -> str:
    """The result in one sentence."""
    left_out = f"{counted(len(result.unserved), 'stop')} unserved"
    if broken := breaches(result):
        return f"The plan fails its check, with {counted(len(broken), 'violation')}."
    if result.status == "optimal":
        return "Optimal: it is proved that no plan is better."
    if result.status == "feasible":
        gap = result.gap
        return "Feasible." if gap is None else f"Feasible: no plan saves more than {percent(gap)}."
    if result.status == "infeasible":
        proved = "Infeasible: it is proved that no plan serves every stop."
        return f"{proved} This one leaves {left_out}." if result.routes else proved
    if result.routes:
        return f"No complete plan was found, though one may exist. This one leaves {left_out}."
    if result.lower_bound is not None and not result.unserved:
        return f"An optimal plan, if there is one, costs at least {fixed(result.lower_bound)}."
    return "Neither a plan nor a proof that there is none was found."


def figures(result: Result) -> dict[str, str]:
    """The headline numbers that this result has."""
    found = {}
    if result.cost is not None:
        found["Cost"] = fixed(result.cost)
    if result.lower_bound is not None:
        found["Lower bound"] = fixed(result.lower_bound)
    if result.gap is not None:
        found["Gap"] = percent(0.0 if result.status == "optimal" else result.gap)
    if result.routes:
        found["Vehicles"] = f"{len(result.routes):,}"
    if result.vehicles_bound is not None and result.instance.objective == "vehicles":
        found["Vehicles bound"] = f"{result.vehicles_bound:,}"
    if result.routes:
        found["Distance"] = fixed(sum(route.distance for route in result.routes))
    return found


def cost_parts(result: Result) -> dict[str, float]:
    return {name: value for name, value in result.parts._asdict().items() if value}


def provenance(result: Result) -> str:
    """How the result was found and who checked it."""
    run = [
        f"Method {result.method}" if result.method else "",
        "" if result.seed is None else f"seed {result.seed}",
        counted(result.iterations, "iteration") if result.iterations else "",
        f"{result.seconds:,.1f} s",
        "interrupted" if result.interrupted else "",
    ]
    sentences = [", ".join(filter(None, run)) + "."] if result.method else []
    if result.validated:
        sentences.append("The plan passed an independent check (CP-SAT).")
    return " ".join(sentences)


class Trouble(NamedTuple):
    stop: str | None
    cause: str
    remedy: str


def troubles(result: Result) -> list[Trouble]:
    """Violations, then proved obstacles, then the others, then unserved stops with no reason."""
    # One lost route leaves many stops out, which would push the other violations off the screen.
    broken = sorted(breaches(result), key=lambda violation: violation.constraint == "coverage")
    obstacles = sorted(result.obstacles, key=lambda obstacle: not obstacle.proved)
    explained = {each.customer for each in obstacles} | {each.customer for each in broken}
    silent = [name for name in result.unserved if name not in explained]
    return [
        *(Trouble(None, violation.message, "") for violation in broken),
        *(
            Trouble(each.customer, each.cause + (" (proved)." if each.proved else "."), each.remedy)
            for each in obstacles
        ),
        *([Trouble(None, f"Not served: {', '.join(silent)}.", "")] if silent else []),
    ]
