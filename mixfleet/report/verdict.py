"""What has been proved about a result, in sentences and in headline figures."""

import math
from typing import Literal

from mixfleet.instances.features import Feature, features
from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount, counted
from mixfleet.report.facts import breaches, has_times, priorities
from mixfleet.report.notation import Notation, percent


def tone(result: Result) -> Literal["good", "doubtful", "bad"]:
    if breaches(result) or result.status == "infeasible":
        return "bad"
    return "doubtful" if result.status == "unknown" else "good"


def verdict(result: Result) -> str:
    """The result in a sentence or two."""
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
    found = []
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
