"""The roads that a result's routes take, from the routers that gave its matrices."""

import dataclasses
import math
import warnings
from collections.abc import Sequence

from mixfleet.instances.errors import InputError, InputWarning
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Result
from mixfleet.report.itineraries import Itinerary, itineraries

CREDIT = "© OpenStreetMap contributors"

Shapes = dict[int, list[Floats]]
"""By a route's index, a line of longitudes and latitudes for each of its legs."""


def road_shapes(instance: Instance, days: Sequence[Itinerary]) -> Shapes:
    """A router that fails costs only its shapes, with a warning."""
    points, shapes = instance.coordinates, Shapes()
    if points is None:
        return shapes
    for profile, router in instance.routers.items():
        own = [day for day in days if day.vehicle.profile == profile and _can_be_driven(day)]
        try:
            found = router.shapes([points[day.nodes] for day in own]) if own else []
        except InputError as error:
            message = f"Routes are drawn as straight lines. Cause: {error}"
            warnings.warn(message, InputWarning, stacklevel=2)
        else:
            shapes |= {day.index: legs for day, legs in zip(own, found, strict=True)}
    return shapes


def without_failing_routers(result: Result) -> Result:
    """Fetch the shapes into the cache, so that many maps wait for a failing router only once."""
    instance = result.instance
    days = itineraries(result) if instance.routers else []
    drawn = {days[index].vehicle.profile for index in road_shapes(instance, days)}
    if drawn >= {day.vehicle.profile for day in days} & instance.routers.keys():
        return result
    working = {name: router for name, router in instance.routers.items() if name in drawn}
    return dataclasses.replace(result, instance=instance.replace(routers=working))


def _can_be_driven(day: Itinerary) -> bool:
    return len(day.nodes) > 1 and math.isfinite(day.route.distance)
