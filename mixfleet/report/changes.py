"""What a replan changes, in words: for the summary, the report, and each driver's sheet."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mixfleet.instances.result import Change, Result
from mixfleet.instances.wording import amount, counted, listed
from mixfleet.report.notation import Notation, percent

_COUNTED = {
    "added": "added",
    "moved": "moved to another vehicle",
    "reordered": "in another order",
    "failed": "failed",
    "dropped": "left out",
    "cancelled": "cancelled",
}


def is_replanned(result: Result) -> bool:
    return result.now is not None or bool(result.changes)


def remarks(result: Result) -> Iterator[str]:
    """On a replan, and on the trade that balancing made."""
    show = Notation(result.instance)
    counts = Counter[str](change.kind for change in result.changes)
    parts = [
        f"{counted(counts[kind], 'stop')} {text}" for kind, text in _COUNTED.items() if counts[kind]
    ]
    if result.now is not None:
        holds = ", and the bound holds given the past" * (result.lower_bound is not None)
        changes = listed(parts) if parts else "nothing changes"
        yield (
            f"Replanned at {show.moment(result.now)}: {changes}. "
            f"The figures are for the whole day{holds}."
        )
    elif parts:
        yield f"Against the initial plan: {listed(parts)}."
    if (trade := result.balance) and result.cost is not None:
        before, after = show.hours(trade.cheapest_longest), show.hours(trade.longest)
        more = percent(result.cost / trade.cheapest_cost - 1 if trade.cheapest_cost else 0.0)
        yield (
            f"Balanced: the longest day is {after} in place of {before}, for {more} more than the "
            f"cheapest plan found, which costs {show.money(trade.cheapest_cost)}."
            + " The bound is on the cheapest plan."
            * (result.lower_bound is not None)
            if trade.longest < trade.cheapest_longest
            else f"Balanced: within {amount(trade.percent)}% of this cost, no plan was found with "
            f"a shorter longest day than {after}."
        )


def by_vehicle(result: Result) -> dict[str, str]:
    """For each vehicle whose day changes, with its driver's name: how."""
    drivers = {route.vehicle: route.driver for route in result.routes}
    names = (name for change in result.changes for name in (change.before, change.after) if name)
    return {
        ", ".join(
            dict.fromkeys(
                filter(None, [drivers.get(name) or result.instance.roster.driver_of(name), name])
            )
        ): for_vehicle(result.changes, name)
        for name in sorted(set(names), key=lambda name: [*drivers, name].index(name))
    }


def news(result: Result, vehicle: str | None) -> str:
    """For the top of a driver's sheet."""
    if not is_replanned(result):
        return ""
    when = "" if result.now is None else f" at {Notation(result.instance).moment(result.now)}"
    return f"Replanned{when}. {for_vehicle(result.changes, vehicle) or 'No change.'}"


def for_vehicle(changes: Sequence[Change], vehicle: str | None) -> str:
    """Sentences such as "New: Mill. From V2: Inn, Pier."; empty if nothing changes."""
    groups: dict[str, list[str]] = {}
    for change in (change for change in changes if vehicle in (change.before, change.after)):
        groups.setdefault(label(change, vehicle), []).append(change.stop)
    return " ".join(f"{what}: {', '.join(stops)}." for what, stops in groups.items() if vehicle)


def label(change: Change, vehicle: str | None) -> str:
    """What the change means to one of its vehicles."""
    if change.kind == "moved":
        return f"To {change.after}" if vehicle == change.before else f"From {change.before}"
    labels = {"added": "New", "reordered": "In another order", "dropped": "Left out"}
    return labels.get(change.kind, change.kind.capitalize())


def by_stop(result: Result) -> dict[str, str]:
    """A word beside each stop that is done or that changes."""
    now = result.now
    visits = (visit for route in result.routes for visit in route.visits)
    done = {visit.customer: "Done" for visit in visits if now is not None and visit.start < now}
    return done | {change.stop: label(change, change.after) for change in result.changes}
