"""`read` and `from_tables`: recognise the input, and shape the instance that it holds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

from mixfleet.instances import shaping
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.formats.draft import Draft
from mixfleet.instances.formats.files import FilePath, decode, read_bytes
from mixfleet.instances.formats.recognition import unrecognised, whole_instance
from mixfleet.instances.formats.tables import assembly
from mixfleet.instances.formats.tables.grid import text_grid
from mixfleet.instances.formats.tables.headings import STOPS
from mixfleet.instances.formats.tables.sources import Sources
from mixfleet.instances.formats.tables.workbooks import is_workbook
from mixfleet.instances.instance import Instance, Objective, checked_choice
from mixfleet.instances.matrices import Rounding


def read(
    path: FilePath,
    *,
    liu_shen: str | None = None,
    first: int | None = None,
    rounding: Rounding | None = None,
    objective: Objective | None = None,
    soft_windows: str | Sequence[float] | None = None,
    fleet: Any = None,
    distances: Any = None,
    durations: Any = None,
    speed: float | None = None,
    detour: float | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a benchmark file, our JSON, a table of stops or a workbook, whatever its name.

    Args:
        liu_shen: ``"a"``, ``"b"`` or ``"c"``: that benchmark's fleet and costs on a Solomon file.
        first: Keep only so many customers.
        rounding: Round distances and travel times in this way, and not as is usual for the file.
        soft_windows: The penalties per time unit early and late, for every customer's window.
        fleet: A table of vehicle types, in any form that `from_tables` takes.
        distances: A matrix in any such form.
        durations: Likewise, the travel times.
        speed: Distance per hour, to estimate minutes of travel. 50 km/h for latitudes.
        detour: A factor on straight lines. 1.3 for latitudes.
        encoding: The code page of any text that is not Unicode. By default, Windows-1252.
    """
    _check_choices(rounding, objective)
    if liu_shen is not None and fleet is not None:
        raise InputError("--liu-shen and --fleet each give the vehicles. Leave one out.")
    sources = Sources(fleet, distances, durations, speed, detour, encoding)
    draft = _draft(path, sources, rounding)
    draft.name = draft.name or Path(path).stem.encode(errors="replace").decode()
    with located(str(path)):
        instance = (draft.with_rounding(rounding) if rounding else draft).build()
        if liu_shen is not None:
            instance = shaping.with_liu_shen_fleet(instance, liu_shen)
        if first is not None:
            instance = shaping.with_first_customers(instance, first)
    if soft_windows is not None:
        instance = shaping.with_soft_windows(instance, soft_windows)
    return instance.replace(objective=objective) if objective else instance


def from_tables(
    stops: Any,
    fleet: Any,
    distances: Any = None,
    durations: Any = None,
    *,
    speed: float | None = None,
    detour: float | None = None,
    rounding: Rounding | None = None,
    objective: Objective | None = None,
    name: str = "",
) -> Instance:
    """An instance from pandas DataFrames, lists of dictionaries or paths, in any mix.

    A matrix with labels is matched by id. A NumPy array or nested list follows the rows of `stops`.
    The other arguments are those of `read`.
    """
    _check_choices(rounding, objective)
    sources = Sources(fleet, distances, durations, speed, detour)
    draft = assembly.draft_from_tables(sources.grid(stops, "stops", STOPS), sources)
    draft.name, draft.objective = name, objective or draft.objective
    return (draft.with_rounding(rounding) if rounding else draft).build()


def _check_choices(rounding: Rounding | None, objective: Objective | None) -> None:
    if rounding is not None:
        checked_choice(rounding, get_args(Rounding), "rounding")
    if objective is not None:
        checked_choice(objective, get_args(Objective), "objective")


def _draft(path: FilePath, sources: Sources, rounding: Rounding | None) -> Draft:
    data = read_bytes(path)
    if is_workbook(data):
        return assembly.draft_from_workbook(data, str(path), sources)
    text = decode(data, path, sources.encoding)
    del data  # may be hundreds of megabytes
    draft = whole_instance(text, str(path), rounding)
    if draft is not None:
        return assembly.with_tables(draft, sources)
    grid = text_grid(text, str(path), STOPS)
    if grid.header(STOPS) is None:
        raise unrecognised(text, str(path))
    return assembly.draft_from_tables(grid, sources)
