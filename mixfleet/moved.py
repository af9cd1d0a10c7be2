"""Modules that an earlier release's docs named stay importable where they were."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_PAPERS = {
    "cluster_first.assignment": "cluster_first.clustering",
    "hls.layered": "hls.postoptimize",
    "rnets.giant_routes": "rnets.seeds",
    "rnets.links": "rnets.insertion",
    "rnets.workspace": "rnets.construction",
    "ruin_recreate.ruin": "ruin_recreate.target",
    "ruin_recreate.trials": "ruin_recreate.multistart",
}
_BOUNDING = {
    "branching": "tree.branching",
    "capacity_cuts": "cuts.capacity",
    "finishing": "enumeration.route_list",
    "generation": "tree.column_generation",
    "labelling": "pricing.pricer",
    "labels": "pricing.labels",
    "enumeration.mip": "enumeration.route_list",
    "relaxations.labelling_rung": "relaxations.hierarchy",
    "relaxations.load_rung": "relaxations.q_routes",
    "relaxations.time_rung": "relaxations.t_routes",
    "settings": "settings",
    "listing": "enumeration.enumerate",
    "master": "master.lp",
    "master.column_generation": "tree.column_generation",
    "narrowing": "enumeration.arc_fixing",
    "neighbourhoods": "pricing.ng_sets",
    "proof": "prove",
    "quick": "combinatorial",
    "shortlist": "enumeration.route_list",
    "subset_cuts": "cuts.subset_row",
    "sweeps": "pricing.labelling",
    "tree": "tree.tree",
    "visit": "tree.node_solver",
}
MOVED = {
    "heuristics.ruin_recreate.outlook": "heuristics.ruin_recreate.completion_bound",
    "heuristics.search.crossing": "heuristics.search.two_opt_star",
    "heuristics.search.rich": "heuristics.search.evaluators.rich",
    "heuristics.search.shakes": "heuristics.search.perturbations",
    "hybrid.bounding.relaxations.lanes": "runtime.compilation.lanes",
    "hybrid.conclusion": "hybrid.run.final_check",
    "hybrid.regions": "hybrid.recombination.decomposition",
    "instances.formats.tables.vocabulary": "formats.tables.guessing.vocabulary",
    "instances.obstacles": "instances.diagnosis",
    "instances.pricing": "instances.evaluation.costs",
    "models.outcome": "models.solvers.outcome",
    "runtime.jit": "runtime.compilation.jit",
    "runtime.kernel_cache": "runtime.compilation.kernel_cache",
    "runtime.linking": "runtime.compilation.linking",
    **{f"hybrid.bounding.{old}": f"bounds.{new}" for old, new in _BOUNDING.items()},
    **{f"heuristics.{old}": f"heuristics.{new}" for old, new in _PAPERS.items()},
}
# Packages that moved whole. A module that is still in one under its old name is found there.
MOVED_PACKAGES = {"hybrid.bounding": "bounds", "instances.formats": "formats"}
RENAMED = {
    "LabellingRung": "ExactLabelling",
    "LoadRung": "QRoutes",
    "Narrower": "ArcFixer",
    "Neighbourhoods": "NgSets",
    "Outlook": "CompletionBound",
    "PricedRoute": "EvaluatedRoute",
    "Settings": "BoundSettings",
    "TimeRung": "TRoutes",
    "Visit": "NodeSolver",
    "conclude": "checked_result",
    "cross": "two_opt_star",
    "new_outlook": "new_completion_bound",
    "price": "evaluate",
    "price_shortlist": "price_route_list",
    "quick_bound": "combinatorial_bound",
    "shake": "perturb",
}


def _new_home(name: str) -> str | None:
    package, _, rest = name.partition(".")
    if package != "mixfleet":
        return None
    if rest in MOVED:
        return f"mixfleet.{MOVED[rest]}"
    for old, new in MOVED_PACKAGES.items():
        if f"{rest}.".startswith(f"{old}."):
            return f"mixfleet.{new}{rest.removeprefix(old)}"
    return None


class _Forwarder:
    """An import hook whose modules hold the names of the new place."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        home = _new_home(name)
        if home is None or find_spec(home) is None:
            return None
        return ModuleSpec(name, self, loader_state=home, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = vars(import_module(vars(module)["__spec__"].loader_state))
        vars(module).update((old, new[name]) for old, name in RENAMED.items() if name in new)
        vars(module).update((k, v) for k, v in new.items() if not k.startswith("__"))


def forward_old_imports() -> None:
    sys.meta_path.insert(0, _Forwarder())
