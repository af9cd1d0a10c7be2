"""The papers' formulations as Pyomo models, the HiGHS driver and the CP-SAT validator.

Importing this package loads no solver: each name below is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mixfleet.models.files import export as export
    from mixfleet.models.formulations.clusters import assignment as assignment
    from mixfleet.models.formulations.clusters import clustering as clustering
    from mixfleet.models.formulations.flow import commodity_flow as commodity_flow
    from mixfleet.models.formulations.routes import set_partitioning as set_partitioning
    from mixfleet.models.formulations.splitting import splitting as splitting
    from mixfleet.models.formulations.three_index import three_index as three_index
    from mixfleet.models.formulations.windows import vrp_hard as vrp_hard
    from mixfleet.models.formulations.windows import vrp_soft as vrp_soft
    from mixfleet.models.solvers.outcome import SolverError as SolverError
    from mixfleet.models.solving import ModelResult as ModelResult
    from mixfleet.models.solving import solve as solve

_HOMES = {
    "ModelResult": "solving",
    "SolverError": "solvers.outcome",
    "assignment": "formulations.clusters",
    "clustering": "formulations.clusters",
    "commodity_flow": "formulations.flow",
    "export": "files",
    "set_partitioning": "formulations.routes",
    "solve": "solving",
    "splitting": "formulations.splitting",
    "three_index": "formulations.three_index",
    "vrp_hard": "formulations.windows",
    "vrp_soft": "formulations.windows",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
