"""A result as one HTML page that needs no other file and no network."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from mixfleet.instances import wording
from mixfleet.instances.result import Result
from mixfleet.report import facts
from mixfleet.report.charts.canvas import Chart, inline_svg
from mixfleet.report.charts.convergence import convergence
from mixfleet.report.charts.route_map import route_map
from mixfleet.report.charts.timeline import ruler, timeline
from mixfleet.report.palette import route_colour
from mixfleet.report.printable import printable
from mixfleet.version import __version__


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
_TEMPLATES.filters.update(amount=wording.amount, fixed=facts.fixed, colour=route_colour)


def page(result: Result) -> str:
    instance = result.instance
    timed = facts.has_times(instance)
    progressed = any(e.cost is not None or e.lower_bound is not None for e in result.history)

    def drawn(chart: Chart, wanted: object) -> Markup | None:
        return Markup(inline_svg(chart, result)) if wanted else None

    return _TEMPLATES.get_template("page.html").render(
        result=result,
        instance=instance,
        customers={customer.id: customer for customer in instance.customers},
        uses=facts.fleet_use(result),
        facts=facts,
        timed=timed,
        moment=lambda time: wording.moment(instance, time),
        span=lambda time: wording.span(instance, time),
        counted=wording.counted,
        route_map=drawn(route_map, instance.coordinates is not None),
        timeline=drawn(timeline, timed and result.routes),
        ruler=drawn(ruler, timed and result.routes),
        convergence=drawn(convergence, progressed),
        version=__version__,
    )
