"""The tables that the summary, the report and a notebook share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mixfleet.instances.result import Result, RuleUse
from mixfleet.instances.wording import amount, length, with_unit
from mixfleet.report import facts
from mixfleet.report.itineraries import Itinerary
from mixfleet.report.names import type_labels
from mixfleet.report.notation import Notation, joined


@dataclass(frozen=True)
class Share:
    """A cell that reads as a percentage, and that a page also draws as a bar."""

    share: float

    def __str__(self) -> str:
        return f"{self.share:.0%}"


@dataclass(frozen=True)
class Table:
    """The first `names` columns are text, and the others figures. Without rows it is not shown."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str | Share]]
    names: int = 1
    note: str = ""


def routes_table(result: Result, days: Sequence[Itinerary]) -> Table:
    show, timed = Notation(result.instance), facts.has_times(result.instance)
    rows = [
        [
            str(day.number),
            day.label,
            show.load_and_capacity(day.route.load, day.vehicle.capacity),
            show.distance(day.route.distance),
            *[show.moment(day.route.departure), show.moment(day.route.finish)] * timed,
            show.money(day.route.cost),
        ]
        for day in days
    ]
    headings = ["Route", "Vehicle", "Load", "Distance", *["Starts", "Ends"] * timed, "Cost"]
    return Table(headings, rows, names=2)


def fleet_table(result: Result, days: Sequence[Itinerary]) -> Table:
    instance = result.instance
    show, timed = Notation(instance), facts.has_times(instance)
    shifts = any(kind.shift_start or kind.shift_end is not None for kind in instance.vehicle_types)
    totals = ["Filled", "Distance", *["Hours" if show.time_unit else "Time"] * timed, "Cost"]
    labels, rows = type_labels(instance), []
    if days:
        for kind in instance.vehicle_types:
            own = [day for day in days if day.vehicle is kind]
            used = f"{len(own):,}" + ("" if kind.count is None else f" of {kind.count:,}")
            shift = show.window(kind.shift_start, kind.shift_end) or "any"
            given = [labels[kind.name], used, *[shift] * shifts, show.capacity(kind.capacity)]
            rows.append([*given, *(_totals(show, own, timed) if own else ["-"] * len(totals))])
    return Table(["Vehicle", "Used", *["Shift"] * shifts, "Capacity", *totals], rows)


def cost_table(parts: Mapping[str, float], show: Notation) -> Table:
    total = math.fsum(parts.values())
    rows: list[list[str | Share]] = [
        [name.capitalize(), Share(value / total), show.money(value)]
        for name, value in parts.items()
    ]
    return Table(["Part", "Share", "Cost"], rows)


def skipped_table(result: Result) -> Table:
    """The dearest first, since those came closest to being worth a visit."""
    show, skipped = Notation(result.instance), set(result.skipped)
    stops = [stop for stop in result.instance.customers if stop.id in skipped]
    stops.sort(key=lambda stop: -(stop.prize or 0.0))
    rows = [[stop.id, show.money(stop.prize or 0.0)] for stop in stops]
    note = "These stops are optional. Their prizes are a part of the cost."
    if not any(stop.group for stop in stops):
        return Table(["Skipped stop", "Prize"], rows, note=note)
    rows = [[*row, stop.group or ""] for row, stop in zip(rows, stops, strict=True)]
    note = "These stops are optional, or have an alternative. Any prizes are a part of the cost."
    return Table(["Skipped stop", "Prize", "Group"], rows, note=note)


def rules_table(result: Result) -> Table:
    show = Notation(result.instance)
    priced = any(use.saving is not None for use in result.rules)
    rows = [
        [
            use.rule,
            *_limit_and_total(show, use),
            "yes" if use.binds else "no",
            *["-" if use.saving is None else f"about {show.money(use.saving)}"] * priced,
        ]
        for use in result.rules
    ]
    note = "The saving is an estimate, from the LP's dual, for a limit that is one unit looser."
    headings = ["Rule", "Limit", "Plan", "Binds", *["Saving (estimate)"] * priced]
    return Table(headings, rows, names=2, note=note * priced)


def _totals(show: Notation, days: Sequence[Itinerary], timed: bool) -> list[str | Share]:
    routes = [day.route for day in days]
    return [
        Share(math.fsum(day.fill(day.route.load) for day in days) / len(days)),
        show.distance(math.fsum(route.distance for route in routes)),
        *[show.hours(math.fsum(route.duration for route in routes))] * timed,
        show.money(math.fsum(route.cost for route in routes)),
    ]


def _limit_and_total(show: Notation, use: RuleUse) -> tuple[str, str]:
    unit = _rule_unit(show, use.rule)

    def text(value: float) -> str:
        is_length = unit and unit == show.instance.units.distance
        return length(show.instance, value) if is_length else with_unit(amount(value), unit)

    sides = {"at least": use.at_least, "at most": use.at_most}
    limits = (
        f"{side} {text(limit)}"
        for side, limit in sides.items()
        if limit is not None and math.isfinite(limit)
    )
    return joined(limits), text(use.total)


def _rule_unit(show: Notation, name: str) -> str:
    """That of its quantity. Weights turn it into one that only the rule's author knows."""
    units = show.instance.units
    known = {"distance": units.distance, "duration": show.time_unit, "cost": units.money}
    rows = [rule for rule in show.instance.rules if rule.rule == name]
    found = {known.get(rule.quantity, "") if abs(rule.weight) == 1 else "" for rule in rows}
    return found.pop() if len(found) == 1 else ""
