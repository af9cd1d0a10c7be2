"""HTML from the templates, in which all text is escaped.

A page extends `frame.html`, which has the head and the shared styles, and `parts.html` has macros
for headline figures, lists of remarks, and a `Table`.
"""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from mixfleet.instances.wording import counted
from mixfleet.report.palette import route_colour
from mixfleet.report.printable import printable
from mixfleet.report.tables import Share
from mixfleet.version import __version__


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
_TEMPLATES.globals.update(version=__version__, counted=counted)
_TEMPLATES.filters.update(colour=route_colour, percent=lambda share: f"{100 * share:.2f}%")
_TEMPLATES.tests.update(share=lambda cell: isinstance(cell, Share))
