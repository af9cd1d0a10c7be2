"""Our JSON of a fleet for many days. Each of its `days` reads back as a plan."""

from typing import Any

from mixfleet.formats.json.plans import result_to_json
from mixfleet.instances.sizing import Sizing

FORMAT = 1


def sizing_to_json(sizing: Sizing) -> dict[str, Any]:
    days = zip(sizing.days, sizing.used, sizing.hired, sizing.hire_costs, strict=True)
    return {
        "kind": "fleet sizing",
        "format": FORMAT,
        "status": sizing.status,
        "fleet": dict(sizing.fleet),
        "cost": sizing.cost,
        "lower_bound": sizing.lower_bound,
        "gap": sizing.gap,
        "validated": sizing.validated,
        **({"unchecked": True} if sizing.unchecked else {}),
        "parts": sizing.parts._asdict(),
        "neighbours": {name: costs._asdict() for name, costs in sizing.neighbours.items()},
        "seed": sizing.seed,
        "seconds": sizing.seconds,
        "interrupted": sizing.interrupted,
        "warnings": list(sizing.warnings),
        "days": [
            result_to_json(day) | {"used": used, "hired": hired, "hire_cost": paid}
            for day, used, hired, paid in days
        ],
    }
