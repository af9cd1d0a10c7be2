"""A result as one HTML page that needs no other file and no network."""

import math

from mixfleet.instances.result import Result
from mixfleet.report import facts, tables, verdict
from mixfleet.report.charts.convergence import convergence
from mixfleet.report.charts.map_layout import page_map
from mixfleet.report.charts.timeline import timeline
from mixfleet.report.driver_sheets import DriverSheet, driver_sheet
from mixfleet.report.itineraries import itineraries
from mixfleet.report.notation import Notation
from mixfleet.report.templating import render

# A printed driver's sheet, as sheets.css sets it: characters that a column holds in a wide font,
# and heights in font sizes.
_PLACE_CHARACTERS, _TASK_CHARACTERS = 28, 22
_LINE_HEIGHT, _ROW_PADDING = 1.15, 0.5


def page(result: Result) -> str:
    instance, days = result.instance, itineraries(result)
    timed = facts.has_times(instance)
    sheets = [driver_sheet(instance, day, timed) for day in days]
    return render(
        "page.html",
        result=result,
        instance=instance,
        facts=facts,
        verdict=verdict,
        show=Notation(instance),
        timed=timed,
        sheets=sheets,
        printed_height=_printed_height,
        fleet=tables.fleet_table(result, days),
        costs=tables.cost_table(result),
        rules=tables.rules_table(result),
        skipped=tables.skipped_table(result),
        map=None if instance.coordinates is None else page_map(result, days),
        timeline=timeline(instance, days) if timed and days else None,
        convergence=convergence(result),
    )


def _printed_height(sheet: DriverSheet) -> int:
    """An estimate in font sizes, from which the page picks a font that fits one sheet of paper."""
    height = 0.0
    for line in sheet.lines:
        place = math.ceil(len(line.place) / _PLACE_CHARACTERS) + bool(line.link)
        task = sum(math.ceil(len(text) / _TASK_CHARACTERS) for text in (line.task, *line.notes))
        times = 1 + bool(line.start) + bool(line.missed)
        lists = (1 + text.count(", ") for text in (line.window, line.aboard))
        height += _LINE_HEIGHT * max(place, task, times, *lists) + _ROW_PADDING
    return math.ceil(height)
