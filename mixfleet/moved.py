"""Modules that an earlier release's docs named stay importable where they were."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_BOUNDING = {
    "branching": "tree.branching",
    "capacity_cuts": "cuts.capacity",
    "finishing": "enumeration.mip",
    "generation": "master.column_generation",
    "labelling": "pricing.pricer",
    "labels": "pricing.labels",
    "listing": "enumeration.enumerate",
    "narrowing": "enumeration.arc_fixing",
    "neighbourhoods": "pricing.ng_sets",
    "proof": "prove",
    "quick": "combinatorial",
    "shortlist": "enumeration.route_list",
    "subset_cuts": "cuts.subset_row",
    "sweeps": "pricing.labelling",
    "visit": "tree.node_solver",
}
MOVED = {
    "heuristics.ruin_recreate.outlook": "heuristics.ruin_recreate.completion_bound",
    "heuristics.search.shakes": "heuristics.search.perturbations",
    "hybrid.conclusion": "hybrid.run.final_check",
    "hybrid.regions": "hybrid.recombination.decomposition",
    "instances.obstacles": "instances.diagnosis",
    "instances.pricing": "instances.evaluation.costs",
    "models.outcome": "models.solvers.outcome",
    "runtime.jit": "runtime.compilation.jit",
    "runtime.kernel_cache": "runtime.compilation.kernel_cache",
    "runtime.linking": "runtime.compilation.linking",
    **{f"hybrid.bounding.{old}": f"hybrid.bounding.{new}" for old, new in _BOUNDING.items()},
}
RENAMED = {
    "PricedRoute": "EvaluatedRoute",
    "conclude": "checked_result",
    "price": "evaluate",
    "quick_bound": "combinatorial_bound",
    "shake": "perturb",
}


class _Forwarder:
    """An import hook, asked last, whose modules hold the names of the new place."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "mixfleet" and rest in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(f"mixfleet.{MOVED[module.__name__.partition('.')[2]]}")
        vars(module).update((k, v) for k, v in vars(new).items() if not k.startswith("__"))
        vars(module).update((k, vars(new)[v]) for k, v in RENAMED.items() if v in vars(new))


def forward_old_imports() -> None:
    sys.meta_path.append(_Forwarder())
