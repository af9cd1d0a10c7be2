"""The files that a result can be saved as, by suffix."""

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mixfleet.formats.files import FilePath, write_atomically
from mixfleet.formats.json.plans import sizing_to_json
from mixfleet.formats.plans import result_to_json, result_to_sol
from mixfleet.formats.sheets import csv_bytes
from mixfleet.formats.vroom.reply import network_of, result_to_reply
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.result import Result
from mixfleet.instances.sizing import Sizing
from mixfleet.report.geojson import geojson
from mixfleet.report.route_sheets import stop_rows, workbook

Needs = Literal["coordinates", "geography", "request"] | None

REPLY = ".vroom.json"
_OF_SIZINGS = (".html", ".json", ".txt")


def save(result: Result | Sizing, path: FilePath) -> None:
    """Write a result in the format that the suffix names, replacing any file there atomically.

    The formats are a report (.html), route sheets (.xlsx, .csv), maps (.png, .svg, .geojson),
    plans (.json, .sol), the reply to a VROOM request (.vroom.json) and the summary (.txt).
    What `size` returns has a report, JSON and a summary.
    """
    if not isinstance(result, Result | Sizing):
        raise InputError(
            f"{quoted(result)} is not a Result. Save what solve, bound or check returns; "
            "mixfleet.write saves an instance."
        )
    kind = format_of(path, sizing=isinstance(result, Sizing))
    if isinstance(result, Result):
        kind.prepare(result.instance, path)
    content = kind.render(result)
    write_atomically(path, content.encode() if isinstance(content, str) else content)


class Format(NamedTuple):
    render: Callable[[Any], str | bytes]
    slow_module: str | None = None
    needs: Needs = None
    has_shapes: bool = False  # which are fetched from the instance's routers

    @property
    def quick(self) -> bool:
        return self.slow_module is None

    def prepare(self, instance: Instance, path: FilePath) -> None:
        """Refuse an instance that the format cannot show, and load what rendering will need."""
        if self.needs == "request":
            with located(str(path)):
                network_of(instance)
        elif self.needs and instance.coordinates is None:
            raise InputError(
                f"{path}: a map needs coordinates for every stop. Add them, or write .html."
            )
        if self.needs == "geography" and not instance.geographic:
            raise InputError(
                f"{path}: GeoJSON needs latitudes and longitudes, and the stops have x and y. "
                "Write .svg or .png."
            )
        if self.slow_module:
            import_module(self.slow_module)


def format_of(path: FilePath, *, sizing: bool = False) -> Format:
    name = Path(path).name.lower()
    suffix = REPLY if name.endswith(REPLY) else Path(name).suffix
    if sizing and suffix not in _OF_SIZINGS:
        raise InputError(
            f"{path}: a fleet for many days has no such format. End the name in one of "
            f"{', '.join(_OF_SIZINGS)}; in Python, each of its `days` can be saved in any format."
        )
    if suffix not in _FORMATS:
        raise InputError(
            f"{path}: the name does not tell the format. End it in one of {', '.join(_FORMATS)}."
        )
    return _FORMATS[suffix]


def json_text(result: Result | Sizing) -> str:
    """All ASCII, so that it is valid in whatever encoding a stream has."""
    document = sizing_to_json(result) if isinstance(result, Sizing) else result_to_json(result)
    return json.dumps(document, allow_nan=False) + "\n"


def _reply(result: Result) -> str:
    return json.dumps(result_to_reply(result), allow_nan=False) + "\n"


def _map(module: str, function: str, needs: Needs = None) -> Format:
    """A format with a map, whose module loads a large library, and so is imported late."""
    name = f"mixfleet.report.{module}"
    return Format(lambda result: getattr(import_module(name), function)(result), name, needs, True)


def _workbook(result: Result) -> bytes:
    from mixfleet.formats.xlsx import xlsx_bytes

    return xlsx_bytes(workbook(result))


_FORMATS = {
    ".html": _map("page", "page"),
    ".xlsx": Format(_workbook, "openpyxl"),
    ".csv": Format(lambda result: csv_bytes(stop_rows(result))),
    ".png": _map("charts.picture", "png", needs="coordinates"),
    ".svg": _map("charts.picture", "svg", needs="coordinates"),
    ".geojson": Format(geojson, needs="geography", has_shapes=True),
    ".json": Format(json_text),
    REPLY: Format(_reply, needs="request", has_shapes=True),
    ".sol": Format(result_to_sol),
    ".txt": Format(lambda result: f"{result}\n"),
}
