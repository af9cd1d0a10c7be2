"""What every output says in words: the problem, the run, what went wrong and what is proved."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.result import Result, Violation
from mixfleet.instances.wording import amount, counted, ignored_titles, some
from mixfleet.report import changes
from mixfleet.report.names import relabelling
from mixfleet.report.notation import Notation, joined, percent

Tone = Literal["good", "doubtful", "bad"]

_OBJECTIVES = {"cost": "the lowest cost", "vehicles": "the fewest vehicles, then the lowest cost"}
_ROUNDINGS = {
    "none": "Distances are not rounded.",
    "nearest": "Distances are rounded to whole numbers.",
    "dimacs": "Distances are cut off after one decimal.",
}
_TIMED = {
    *(Feature.HARD_WINDOWS, Feature.SOFT_WINDOWS, Feature.SEVERAL_WINDOWS, Feature.DEPOT_CLOSING),
    *(Feature.TIME_COSTS, Feature.DRIVING_COSTS, Feature.DURATION_LIMITS, Feature.DRIVING_LIMITS),
    *(Feature.SHIFTS, Feature.RELEASE_TIMES, Feature.BREAKS),
}


def has_times(instance: Instance) -> bool:
    """Whether the time of day or a route's duration matters, and so is worth showing."""
    opens = any(depot.earliest for depot in instance.depots)
    ruled = any(rule.quantity == "duration" for rule in instance.rules)
    stated = instance.clock or bool(instance.units.time)
    return stated or opens or ruled or not _TIMED.isdisjoint(features(instance))


def description(instance: Instance) -> str:
    sizes = [
        counted(len(instance.customers), "stop"),
        counted(len(instance.depots), "depot") if instance.other_depots else "",
        counted(len(instance.vehicle_types), "vehicle type"),
    ]
    aim, rounding = _OBJECTIVES[instance.objective], _ROUNDINGS[instance.rounding]
    return f"{joined(sizes)}. The aim is {aim}. {rounding}"


def warnings(result: Result) -> list[str]:
    """Doubts about the input, and then those about the run."""
    return list(dict.fromkeys([*result.instance.warnings, *result.warnings]))


def breaches(result: Result) -> list[Violation]:
    """The violations, less the stops that a run left out knowingly and lists as unserved."""
    return [v for v in result.violations if not (result.method and v.constraint == "coverage")]


def cost_parts(result: Result) -> dict[str, float]:
    """Those that are not zero, with the prizes apart from the windows' penalties and the fees."""
    penalty = math.fsum(route.parts.penalty for route in result.routes)
    parts = result.parts._replace(penalty=penalty)._asdict() | {"skipped stops": result.prizes}
    parts["changes"] = result.stability_cost
    used = features(result.instance)
    if Feature.FEES in used:
        parts["penalty and fees" if Feature.SOFT_WINDOWS in used else "fees"] = parts.pop("penalty")
    return {name: value for name, value in parts.items() if value}


def priorities(result: Result) -> dict[str, float]:
    """Of the unserved stops that have one."""
    instance, unserved = result.instance, set(result.unserved)
    pairs = zip(instance.ids, instance.rich_nodes.priority.tolist(), strict=True)
    return {name: priority for name, priority in pairs if priority and name in unserved}


def provenance(result: Result) -> str:
    """How the result was found and who checked it."""
    run = [
        f"Method {result.method}",
        "" if result.seed is None else f"seed {result.seed}",
        counted(result.iterations, "iteration") if result.iterations else "",
        f"{result.seconds:,.1f} s",
        "interrupted" if result.interrupted else "",
    ]
    sentences = [f"{joined(run)}."] if result.method else []
    if result.validated:
        sentences.append("The plan passed an independent check (CP-SAT).")
    return " ".join(sentences)


class Trouble(NamedTuple):
    stop: str | None
    cause: str
    remedy: str = ""
    priority: float = 0.0
    day: str | None = None  # among those of a sizing

    @property
    def subject(self) -> str:
        """What stands before the cause, with its colon."""
        day = "" if self.day is None else f"{self.day}: "
        return f"{day}{_ranked(self.stop, self.priority)}: " if self.stop else day

    @property
    def text(self) -> str:
        return f"{self.cause} {self.remedy}".rstrip()


def troubles(result: Result) -> list[Trouble]:
    """Violations, then proved obstacles, then the others, then unserved stops with no reason."""
    rank = priorities(result)

    def priority(name: str | None) -> float:
        return rank.get(name or "", 0.0)

    # One lost route leaves many stops out, which would push the other violations off the screen.
    broken = sorted(breaches(result), key=lambda violation: violation.constraint == "coverage")
    obstacles = sorted(result.obstacles, key=lambda o: (not o.proved, -priority(o.customer)))
    explained = {each.customer for each in obstacles} | {each.customer for each in broken}
    silent = [_ranked(name, priority(name)) for name in result.unserved if name not in explained]
    found, plain = [], relabelling(result.instance)
    for violation in broken:
        lost = priority(violation.customer)
        remark = f" Its priority is {amount(lost)}." if lost else ""
        found.append(Trouble(None, plain(violation.message) + remark))
    for each in obstacles:
        cause = plain(each.cause) + (" (proved)." if each.proved else ".")
        found.append(Trouble(each.customer, cause, plain(each.remedy), priority(each.customer)))
    return found + ([Trouble(None, f"Not served: {joined(silent)}.")] if silent else [])


def _ranked(name: str, priority: float) -> str:
    return f"{name} (priority {amount(priority)})" if priority else name


def tone(result: Result) -> Tone:
    if breaches(result) or result.status == "infeasible":
        return "bad"
    return "doubtful" if result.status == "unknown" or unread(result.instance.warnings) else "good"


def verdict(result: Result) -> str:
    """The result in a sentence or two, and what of the input it leaves out."""
    return _proved(result) + unread(result.instance.warnings)


def unread(warnings: Sequence[str]) -> str:
    """A sentence to add to a verdict, if columns or sheets that may matter were not read."""
    parts = []
    for what in ("column", "sheet"):
        if titles := ignored_titles(warnings, what):
            parts.append(f"the {what}{'s' * (len(titles) > 1)} {some(titles, 3)}")
    return f" This leaves out {' and '.join(parts)}, which may matter." if parts else ""


def _proved(result: Result) -> str:
    left_out = f"This one leaves {counted(len(result.unserved), 'stop')} unserved."
    if broken := breaches(result):
        return f"The plan fails its check, with {counted(len(broken), 'violation')}."
    if result.unchecked and result.status != "infeasible":
        unchecked = "Unchecked: the plan's independent check did not finish."
        return f"{unchecked} {left_out}" if result.unserved else unchecked
    if result.status in ("optimal", "feasible"):
        counting = result.instance.objective == "vehicles" and result.routes
        return _on_count_and_cost(result) if counting else _on_cost(result)
    if result.status == "infeasible":
        proved = f"Infeasible: it is proved that no plan {_task(result)}."
        return f"{proved} {left_out}" if result.routes and result.unserved else proved
    if result.routes:
        return f"No complete plan was found, though one may exist. {left_out}"
    if result.lower_bound is not None and not result.unserved:
        return f"An optimal plan, if there is one, {_bounds(result)}."
    return "Neither a plan nor a proof that there is none was found."


def remarks(result: Result) -> list[str]:
    """What a reader must know to understand the figures and the verdict."""
    found = list(changes.remarks(result))
    lost = math.fsum(priorities(result).values())
    if lost:
        total = amount(math.fsum(result.instance.rich_nodes.priority))
        share = f"{amount(lost)}, out of {total} for all stops"
        found.append(f"The priorities of the unserved stops add up to {share}.")
    if result.unserved and (bounds := _bounds(result)):
        bound = f"An optimal plan that {_task(result)}, if there is one, {bounds}."
        found.append(bound + " This plan's cost covers fewer stops." * bool(result.routes))
    return found


def figures(result: Result) -> dict[str, str]:
    """The headline numbers that this result has. Beside an incomplete plan, a bound is a remark."""
    instance, routes, complete = result.instance, result.routes, not result.unserved
    show, counting = Notation(instance), instance.objective == "vehicles"
    found = {}
    if result.cost is not None:
        found["Cost"] = show.money(result.cost)
    if result.lower_bound is not None and complete:
        found["Lower bound"] = show.money(result.lower_bound)
    if result.gap is not None:
        found["Gap"] = percent(0.0 if result.status == "optimal" else result.gap)
    if result.skipped or (routes and not complete):
        served = len(instance.customers) - len(result.skipped) - len(result.unserved)
        found["Stops served"] = f"{served:,} of {len(instance.customers):,}"
    if routes:
        found["Vehicles"] = f"{len(routes):,}"
    if result.vehicles_bound is not None and counting and complete:
        found["Vehicles bound"] = f"{result.vehicles_bound:,}"
    if routes:
        found["Distance"] = show.distance(math.fsum(route.distance for route in routes))
    if routes and has_times(instance):
        label = "Driver hours" if show.time_unit else "Driver time"
        found[label] = show.hours(math.fsum(route.duration for route in routes))
    return found


def _on_cost(result: Result) -> str:
    if result.status == "optimal":
        return "Optimal: it is proved that no plan is better."
    gap = result.gap
    return "Feasible." if gap is None else f"Feasible: no plan saves more than {percent(gap)}."


def _on_count_and_cost(result: Result) -> str:
    used, gap = len(result.routes), result.gap
    fewest = f"it is proved that no plan has fewer than {counted(used, 'vehicle')}"
    if result.status == "optimal":
        return f"Optimal: {fewest}, and that none with {used:,} costs less."
    if gap is not None:
        return f"Feasible: {fewest}, and that none with {used:,} saves more than {percent(gap)}."
    if result.vehicles_bound == used:
        return f"Feasible: {fewest}. Nothing is proved about the cost."
    if bounds := _bounds(result):
        return (
            f"Feasible, with {counted(used, 'vehicle')}; fewer may be enough. "
            f"It is proved that a plan with the fewest vehicles {bounds}."
        )
    return "Feasible. Nothing is proved about the number of vehicles or the cost."


def _bounds(result: Result) -> str:
    """What is proved about an optimal plan, as the rest of a sentence about it."""
    claims = []
    if result.instance.objective == "vehicles" and result.vehicles_bound:
        claims.append(f"has at least {counted(result.vehicles_bound, 'vehicle')}")
    if result.lower_bound is not None:
        claims.append(f"costs at least {Notation(result.instance).money(result.lower_bound)}")
    return " and ".join(claims)


def _task(result: Result) -> str:
    optional = Feature.OPTIONAL_STOPS in features(result.instance)
    stops = "serves every required stop" if optional else "serves every stop"
    return stops + " and keeps the rules" * bool(result.instance.rules)
