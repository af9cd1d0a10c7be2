"""Tell the formats that hold a whole instance apart, by their content."""

import re

from mixfleet.formats.benchmarks import cordeau, li_lim, solomon, vrplib
from mixfleet.formats.benchmarks.lines import Lines
from mixfleet.formats.benchmarks.prins import read_prins, read_taillard
from mixfleet.formats.draft import Draft
from mixfleet.formats.files import Text
from mixfleet.formats.json import syntax as json_syntax
from mixfleet.formats.json.instances import read_json_instance
from mixfleet.formats.vroom.conversion import is_request, read_request
from mixfleet.formats.vroom.network import RouterOf
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.matrices import Rounding

_HEAD_CHARACTERS = 10_000  # of a file, by which its format is recognised
_BY_HEADER = {  # the layouts of bare numbers, by the number of values in their first line
    1: read_taillard,
    len(li_lim.HEADER): li_lim.read_li_lim,
    len(cordeau.HEADER): cordeau.read_cordeau,
}


def whole_instance(
    source: Text,
    path: str,
    rounding: Rounding | None,
    speed: float | None = None,
    detour: float | None = None,
    routers: RouterOf | None = None,
) -> Draft | None:
    """The instance, if the text is in a format that holds all of one.

    Only a VROOM request takes `speed`, `detour` and `routers` here, since it has units of its own.
    """
    text, head = source.content, source.content[:_HEAD_CHARACTERS]
    if json_syntax.SIGNATURE.match(head):
        document = json_syntax.parse_json(text, path)
        with located(path):
            vroom = is_request(document)
            draft = (
                read_request(document, speed, detour, routers)
                if vroom
                else read_json_instance(document)
            )
        draft.notes += source.notes
        return draft
    if vrplib.SIGNATURE.search(head):
        return vrplib.read_vrplib(Lines(text, path), rounding)
    if solomon.SIGNATURE.search(head):
        return solomon.read_solomon(Lines(text, path))
    top = list(Lines(head, path))[:2]
    numeric = top and all(line.is_data for line in top) and not re.search("[,;|]", top[0].text)
    if numeric or (not top and head.lstrip().startswith("//")):
        reader = _BY_HEADER.get(len(top[0].text.split()) if top else 0, read_prins)
        return reader(Lines(text, path))
    return None


def unrecognised(text: Text, path: str) -> InputError:
    lines = Lines(text.content[:_HEAD_CHARACTERS], path)
    line = lines.upcoming or lines.last
    if line.text.lower().startswith("route"):
        return line.error("this is a plan, not an instance. Give the instance's file first.")
    return line.error(
        f"{quoted(line.text)} begins no known format, or the file is cut short. Give a Solomon, "
        "Prins, Cordeau, Li and Lim, VRPLIB, VROOM or JSON instance, or a table with headings "
        "such as id, x, y, demand."
    )
