"""Matrices from a router, for each profile that the fleet drives by."""

from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.sources import Sources
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.units import KILOMETRE, METRE, MINUTE, SECOND, converted
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.travel import Profile

if TYPE_CHECKING:
    from mixfleet.routing import Router


def add_routed(draft: Draft, sources: Sources, scales: Scales, findings: Findings) -> None:
    """They take the place of any that the file holds. A given speed still decides the times."""
    if sources.routers is None:
        return
    check_latitudes(draft, findings.rows)
    used = dict.fromkeys(kind.profile for kind in draft.vehicle_types)
    for name in sources.routers.named - used.keys():
        findings.warn(
            f"No vehicle type has the profile {quoted(name)}, so its router is not used. Name it "
            "in the fleet's column profile."
        )
    routers = {name: router for name in used if (router := sources.routers(name))}
    if routers.keys() == used.keys():
        routers.setdefault(None, next(iter(routers.values())))  # by which no vehicle drives
    elif main := sources.routers(None):
        routers[None] = main
    length, time = scales.distance or KILOMETRE, scales.time or MINUTE
    points = draft.points
    names = [findings.rows.get(place, place.id) for place in draft.places]
    fetched: dict[Router, Profile] = {}
    for router in dict.fromkeys(routers.values()):
        roads = router.matrices(points, names)
        findings.notes += roads.notes
        findings.warnings += roads.warnings
        lengths = converted(roads.metres, METRE, length)
        fetched[router] = Profile(lengths, converted(roads.seconds, SECOND, time))
    _warn_of_shared_roads(fetched, findings)
    pairs = {
        name: (fetched[router].distances, None) if sources.speed is not None else fetched[router]
        for name, router in routers.items()
    }
    draft.routers = routers
    draft.profiles |= {name: pair for name, pair in pairs.items() if name is not None}
    if None in routers:
        draft.distances, draft.durations = pairs[None]
        draft.units = draft.units._replace(distance=length.symbol, time=time.symbol)
        draft.rounding = "none"


def check_latitudes(draft: Draft, rows: Mapping[object, str]) -> None:
    for place in draft.places:
        if place.x is None or not draft.geographic:
            has = "no coordinates" if place.x is None else "x and y"
            raise InputError(
                f"--router needs latitudes and longitudes, and {rows.get(place, place.id)} has "
                f"{has}. Give every place lat and lon, or leave the option out."
            )


def _warn_of_shared_roads(fetched: Mapping["Router", Profile], findings: Findings) -> None:
    """An OSRM server has the one profile that it was built for, whichever it is asked for."""
    for one, other in combinations(fetched, 2):
        same = np.array_equal(fetched[one].durations, fetched[other].durations)
        if same and one.address == other.address:
            findings.warn(
                f"{one.name} gives the profiles {one.profile} and {other.profile} the same roads. "
                "If they should differ, give each its own router with --router NAME=URL."
            )
