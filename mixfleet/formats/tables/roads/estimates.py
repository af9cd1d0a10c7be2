"""Distances and travel times that no matrix gives, estimated from coordinates and a speed."""

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.sources import Sources
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.units import KILOMETRE, MILE, Unit, converted
from mixfleet.instances.errors import InputError
from mixfleet.instances.matrices import Floats, euclidean, great_circles
from mixfleet.instances.records import checked_number
from mixfleet.instances.wording import amount

DEFAULT_SPEED = 50.0  # km/h
DEFAULT_DETOUR = 1.3  # road distance over great-circle distance


def chosen_estimates(
    draft: Draft,
    sources: Sources,
    scales: Scales,
    speed: float | None,
    detour: float | None,
    findings: Findings,
) -> tuple[float | None, float | None]:
    """The fleet's speed and detour, unless an option or a matrix overrides them."""
    if speed is not None and draft.durations is not None:
        findings.note("The fleet's speed is not used, as the travel times are given.")
        speed = None
    if sources.speed is not None:
        speed = sources.hourly_speed(scales.distance)
    if sources.detour is not None or draft.distances is not None:
        detour = sources.detour
    return speed, detour


def add_estimates(
    draft: Draft, speed: float | None, detour: float | None, unit: Unit | None, miles: bool
) -> list[str]:
    """Fill in the matrices that were not given, and return notes that say how.

    `unit` is that of the distances, and `speed` is in such units an hour. The notes may speak
    of `miles` all the same.
    """
    if draft.distances is None and any(place.x is None for place in draft.places):
        draft.distances, draft.durations = draft.durations, None
        _refuse_unused(speed=speed, detour=detour)
        return ["There are no distances or coordinates, so travel times stand in for distances."]
    return _add_distances(draft, detour, miles) + _add_durations(draft, speed, unit, miles)


def _add_distances(draft: Draft, detour: float | None, miles: bool) -> list[str]:
    if draft.distances is not None:
        _refuse_unused(detour=detour)
    elif draft.geographic or detour is not None:
        detour = _positive(DEFAULT_DETOUR if detour is None else detour, "detour")
        draft.distances = estimated_distances(draft.points, draft.geographic, detour)
        circles = "great circles" if miles else "great-circle kilometres"
        lines = circles if draft.geographic else "straight lines"
        return [f"Distances are estimates: {lines} times a detour factor of {detour:g}."]
    return []


def _add_durations(draft: Draft, speed: float | None, unit: Unit | None, miles: bool) -> list[str]:
    if draft.durations is not None:
        _refuse_unused(speed=speed)
        return []
    if speed is None and not draft.geographic:
        time_profiles(draft, 60)
        note = (
            "A unit of distance takes one minute to travel. "
            "If that is wrong, give --speed or --durations."
        )
        return [note] * (draft.clock or unit in (KILOMETRE, MILE))
    if speed is None:
        speed = converted(DEFAULT_SPEED, KILOMETRE, unit)
    lengths = draft.distances
    if lengths is None:
        lengths = euclidean(draft.points, draft.rounding)
    draft.durations = estimated_durations(lengths, _positive(speed, "speed"))
    time_profiles(draft, speed)
    shown = hourly(converted(speed, unit, MILE), MILE) if miles else hourly(speed, unit)
    return [f"Travel times are estimates: minutes at {shown}."]


def time_profiles(draft: Draft, speed: float) -> None:
    """Where times follow from distances, a profile's follow from its own."""
    for name, (lengths, times) in draft.profiles.items():
        if lengths is not None and times is None:
            draft.profiles[name] = lengths, estimated_durations(lengths, speed)


def hourly(speed: float, unit: Unit | None) -> str:
    """A speed with its unit, for messages."""
    if unit is None:
        return f"{amount(speed)} units of distance an hour"
    return f"{amount(speed)} {'mph' if unit == MILE else f'{unit.symbol}/h'}"


def estimated_distances(points: Floats, geographic: bool, detour: float) -> Floats:
    return great_circles(points, detour) if geographic else euclidean(points) * detour


def estimated_durations(distances: Floats, speed: float) -> Floats:
    return distances * (60 / speed)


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
