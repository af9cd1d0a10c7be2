"""What every output says about the problem, the run and what went wrong, in words."""

import math
from typing import NamedTuple

from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.result import Result, Violation
from mixfleet.instances.wording import amount, counted
from mixfleet.report.notation import joined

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
    """Those that are not zero, with the prizes apart from the windows' penalties."""
    penalty = math.fsum(route.parts.penalty for route in result.routes)
    parts = result.parts._replace(penalty=penalty)._asdict() | {"skipped stops": result.prizes}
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

    @property
    def subject(self) -> str:
        """What stands before the cause, with its colon."""
        return f"{_ranked(self.stop, self.priority)}: " if self.stop else ""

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
    found = []
    for violation in broken:
        lost = priority(violation.customer)
        remark = f" Its priority is {amount(lost)}." if lost else ""
        found.append(Trouble(None, violation.message + remark))
    for each in obstacles:
        cause = each.cause + (" (proved)." if each.proved else ".")
        found.append(Trouble(each.customer, cause, each.remedy, priority(each.customer)))
    return found + ([Trouble(None, f"Not served: {joined(silent)}.")] if silent else [])


def _ranked(name: str, priority: float) -> str:
    return f"{name} (priority {amount(priority)})" if priority else name
