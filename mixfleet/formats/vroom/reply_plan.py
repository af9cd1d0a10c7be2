"""A VROOM reply as a plan. The check finds its own times, and its own places for the breaks."""

from collections import Counter
from typing import Any

from mixfleet.formats.json.syntax import expect, expect_name
from mixfleet.formats.vroom.request import TASK_KINDS, vehicle_name
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route

_OTHER_STEPS = ("start", "break", "end")


def is_reply(document: dict[str, Any]) -> bool:
    routes = document.get("routes")
    first = routes[0] if isinstance(routes, list) and routes else None
    return ("code" in document and "format" not in document) or (
        isinstance(first, dict) and "steps" in first and not first.keys() & {"customers", "trips"}
    )


def read_reply(document: dict[str, Any], instance: Instance) -> Plan:
    """A vehicle or task that the instance lacks keeps a name that the check will report."""
    if document.get("code", 0) != 0:
        raise InputError(
            f"this reply holds no plan, but VROOM's error {quoted(document.get('error'))}. "
            "Correct the request, and ask again."
        )
    types = {name: kind.name for kind in instance.vehicle_types for name in kind.vehicles}
    stops, routes = _stops(instance), []
    uses: Counter[str] = Counter()
    for index, item in enumerate(expect(document.get("routes"), list, "the reply's key 'routes'")):
        with located(f"routes[{index}]"):
            vehicle = expect_name(expect(item, dict, "the route").get("vehicle"), "vehicle")
            uses[vehicle] += 1
            name = vehicle_name(vehicle, uses[vehicle])
            if uses[vehicle] > 1 and name not in types:
                raise InputError(f"vehicle {vehicle} has a second route. Give each vehicle one.")
            tasks = filter(None, map(_task, expect(item.get("steps"), list, "steps")))
            kind = types.get(name, f"of vehicle {vehicle}")
            routes.append(
                Route(
                    kind,
                    [stops.get(task, task) for task in tasks],
                    vehicle=name if name in types else None,
                )
            )
    return Plan(routes)


def _stops(instance: Instance) -> dict[str, str]:
    """Each stop's id, by VROOM's name for it, such as ``pickup 3``."""
    nodes, stops = instance.rich_nodes, {}
    for node, stop in enumerate(instance.customers, 1):
        kind = "pickup" if nodes.delivered_at[node] else "delivery" if stop.pickup_from else "job"
        stops[f"{kind} {stop.id.removeprefix(f'{kind} ')}"] = stop.id
    return stops


def _task(step: Any) -> str | None:
    kind = expect(step, dict, "a step").get("type")
    if kind in _OTHER_STEPS:
        return None
    if kind not in TASK_KINDS:
        choices = ", ".join((*TASK_KINDS, *_OTHER_STEPS))
        raise InputError(f"a step has the type {quoted(kind)}. Choose from {choices}.")
    return f"{kind} {expect_name(step.get('id', step.get('job')), f'the id of a {kind}')}"
