"""The matrices that each vehicle type drives by."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from numpy.typing import ArrayLike

from mixfleet.instances.errors import InputError, RecordError, located, quoted
from mixfleet.instances.limits import MAX_MATRIX_CELLS, MAX_PROFILES
from mixfleet.instances.matrices import Floats, checked_matrix, frozen, with_same_forbidden_arcs
from mixfleet.instances.records import VehicleType


class Profile(NamedTuple):
    """Distances and travel times between all places. They may be one and the same matrix."""

    distances: Floats
    durations: Floats


class ShapeSource(Protocol):
    """What can tell which roads a profile's matrices stand for: a `mixfleet.routing.Router`."""

    def shapes(self, routes: Sequence[ArrayLike]) -> list[list[Floats]]: ...


def checked_profile(
    distances: ArrayLike, durations: ArrayLike | None, ids: Sequence[str]
) -> Profile:
    lengths = checked_matrix(distances, ids, "the distance")
    if durations is None or durations is distances:
        return Profile(lengths, lengths)
    times = checked_matrix(durations, ids, "the travel time")
    return Profile(*with_same_forbidden_arcs(lengths, times))


def checked_profiles(given: Any, main: Profile, ids: Sequence[str]) -> dict[str, Profile]:
    """Each is a (distances, durations) pair, in which None stands for the main matrix."""
    if not isinstance(given, Mapping) or not all(
        isinstance(pair, tuple | list) and len(pair) == 2 for pair in given.values()
    ):
        raise InputError(f"profiles is {quoted(given)}. Give {{name: (distances, durations)}}.")
    profiles = {}
    for name, pair in given.items():
        lengths, times = (own if own is not None else x for own, x in zip(pair, main, strict=True))
        with located(f"profile {name}"):
            profiles[str(name)] = checked_profile(lengths, times, ids)
    return profiles


def travel_by_type(
    types: Sequence[VehicleType], main: Profile, profiles: Mapping[str, Profile]
) -> tuple[Profile, ...]:
    """Types that drive alike share one `Profile` object."""
    for kind in types:
        if kind.profile is not None and kind.profile not in profiles:
            raise RecordError(
                f"vehicle type {kind.name}: there are no matrices for its profile "
                f"{quoted(kind.profile)}. Give them, or leave the profile out.",
                kind,
            )
    pairs = dict.fromkeys((kind.profile, kind.speed) for kind in types)
    _check_size(
        len(pairs), [main, *profiles.values()], sum(speed is not None for _, speed in pairs)
    )
    shared = {}
    for name, speed in pairs:
        roads = main if name is None else profiles[name]
        timed = (
            roads if speed is None else roads._replace(durations=frozen(roads.distances / speed))
        )
        shared[name, speed] = timed
    return tuple(shared[kind.profile, kind.speed] for kind in types)


def tariffs_by_type(
    types: Sequence[VehicleType], travel: Sequence[Profile], profiles: Mapping[str, Profile]
) -> tuple[Floats, ...]:
    """The matrix on which each type pays its `distance_cost`."""
    tariffs = []
    for kind, (distances, _) in zip(types, travel, strict=True):
        if kind.cost_profile is None:
            tariffs.append(distances)
            continue
        what = f"vehicle type {kind.name}: its cost_profile {quoted(kind.cost_profile)}"
        if kind.cost_profile not in profiles:
            raise RecordError(f"{what} has no matrices. Give them, or leave it out.", kind)
        tariffs.append(profiles[kind.cost_profile].distances)
        if (distances[tariffs[-1] == math.inf] < math.inf).any():
            raise RecordError(f"{what} has no value for an arc that it may drive. Give one.", kind)
    return tuple(tariffs)


def distinct_profiles(profiles: Sequence[Profile]) -> list[Profile]:
    return list({id(profile): profile for profile in profiles}.values())


def distinct_matrices(profiles: Sequence[Profile]) -> Iterator[Floats]:
    return iter({id(matrix): matrix for profile in profiles for matrix in profile}.values())


def _check_size(pairs: int, given: Sequence[Profile], speeds: int) -> None:
    if max(pairs, len(given) - 1) > MAX_PROFILES:
        raise InputError(
            f"the fleet has more than {MAX_PROFILES} profiles and speeds. Let vehicles share them."
        )
    matrices = len(list(distinct_matrices(given))) + speeds
    if (cells := matrices * given[0].distances.size) > MAX_MATRIX_CELLS:
        raise InputError(
            f"the {matrices} matrices of all profiles and speeds take {8e-9 * cells:.1f} GB, past "
            f"the limit of {8e-9 * MAX_MATRIX_CELLS:g} GB. Let vehicles share them, or split the "
            "problem."
        )
