"""A result in a Python session: as a DataFrame, on Matplotlib axes, and as a notebook shows it."""

import base64
from typing import Any

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import checked_choice
from mixfleet.instances.result import Result
from mixfleet.report import facts, tables
from mixfleet.report.itineraries import itineraries
from mixfleet.report.route_sheets import RouteSheet


def frame(result: Result, table: str) -> Any:
    checked_choice(table, ("stops", "vehicles"), "the table")
    try:
        import pandas as pd
    except ImportError:
        raise ImportError(
            "to_frame needs pandas. Install it with `pip install pandas`, or save the same "
            "table with mixfleet.save(result, 'routes.csv')."
        ) from None
    sheet = RouteSheet(result)
    if table == "vehicles":
        return pd.DataFrame(sheet.vehicle_records(), columns=list(sheet.vehicle_columns))
    stops = pd.DataFrame(sheet.stop_records(), columns=list(sheet.stop_columns))
    # A stop that is left out has no vehicle, which would turn every number into a float.
    return stops.astype(
        {name: "Int64" for name in ("vehicle", "trip") if name in sheet.own_columns}
    )


def plot(result: Result, axes: Any) -> Any:
    if result.instance.coordinates is None:
        raise InputError("a map needs coordinates for every stop. Add them, or use to_frame.")
    from mixfleet.report.charts import picture

    return picture.plot(result, axes)


def html(result: Result) -> str:
    """A fragment with no script and no style sheet, which would reach the whole notebook."""
    from mixfleet.report.page import render

    return render(
        "notebook.html",
        instance=result.instance,
        warnings=facts.warnings(result),
        verdict=[facts.verdict(result), *facts.remarks(result)],
        figures=facts.figures(result),
        troubles=facts.troubles(result),
        tables=[
            tables.routes_table(result, itineraries(result)),
            tables.rules_table(result),
            tables.skipped_table(result),
        ],
        picture=None if result.instance.coordinates is None else _picture(result),
    )


def _picture(result: Result) -> str:
    from mixfleet.report.charts import picture

    return base64.b64encode(picture.svg(result)).decode()
