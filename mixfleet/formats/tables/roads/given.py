"""The matrices that were given, in any form, for the instance and for each profile."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, is_frame
from mixfleet.formats.tables.roads.matrix import read_table
from mixfleet.formats.tables.roads.nodes import Matrix, Places
from mixfleet.formats.tables.roads.replies import read_reply
from mixfleet.formats.tables.roads.values import forbid_marks
from mixfleet.formats.tables.sources import Sources
from mixfleet.formats.tables.units import Unit, converted
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.matrices import Floats, checked_matrix
from mixfleet.instances.wording import counted

Pair = dict[str, Matrix]  # by role: the distances, the durations or both


@dataclass
class Roads:
    main: Pair = field(default_factory=dict)
    profiles: dict[str, Pair] = field(default_factory=dict)

    def pairs(self) -> Iterator[Pair]:
        return iter((self.main, *self.profiles.values()))

    def unit(self, role: str) -> Unit | None:
        """The unit that the instance's own matrix states."""
        return self.main[role].unit if role in self.main else None

    def add_to(self, draft: Draft, units: Mapping[str, Unit | None], findings: Findings) -> None:
        """Convert each matrix to the unit for its role."""

        def values(pair: Pair, role: str) -> Floats | None:
            matrix, target = pair.get(role), units[role]
            if matrix and matrix.unit and target and matrix.unit != target:
                findings.note(
                    f"{matrix.place}: {role} in {matrix.unit.symbol} are converted to "
                    f"{target.symbol}."
                )
            return converted(matrix.values, matrix.unit, target) if matrix else None

        for role in self.main:
            setattr(draft, role, values(self.main, role))
        for name, pair in self.profiles.items():
            draft.profiles[name] = values(pair, "distances"), values(pair, "durations")
            if all(name not in (kind.profile, kind.cost_profile) for kind in draft.vehicle_types):
                findings.warn(
                    f"No vehicle type has the profile {quoted(name)}, so its matrices are not "
                    "used. Name it in the fleet's column profile."
                )


def read_roads(sources: Sources, places: Places, findings: Findings) -> Roads:
    main = _pair(sources.distances, sources.durations, sources, places, findings)
    if sources.speed is not None and sources.durations is None:
        main.pop("durations", None)
    profiles = {
        name: _pair(*pair, sources, places, findings) for name, pair in sources.profiles.items()
    }
    roads = Roads(main, profiles)
    for pair in roads.pairs():
        for matrix in pair.values():
            if matrix.values.max() == np.inf:
                forbidden = counted(int(np.isinf(matrix.values).sum()), "arc")
                findings.note(f"{matrix.place} forbids {forbidden}.")
    if sources.duration_unit and not any("durations" in pair for pair in roads.pairs()):
        raise InputError("--duration-unit is the unit of --durations. Give both or neither.")
    return roads


def _pair(
    distances: Any, durations: Any, sources: Sources, places: Places, findings: Findings
) -> Pair:
    """A source that holds both roles also fills the one for which none is given."""
    pair: Pair = {}
    given = {"distances": distances, "durations": durations}
    for role, source in given.items():
        if source is not None:
            found = _matrices(source, role, sources, places, findings)
            pair |= {r: m for r, m in found.items() if r == role or given[r] is None}
            if role not in found:
                raise InputError(
                    f"{next(iter(found.values())).place}: the reply has no {role}. Ask the router "
                    f"for them too, or give it as --{next(iter(found))}."
                )
    return {role: _with_unit(matrix, role, sources.unit(role)) for role, matrix in pair.items()}


def _matrices(source: Any, role: str, sources: Sources, places: Places, findings: Findings) -> Pair:
    arcs = sources.vocabulary("arcs")
    place = str(source) if isinstance(source, str | os.PathLike) else role
    is_records = isinstance(source, list) and all(isinstance(row, Mapping) for row in source)
    if isinstance(source, str | os.PathLike | Grid) or is_frame(source) or is_records:
        source = sources.load(source, role, lambda cell: _recognised(cell, places, arcs))
    if isinstance(source, Grid):
        findings.notes += source.notes
        for warning in source.warnings:
            findings.warn(warning)
        return read_table(source, role, sources, places, findings)
    if isinstance(source, Mapping):
        return read_reply(source, place, places, sources.unit("distances"), findings)
    return {role: Matrix(_by_position(source, role, places, findings), None, place)}


def _recognised(cell: Any, places: Places, arcs: Any) -> Any:
    """For finding the delimiter. Both of an arc's ends count, so its header beats its rows."""
    node = places.recognises(cell)
    return arcs(cell) if node is None else node


def _by_position(values: Any, role: str, places: Places, findings: Findings) -> Floats:
    """An array follows the rows of the stops."""
    listed = list(places.listed)
    ids = [places.labels[0][node] for node in np.argsort(listed)]
    try:
        values = forbid_marks(np.asarray(values, dtype=np.float64), role, findings)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the {role} are {quoted(values)}. Give a square matrix.") from None
    matrix = checked_matrix(values, ids, f"the matrix of {role}")
    return matrix if listed == sorted(listed) else matrix[np.ix_(listed, listed)]


def _with_unit(matrix: Matrix, role: str, unit: Unit | None) -> Matrix:
    if unit and matrix.unit and unit != matrix.unit:
        raise InputError(
            f"{matrix.place} states its {role} in {matrix.unit.symbol}, but --{role[:-1]}-unit "
            f"says {unit.symbol}. Leave the option out, or correct the file."
        )
    return matrix._replace(unit=matrix.unit or unit)
