"""A sizing as one HTML page that needs no other file and no network."""

from typing import NamedTuple

from mixfleet.instances.result import Result
from mixfleet.instances.sizing import Sizing
from mixfleet.report import tables
from mixfleet.report.itineraries import itineraries
from mixfleet.report.sizing import content
from mixfleet.report.tables import Table
from mixfleet.report.templating import render


class _Column(NamedTuple):
    """One day's vehicles of one type."""

    day: str
    driving: int  # of those owned
    hired: int


class _Chart(NamedTuple):
    name: str
    owned: int
    top: int
    columns: list[_Column]


def page(sizing: Sizing) -> str:
    plans = [(day.instance, _plan_tables(day)) for day in sizing.days if day.complete]
    return render(
        "sizing.html", sizing=sizing, content=content, charts=_charts(sizing), plans=plans
    )


def _charts(sizing: Sizing) -> list[_Chart]:
    charts, days = [], list(zip(sizing.days, sizing.used, sizing.hired, strict=True))
    for name, owned in sizing.fleet.items():
        columns = [_Column(d.instance.name, u[name] - h[name], h[name]) for d, u, h in days]
        if top := max(owned, *(column.driving + column.hired for column in columns)):
            charts.append(_Chart(name, owned, top, columns))
    return charts


def _plan_tables(day: Result) -> list[Table]:
    routes = tables.routes_table(day, itineraries(day))
    stops = (" | ".join(" > ".join(trip) for trip in route.trips) for route in day.routes)
    rows = [[*row[:2], names, *row[2:]] for row, names in zip(routes.rows, stops, strict=True)]
    headings = [*routes.headings[:2], "Stops", *routes.headings[2:]]
    return [Table(headings, rows, names=3), tables.rules_table(day), tables.skipped_table(day)]
