"""Distances and travel times for the stops: given as matrices, or estimated from coordinates."""

import os
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.formats.draft import Draft
from mixfleet.instances.formats.tables.grid import Grid, is_frame
from mixfleet.instances.formats.tables.matrix import Nodes, read_matrix
from mixfleet.instances.formats.tables.sources import Sources
from mixfleet.instances.formats.tables.table import Findings
from mixfleet.instances.matrices import Floats, checked_matrix, euclidean, great_circles
from mixfleet.instances.records import checked_number

DEFAULT_SPEED = 50.0  # km/h
DEFAULT_DETOUR = 1.3  # road distance over great-circle distance


def add_matrices(draft: Draft, sources: Sources, listed: list[str], findings: Findings) -> None:
    """Read the given matrices. Those without labels follow the order of the ids in `listed`."""
    nodes = Nodes([place.id for place in draft.places])
    for role in ("distances", "durations"):
        source = getattr(sources, role)
        if isinstance(source, str | os.PathLike | Grid) or is_frame(source):
            grid = sources.grid(source, role, nodes)
            setattr(draft, role, read_matrix(grid, nodes, role == "durations", findings))
        elif source is not None:
            setattr(draft, role, _by_position(source, role, listed, nodes))
    findings.raise_faults()


def _by_position(values: Any, role: str, listed: list[str], nodes: Nodes) -> Floats:
    matrix = checked_matrix(values, listed, f"the matrix of {role}")
    if listed == nodes.ids:
        return matrix
    position = {name: index for index, name in enumerate(listed)}
    order = [position[name] for name in nodes.ids]
    return matrix[np.ix_(order, order)]


def add_estimates(draft: Draft, speed: float | None, detour: float | None) -> list[str]:
    """Fill in the matrices that were not given, and return notes that say how."""
    notes = []
    if draft.distances is None and any(place.x is None for place in draft.places):
        draft.distances, draft.durations = draft.durations, None
        _refuse_unused(speed=speed, detour=detour)
        return ["There are no distances or coordinates, so travel times stand in for distances."]
    if draft.distances is not None:
        _refuse_unused(detour=detour)
    elif draft.geographic or detour is not None:
        detour = _positive(DEFAULT_DETOUR if detour is None else detour, "detour")
        draft.distances = estimated_distances(_points(draft), draft.geographic, detour)
        lines = "great-circle kilometres" if draft.geographic else "straight lines"
        notes.append(f"Distances are estimates: {lines} times a detour factor of {detour:g}.")

    if draft.durations is not None:
        _refuse_unused(speed=speed)
    elif draft.geographic or speed is not None:
        speed = _positive(DEFAULT_SPEED if speed is None else speed, "speed")
        lengths = draft.distances
        if lengths is None:
            lengths = euclidean(_points(draft), draft.rounding)
        draft.durations = estimated_durations(lengths, speed)
        unit = "km/h" if draft.geographic else "units of distance an hour"
        given = ", taking the distances as kilometres" * (draft.geographic and not notes)
        notes.append(f"Travel times are estimates: minutes at {speed:g} {unit}{given}.")
    elif draft.clock:
        notes.append(
            "A unit of distance takes one minute to travel. "
            "If that is wrong, give --speed or --durations."
        )
    return notes


def estimated_distances(points: Floats, geographic: bool, detour: float) -> Floats:
    return great_circles(points, detour) if geographic else euclidean(points) * detour


def estimated_durations(distances: Floats, speed: float) -> Floats:
    return distances * (60 / speed)


def _points(draft: Draft) -> Floats:
    return np.array([(place.x, place.y) for place in draft.places])


def _positive(value: float, name: str) -> float:
    if checked_number(value, f"the {name}") < 1e-9:
        raise InputError(f"the {name} is {value:g}. Give a number above 0.")
    return float(value)


def _refuse_unused(**options: float | None) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"a {name} is given, but so is the matrix that it would estimate. Leave one out."
            )
