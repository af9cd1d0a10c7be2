"""`read` and `from_tables`: recognise the input, and shape the instance that it holds."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from mixfleet.formats.draft import Draft
from mixfleet.formats.files import FilePath, decode, read_bytes
from mixfleet.formats.recognition import unrecognised, whole_instance
from mixfleet.formats.tables import assembly
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import is_frame, text_grid
from mixfleet.formats.tables.guessing.mapping import with_saved
from mixfleet.formats.tables.guessing.sheet import no_header
from mixfleet.formats.tables.roads.routed import check_latitudes
from mixfleet.formats.tables.sources import MATRICES, ROLES, Sources
from mixfleet.formats.tables.units import KILOMETRE
from mixfleet.formats.tables.workbooks import is_workbook
from mixfleet.formats.vroom.conversion import VroomDraft
from mixfleet.instances import shaping
from mixfleet.instances.errors import InputError, InputWarning, RecordError, located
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
    speed: float | str | None = None,
    detour: float | None = None,
    encoding: str | None = None,
    rules: Any = None,
    profiles: Mapping[str, tuple[Any, Any]] | None = None,
    backhauls: bool = False,
    columns: Mapping[str, str] | None = None,
    distance_unit: str | None = None,
    duration_unit: str | None = None,
    router: Any = None,
    depots: Any = None,
    values: Mapping[str, Mapping[Any, Any]] | None = None,
    ignore: Sequence[str] | None = None,
    mapping: FilePath | None = None,
) -> Instance:
    """Read a benchmark file, our JSON, a table of stops or a workbook, whatever its name.

    Args:
        liu_shen: ``"a"``, ``"b"`` or ``"c"``: that benchmark's fleet and costs on a Solomon file.
        first: Keep only so many customers, and the other ends of their shipments.
        rounding: Round distances and travel times in this way, and not as is usual for the file.
        objective: ``"cost"``, or ``"vehicles"`` for the fewest vehicles first.
        soft_windows: The penalties per time unit early and late, for every customer's window.
            Infinity keeps that side hard.
        fleet: A table of vehicle types, in any form that `from_tables` takes.
        distances: A matrix in any such form, a row for each arc, or a router's table reply.
        durations: Likewise, the travel times.
        speed: Distance per hour, or text such as ``"30 mph"``, to estimate minutes of travel.
            50 km/h for latitudes.
        detour: A factor on straight lines. 1.3 for latitudes.
        encoding: The code page of any text that is not Unicode. By default, Windows-1252.
        rules: A table of rules over the fleet, or `Rule` records. They add to a file's own.
        profiles: By name, the (distances, durations) of the types with that profile. Each is in
            any form that `distances` takes, or None.
        backhauls: A trip makes all its deliveries before any pickup.
        columns: Your own heading for each of our columns, such as ``{"demand": "Tonnage"}``.
        distance_unit: The unit of distances that state none, such as ``"m"``.
        duration_unit: Likewise for the travel times, such as ``"s"``.
        router: The URL of OSRM, Valhalla or openrouteservice, or a ``.osm.pbf`` file, for road
            matrices and the routes' shapes. A dictionary gives one for each profile, and under
            None one for the rest.
        depots: A table of depots, if they are not among the stops.
        values: By heading, what your values stand for: ``{"Temp": {"Chilled": "fridge"}}``.
        ignore: The headings and sheets that do not matter, so that they raise no warning.
        mapping: A TOML file that holds `columns`, `values`, `ignore`, the units and the estimates.

    Each of the instance's `warnings` is also raised as an `InputWarning`.
    """
    sources, findings = _sources(**locals()), Findings()
    if is_frame(path) or isinstance(path, list):
        raise InputError(
            "read takes the path of a file. For a DataFrame or a list of dictionaries, call "
            "mixfleet.from_tables(stops, fleet)."
        )
    if liu_shen is not None and fleet is not None:
        raise InputError("--liu-shen and --fleet each give the vehicles. Leave one out.")
    with findings.together():
        draft = _draft(path, sources, rounding, findings)
    draft.name = draft.name or Path(path).stem.encode(errors="replace").decode()
    draft.backhauls |= backhauls
    rules = draft.rules
    if liu_shen is not None:
        draft.rules = []  # until the vehicle types that they name are there
    instance = _built(draft, sources, rounding, findings, str(path))
    with located(str(path)):
        if liu_shen is not None:
            instance = shaping.with_liu_shen_fleet(instance, liu_shen).replace(rules=rules)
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
    speed: float | str | None = None,
    detour: float | None = None,
    rounding: Rounding | None = None,
    objective: Objective | None = None,
    name: str = "",
    rules: Any = None,
    profiles: Mapping[str, tuple[Any, Any]] | None = None,
    backhauls: bool = False,
    columns: Mapping[str, str] | None = None,
    distance_unit: str | None = None,
    duration_unit: str | None = None,
    router: Any = None,
    depots: Any = None,
    values: Mapping[str, Mapping[Any, Any]] | None = None,
    ignore: Sequence[str] | None = None,
    mapping: FilePath | None = None,
) -> Instance:
    """An instance from pandas DataFrames, lists of dictionaries or paths, in any mix.

    A matrix with labels is matched by id. A NumPy array or nested list follows the rows of `stops`.
    The other arguments are those of `read`.
    """
    sources, findings = _sources(**locals()), Findings()
    with findings.together():
        draft = assembly.draft_from_tables(sources.grid(stops, "stops"), sources, findings)
    draft.name, draft.objective = name, objective or draft.objective
    draft.backhauls |= backhauls
    return _built(draft, sources, rounding, findings, None)


def _sources(
    mapping: FilePath | None, router: Any, profiles: Mapping[str, Any] | None, **arguments: Any
) -> Sources:
    """From all the arguments of `read` or `from_tables`."""
    for name, choices in (("rounding", Rounding), ("objective", Objective)):
        if arguments[name] is not None:
            checked_choice(arguments[name], get_args(choices), name)
    tables = {role: arguments[role] for role in ROLES}
    sources = Sources(**tables, profiles=profiles or {}, **with_saved(mapping, **arguments))
    return sources if router is None else _with_routers(sources, router)


def _with_routers(sources: Sources, router: Any) -> Sources:
    """A profile whose matrices are given keeps them, though a router is named for all."""
    from mixfleet.routing import Routers  # only now, for the sake of start-up

    routers = Routers.of(router)
    clashes = [role for role in MATRICES if routers(None) and getattr(sources, role) is not None]
    clashes += ["detour"] * bool(routers(None) and sources.detour is not None)
    clashes += [f"profile-distances {name}" for name in routers.named & sources.profiles.keys()]
    if clashes:
        raise InputError(f"--router and --{clashes[0]} each give the roads. Leave one out.")
    kept: dict[str | None, None] = dict.fromkeys(sources.profiles)
    return dataclasses.replace(sources, routers=Routers({**routers.given, **kept}))


def _built(
    draft: Draft, sources: Sources, rounding: Rounding | None, findings: Findings, path: str | None
) -> Instance:
    """An error names the row of the record that causes it, or else the file."""
    sources.check_columns_found()
    draft.notes = [*draft.notes, *findings.notes]
    draft.warnings = list(dict.fromkeys([*draft.warnings, *findings.warnings]))
    for message in draft.warnings:
        warnings.warn(message, InputWarning, stacklevel=3)
    try:
        return (draft.with_rounding(rounding) if rounding else draft).build()
    except InputError as error:
        row = findings.rows.get(error.record) if isinstance(error, RecordError) else None
        raise (error.at(place) if (place := row or path) else error) from None


def _draft(
    path: FilePath, sources: Sources, rounding: Rounding | None, findings: Findings
) -> Draft:
    data = read_bytes(path)
    if is_workbook(data):
        return assembly.draft_from_workbook(data, str(path), sources, findings)
    text = decode(data, path, sources.encoding)
    del data  # may be hundreds of megabytes
    speed = sources.hourly_speed(KILOMETRE)
    draft = whole_instance(text, str(path), rounding, speed, sources.detour, sources.routers)
    if draft is not None and sources.routers is not None:
        with located(str(path)):
            check_latitudes(draft, {})
    if isinstance(draft, VroomDraft):  # it has found its own matrices
        sources = dataclasses.replace(sources, speed=None, detour=None, routers=None)
    if draft is not None:
        return assembly.with_tables(draft, sources, findings)
    vocabulary = sources.vocabulary("stops")
    grid = text_grid(text, str(path), vocabulary)
    if grid.header(vocabulary) is None:
        is_table = sources.fleet is not None and len(next(grid.rows(), (0, ""))[1]) > 2
        raise no_header(grid, "id, x, y, demand") if is_table else unrecognised(text, str(path))
    return assembly.draft_from_tables(grid, sources, findings)
