"""A run from the user's plan: what still fits is kept, and vehicles keep their names."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from mixfleet.formats.plans import PlanLike, as_plan
from mixfleet.hybrid.request import Request
from mixfleet.instances.assignment import absence, assigned, like
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route, Tour, to_tours
from mixfleet.instances.result import Progress, Result
from mixfleet.instances.wording import counted, some

Reporter = Callable[[Progress], None]
Runner = Callable[[Request, Sequence[Tour] | None, Reporter | None], Result]
"""Carries out a request, from the routes that it is given."""


class EarlierPlan:
    """`plan` has a vehicle for each route. `misfits` says what of it the instance no longer has."""

    def __init__(self, instance: Instance, given: PlanLike) -> None:
        self.instance, self.plan = instance, assigned(instance, as_plan(instance, given))
        self.name = str(given) if isinstance(given, str | os.PathLike) else "the initial plan"
        self._stops = {stop.id for stop in instance.customers}
        named = [stop for route in self.plan.routes for stop in route.customers]
        self.gone = [stop for stop in dict.fromkeys(named) if stop not in self._stops]
        if named and self._stops.isdisjoint(named):
            raise InputError(
                f"{self.name}: it names customer {named[0]!r}, which the instance does not have, "
                "and none that it has. Check that the plan belongs to this instance."
            )

    @property
    def misfits(self) -> list[str]:
        found = [
            f"{self.name}: {reason}, so the stops of route {number} were planned afresh."
            for number, route in enumerate(self.plan.routes, 1)
            if route.customers and (reason := self._lack(route))
        ]
        if self.gone:
            stops = counted(len(self.gone), "stop")
            found.append(f"{self.name} has {stops} that the instance lacks: {some(self.gone)}.")
        return found

    def tours(self) -> list[Tour]:
        routes = (route for route in self.plan.routes if not self._lack(route))
        return to_tours(self.instance, Plan(r.keeping(self._stops.__contains__) for r in routes))

    def _lack(self, route: Route) -> str | None:
        known = route.vehicle_type in self.instance.roster.types
        unknown = None if known else f"the fleet has no vehicle type {route.vehicle_type!r}"
        return absence(self.instance, route) or unknown


def run_from(
    earlier: EarlierPlan, request: Request, progress: Reporter | None, run: Runner
) -> Result:
    def named(result: Result) -> Result:
        routes = tuple(like(result.instance, result.routes, earlier.plan))
        return replace(result, routes=routes, warnings=(*result.warnings, *earlier.misfits))

    return named(run(request, earlier.tours(), _translated(progress, named)))


def _translated(progress: Reporter | None, change: Callable[[Result], Result]) -> Reporter | None:
    """A reporter whose snapshots go through `change`, as the run's result will."""
    if progress is None:
        return None
    return lambda state: progress(replace(state, snapshot=lambda: change(state.snapshot())))
