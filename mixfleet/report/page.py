"""A result or a sizing as one HTML page that needs no other file and no network.

All text is escaped. A page extends `frame.html`, which has the head and the shared styles, and
`parts.html` has macros for headline figures, lists of remarks, and a `Table`.
"""

from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from mixfleet.instances.result import Result
from mixfleet.instances.sizing import Sizing
from mixfleet.instances.wording import counted
from mixfleet.report import changes, facts, tables
from mixfleet.report import sizing as content
from mixfleet.report.charts.map_layout import PageMap
from mixfleet.report.charts.over_time import convergence, timeline
from mixfleet.report.driver_sheets import driver_sheet
from mixfleet.report.itineraries import itineraries
from mixfleet.report.notation import Notation
from mixfleet.report.palette import route_colour
from mixfleet.report.printable import printable
from mixfleet.report.shapes import CREDIT
from mixfleet.report.tables import Share, Table
from mixfleet.version import __version__


def page(result: Result | Sizing) -> str:
    if isinstance(result, Sizing):
        return _sizing_page(result)
    instance, days = result.instance, itineraries(result)
    timed = facts.has_times(instance)
    sheets = [driver_sheet(instance, day, timed) for day in days]
    return render(
        "page.html",
        result=result,
        instance=instance,
        facts=facts,
        show=Notation(instance),
        timed=timed,
        sheets=sheets,
        fleet=tables.fleet_table(result, days),
        costs=tables.cost_table(facts.cost_parts(result), Notation(instance)),
        rules=tables.rules_table(result),
        skipped=tables.skipped_table(result),
        changes=changes.by_vehicle(result),
        map=None if instance.coordinates is None else PageMap(result, days),
        timeline=timeline(instance, days) if timed and days else None,
        convergence=convergence(result),
    )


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


def _sizing_page(sizing: Sizing) -> str:
    return render(
        "sizing.html",
        sizing=sizing,
        content=content,
        costs=tables.cost_table(content.cost_parts(sizing), content.notation(sizing)),
        charts=_charts(sizing),
        plans=[(day.instance, _plan_tables(day)) for day in sizing.days if day.complete],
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


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)


def _shown(value: Any) -> Any:
    return printable(value) if type(value) is str else value


_TEMPLATES = Environment(
    loader=PackageLoader("mixfleet.report"),
    autoescape=True,
    finalize=_shown,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(version=__version__, credit=CREDIT, counted=counted)
_TEMPLATES.filters.update(colour=route_colour, percent=lambda share: f"{100 * share:.2f}%")
_TEMPLATES.tests.update(share=lambda cell: isinstance(cell, Share))
