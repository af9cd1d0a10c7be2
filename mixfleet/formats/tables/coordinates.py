"""Latitudes and longitudes in a cell: decimal, in minutes and seconds, or both in one."""

import re
from typing import Any

from mixfleet.formats.tables.cells import Numbers, plain_text, text_of
from mixfleet.instances.errors import InputError, quoted

_PART = r"\d{1,3}(?:\.\d+)?"
_SEXAGESIMAL = re.compile(
    rf"(?P<before>[nsew])? ?(?P<sign>-)?(?P<degrees>{_PART}) ?[°o]?"
    rf"(?: ?(?P<minutes>{_PART}) ?['\u2032\u2019])?"
    rf"(?: ?(?P<seconds>{_PART}) ?(?:[\"\u201d]|['\u2032]{{2}}))? ?(?P<after>[nsew])?"
)
_POINT = re.compile(r"(?:srid=4326;)?point ?\((.*)\)")
_BETWEEN = (r"[;|/]", r", ", r",", r"(?<=[ns]) ", r" ")  # tried in this order


def degrees(cell: Any, what: str, most: float) -> float:
    """Degrees have no thousands, so either mark is decimal."""
    value = cell
    if isinstance(cell, str):
        value = cell.replace(",", ".")
        if match := _SEXAGESIMAL.fullmatch(plain_text(value)):
            value = _decimal(match, what, "ns" if most == 90 else "ew")
    value = Numbers(".").read(value, what, signed=True)
    if abs(value) > most:
        raise InputError(
            f"{what} {value:g} is not between -{most} and {most} degrees. Check whether lat and "
            "lon are swapped, or call the columns x and y if they are not degrees."
        )
    return value


def _decimal(match: re.Match[str], what: str, sides: str) -> float:
    side = match["before"] or match["after"] or sides[0]
    if side not in sides:
        raise InputError(f"{what} is {quoted(match[0].upper())}. Swap lat and lon.")
    value = float(match["degrees"])
    value += float(match["minutes"] or 0) / 60 + float(match["seconds"] or 0) / 3600
    return -value if match["sign"] or side == sides[1] else value


def halves(cell: Any) -> list[str] | None:
    """The two parts of a cell such as "52.18, -1.42", as they are written."""
    text = plain_text(cell)[:100]
    text = (point[1] if (point := _POINT.fullmatch(text)) else text).strip("()[] ")
    for between in _BETWEEN:
        parts = [part.strip() for part in re.split(between, text)]
        if len(parts) == 2 and all(_SEXAGESIMAL.fullmatch(p.replace(",", ".")) for p in parts):
            return parts
    return None


def lat_and_lon(cell: Any, what: str, lon_first: bool) -> dict[str, float]:
    """A `POINT (...)` of well-known text has its longitude first, whatever the heading says."""
    if (parts := halves(cell)) is None:
        raise InputError(
            f"{what} is {quoted(text_of(cell))}. Write a latitude and a longitude, such as "
            "52.18, -1.42."
        )
    lat, lon = reversed(parts) if lon_first or _POINT.fullmatch(plain_text(cell)) else parts
    return {"lat": degrees(lat, "lat", 90), "lon": degrees(lon, "lon", 180)}
