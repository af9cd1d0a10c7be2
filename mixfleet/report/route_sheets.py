"""A result as rows for a spreadsheet: one for each stop, one for each vehicle, and a summary."""

from collections.abc import Iterator, Sequence
from typing import Any

from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import only_amount
from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.result import Result
from mixfleet.instances.wording import clock_time, decimals
from mixfleet.report import facts

Record = dict[str, Any]

_STOP_COLUMNS = (
    *("vehicle", "vehicle_type", "order", "stop", "arrival", "wait", "start", "departure"),
    *("earliest", "latest", "earliness", "lateness", "demand", "load", "problem"),
)
_VEHICLE_COLUMNS = (
    *("vehicle", "vehicle_type", "stops", "load", "distance", "departure", "return"),
    *("fixed_cost", "distance_cost", "time_cost", "penalty_cost", "cost"),
)


def stop_rows(result: Result) -> list[list[Any]]:
    headings = [*_STOP_COLUMNS, *_extra_headings(result.instance).values()]
    return _rows(headings, stop_records(result))


def workbook(result: Result) -> dict[str, list[list[Any]]]:
    return {
        "Routes": stop_rows(result),
        "Vehicles": _rows(_VEHICLE_COLUMNS, vehicle_records(result)),
        "Summary": [list(pair) for pair in _summary(result)],
    }


def stop_records(result: Result) -> Iterator[Record]:
    """Each route from the depot and back to it, then the unserved stops with their reasons."""
    instance = result.instance
    customers = {customer.id: customer for customer in instance.customers}
    headings = _extra_headings(instance)

    def record(place: Depot | Customer, **known: Any) -> Record:
        window = {side: _time(instance, getattr(place, side)) for side in ("earliest", "latest")}
        given = {"stop": place.id, "demand": getattr(place, "demand", None), **window}
        extra = {headings[heading]: text for heading, text in place.extra}
        return dict.fromkeys(_STOP_COLUMNS) | given | known | extra

    for index, route in enumerate(result.routes):
        vehicle = {"vehicle": result.number(index), "vehicle_type": route.vehicle_type}
        yield record(instance.depot, **vehicle, order=0, departure=_time(instance, route.departure))
        for order, visit in enumerate(route.visits, 1):
            customer = customers[visit.customer]
            yield record(
                customer,
                **vehicle,
                order=order,
                arrival=_time(instance, visit.arrival),
                wait=_rounded(visit.wait),
                start=_time(instance, visit.start),
                departure=_time(instance, visit.start + customer.service),
                earliness=_rounded(visit.early),
                lateness=_rounded(visit.late),
                load=_rounded(only_amount(visit.load)),
            )
        back = _time(instance, route.finish)
        yield record(instance.depot, **vehicle, order=len(route.visits) + 1, arrival=back)
    reasons = {each.stop: f": {each.cause} {each.remedy}" for each in facts.troubles(result)[::-1]}
    for name in result.unserved:
        yield record(customers[name], problem="unserved" + reasons.get(name, ""))


def vehicle_records(result: Result) -> Iterator[Record]:
    for index, route in enumerate(result.routes):
        values = _vehicle_values(result.instance, route)
        yield dict(zip(_VEHICLE_COLUMNS, [result.number(index), *values], strict=True))


def _vehicle_values(instance: Instance, route: EvaluatedRoute) -> list[Any]:
    return [
        *(route.vehicle_type, len(route.visits), _rounded(only_amount(route.load))),
        _rounded(route.distance),
        *(_time(instance, route.departure), _time(instance, route.finish)),
        *map(_rounded, [*route.parts, route.cost]),
    ]


def _summary(result: Result) -> Iterator[tuple[str, Any]]:
    yield "item", "value"
    yield "instance", result.instance.name
    yield "problem", facts.description(result.instance)
    yield "verdict", facts.verdict(result)
    for name in ("status", "cost", "lower_bound", "gap"):
        yield name, getattr(result, name)
    yield "run", facts.provenance(result)
    yield from (("note", note) for note in result.instance.notes)
    yield from (("warning", warning) for warning in result.warnings)
    for stop, cause, remedy in facts.troubles(result):
        yield "trouble", (f"{stop}: " if stop else "") + f"{cause} {remedy}".rstrip()


def _extra_headings(instance: Instance) -> dict[str, str]:
    """The user's own columns, renamed where a report has a column of that name."""
    places: list[Depot | Customer] = [instance.depot, *instance.customers]
    taken = {*_STOP_COLUMNS, "kind"}
    return {
        heading: f"{heading} (input)" if heading.lower() in taken else heading
        for place in places
        for heading, _ in place.extra
    }


def _rows(headings: Sequence[str], records: Iterator[Record]) -> list[list[Any]]:
    return [list(headings), *([record.get(name) for name in headings] for record in records)]


def _time(instance: Instance, time: float | None) -> str | float | None:
    if time is None:
        return None
    return clock_time(time) if instance.clock else _rounded(time)


def _rounded(value: float) -> float:
    return round(value, decimals(value) + 1)
