"""Route a mixed fleet of vehicles, and prove how good the plan is.

Importing this package loads no solver: each name below is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mixfleet.instances import views as _views
from mixfleet.moved import forward_old_imports
from mixfleet.version import __version__ as __version__

if TYPE_CHECKING:
    from mixfleet.formats.plans import read_plan as read_plan
    from mixfleet.formats.reading import from_tables as from_tables
    from mixfleet.formats.reading import read as read
    from mixfleet.formats.writing import write as write
    from mixfleet.hybrid.api import bound as bound
    from mixfleet.hybrid.api import solve as solve
    from mixfleet.hybrid.pool.routes import read_pool as read_pool
    from mixfleet.hybrid.precompiling import precompile as precompile
    from mixfleet.hybrid.replanning import replan as replan
    from mixfleet.hybrid.sizing.api import size as size
    from mixfleet.instances.errors import InputError as InputError
    from mixfleet.instances.errors import InputWarning as InputWarning
    from mixfleet.instances.generators import generate as generate
    from mixfleet.instances.instance import Instance as Instance
    from mixfleet.instances.plan import Plan as Plan
    from mixfleet.instances.plan import Route as Route
    from mixfleet.instances.records import Break as Break
    from mixfleet.instances.records import Customer as Customer
    from mixfleet.instances.records import Depot as Depot
    from mixfleet.instances.records import VehicleType as VehicleType
    from mixfleet.instances.result import Result as Result
    from mixfleet.instances.rules import Rule as Rule
    from mixfleet.instances.sizing import Sizing as Sizing
    from mixfleet.models.validator import check as check
    from mixfleet.report.formats import save as save

_HOMES = {
    "Break": "instances.records",
    "Customer": "instances.records",
    "Depot": "instances.records",
    "InputError": "instances.errors",
    "InputWarning": "instances.errors",
    "Instance": "instances.instance",
    "Plan": "instances.plan",
    "Result": "instances.result",
    "Route": "instances.plan",
    "Rule": "instances.rules",
    "Sizing": "instances.sizing",
    "VehicleType": "instances.records",
    "bound": "hybrid.api",
    "solve": "hybrid.api",
    "precompile": "hybrid.precompiling",
    "replan": "hybrid.replanning",
    "size": "hybrid.sizing.api",
    "check": "models.validator",
    "from_tables": "formats.reading",
    "generate": "instances.generators",
    "read": "formats.reading",
    "read_plan": "formats.plans",
    "read_pool": "hybrid.pool.routes",
    "save": "report.formats",
    "write": "formats.writing",
}
_PARTS = ("bounds", "formats", "heuristics", "hybrid", "instances", "models", "report")

__all__ = sorted(_HOMES)

forward_old_imports()
_views.register("summary", "mixfleet.report.text", "summary")
_views.register("frame", "mixfleet.report.notebook", "frame")
_views.register("plot", "mixfleet.report.notebook", "plot")
_views.register("html", "mixfleet.report.notebook", "html")


def __getattr__(name: str) -> Any:
    if name in _PARTS:
        return import_module(f"mixfleet.{name}")
    if name in _HOMES:
        return getattr(import_module(f"mixfleet.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'mixfleet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PARTS]
