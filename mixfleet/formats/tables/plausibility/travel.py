"""Doubts about matrices and speeds, from comparing them with the coordinates and each other."""

from collections.abc import Iterator

import numpy as np

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.roads.estimates import hourly
from mixfleet.formats.tables.roads.given import Pair, Roads
from mixfleet.formats.tables.roads.nodes import Matrix
from mixfleet.formats.tables.roads.values import median, sampled, typical
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.units import KILOMETRE, MINUTE, Unit, converted
from mixfleet.instances.matrices import Floats, great_circles
from mixfleet.instances.wording import amount

_DETOURS = (0.95, 5.0)  # road over great circle, for a typical arc
_SPEEDS = (2.0, 140.0)  # km/h, from a slow walk to a motorway
_NEIGHBOURS = 0.2  # km, below which an arc says little
_UNRELATED = 0.4  # a rank correlation with the great circles below this
_ENOUGH_PLACES = 8  # for a correlation to mean something
_ENORMOUS = 10_000  # times a typical arc
_LONG_DRIVE = 5 * 60  # minutes between two typical stops


def travel_doubts(draft: Draft, roads: Roads, scales: Scales) -> Iterator[str]:
    sample = sampled(len(draft.places))
    crow = None
    if draft.geographic and all(place.x is not None for place in draft.places):
        crow = great_circles(np.array([(p.x, p.y) for p in draft.places[sample]]))
    for pair in roads.pairs():
        for role, matrix in pair.items():
            yield from _value_doubts(matrix, role, draft, crow)
        yield from _unit_doubts(pair, draft, crow, scales)


def _part(matrix: Matrix) -> Floats:
    sample = sampled(len(matrix.values))
    return matrix.values[sample, sample]


def _value_doubts(matrix: Matrix, role: str, draft: Draft, crow: Floats | None) -> Iterator[str]:
    values = _part(matrix)
    names = [place.id for place in draft.places[sampled(len(draft.places))]]
    usual = typical(values) or 0.0
    # Two orders at one place are 0 apart both ways, and so are close ones in rounded minutes.
    free = (values == 0) & (max(usual / 4, 1e-9) <= values.T) & (np.inf > values.T)
    if crow is not None:
        free |= (values == 0) & (crow > 10 * _NEIGHBOURS)
    if free.any() and (crow is not None or free.sum() >= len(values) - 1 > 1):
        origin, target = (names[node] for node in np.argwhere(free)[0])
        yield (
            f"{matrix.place}: some {role} between different places are 0, as from {origin} to "
            f"{target}, so those trips are free. Fill in both directions, and leave a cell empty "
            "if there is no road."
        )
    elif (top := values.max(initial=0, where=values < np.inf)) > _ENORMOUS * usual > 0:
        yield (
            f"{matrix.place}: {amount(top)} is taken as a real arc, though most are about "
            f"{amount(usual)}. If it means that there is no road, leave the cell empty."
        )
    elif crow is not None and _is_unrelated(values, crow):
        yield (
            f"{matrix.place}: the {role} bear little relation to the stops' coordinates. "
            "Check that the matrix is for these stops, with its rows in their order."
        )


def _is_unrelated(values: Floats, crow: Floats) -> bool:
    real = (crow > _NEIGHBOURS) & (values < np.inf)
    if real.sum() < _ENOUGH_PLACES * (_ENOUGH_PLACES - 1):
        return False
    ranks = np.array([matrix[real].argsort().argsort() for matrix in (values, crow)], float)
    return bool(np.corrcoef(ranks)[0, 1] < _UNRELATED)


def _unit_doubts(pair: Pair, draft: Draft, crow: Floats | None, scales: Scales) -> Iterator[str]:
    lengths, times = pair.get("distances"), pair.get("durations")
    kilometres = crow
    if lengths and scales.distance:
        kilometres = converted(_part(lengths), lengths.unit or scales.distance, KILOMETRE)
        detour = None if crow is None else _ratio(kilometres, crow)
        if detour and not _DETOURS[0] <= detour <= _DETOURS[1]:
            kilometres = crow
            yield _wrong_lengths(lengths, lengths.unit or scales.distance, detour)
    if times is None:
        return
    unit = times.unit or scales.time or MINUTE
    minutes = converted(_part(times), unit, MINUTE)
    pace = None if kilometres is None else _ratio(minutes, kilometres)
    if pace and not _SPEEDS[0] <= 60 / pace <= _SPEEDS[1]:
        likely = "seconds, add --duration-unit s" if pace > 1 else "hours, add --duration-unit h"
        yield (
            f"{times.place}: taken in {unit.symbol}, the travel times mean a speed of "
            f"{amount(60 / pace)} km/h. " + _remedy(times, likely)
        )
    elif not pace and draft.clock and (usual := typical(minutes) or 0) > _LONG_DRIVE:
        yield (
            f"{times.place}: a typical trip between two stops takes {amount(usual)} minutes. "
            + _remedy(times, "seconds, add --duration-unit s")
        )


def _wrong_lengths(matrix: Matrix, unit: Unit, detour: float) -> str:
    likely = "metres, add --distance-unit m" if detour > 100 else None
    if 0.55 < detour < 1 and unit == KILOMETRE:
        likely = "miles, add --distance-unit mi"
    return (
        f"{matrix.place}: taken in {unit.symbol}, the distances are {amount(detour)} times the "
        "straight lines between the stops' coordinates. " + _remedy(matrix, likely)
    )


def _remedy(matrix: Matrix, likely: str | None) -> str:
    if matrix.unit or likely is None:
        return "Check the unit, and that lat and lon are not swapped."
    return f"If they are {likely}, or write the unit in the matrix's corner."


def _ratio(above: Floats, kilometres: Floats) -> float | None:
    real = (kilometres > _NEIGHBOURS) & (kilometres < np.inf) & (above > 0) & (above < np.inf)
    return median(above[real] / kilometres[real])


def speed_doubts(draft: Draft, shared: float | None, scales: Scales) -> Iterator[str]:
    """Only where distances have a unit. `shared` is in such units an hour."""
    speeds = {"The speed": shared} if shared else {}
    if scales.time == MINUTE:
        speeds |= {f"The speed of {k.name}": k.speed * 60 for k in draft.vehicle_types if k.speed}
    if scales.distance:
        for whose, speed in speeds.items():
            if not _SPEEDS[0] <= converted(speed, scales.distance, KILOMETRE) <= _SPEEDS[1]:
                yield (
                    f"{whose} is {hourly(speed, scales.distance)}, which is hardly a vehicle's "
                    "average. If it is in another unit, state that, as in 12 m/s."
                )
                return
