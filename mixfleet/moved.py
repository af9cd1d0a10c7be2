"""Modules that an earlier release's docs named stay importable where they were."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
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
    "heuristics.search.crossing": "heuristics.search.two_opt_star",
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
    "Narrower": "ArcFixer",
    "Neighbourhoods": "NgSets",
    "Outlook": "CompletionBound",
    "PricedRoute": "EvaluatedRoute",
    "Visit": "NodeSolver",
    "conclude": "checked_result",
    "cross": "two_opt_star",
    "new_outlook": "new_completion_bound",
    "price": "evaluate",
    "price_shortlist": "price_route_list",
    "quick_bound": "combinatorial_bound",
    "shake": "perturb",
}
# Modules that became packages: the class that each was about, and the module that now holds it.
SPLIT_UP = {
    "hybrid.bounding.master": ("Master", "lp"),
    "hybrid.bounding.tree": ("Tree", "tree"),
    "hybrid.run": ("Run", "run"),
}


class _Forwarder:
    """An import hook whose modules hold the names of the new place."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "mixfleet":
            return None
        if rest in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path) if rest in SPLIT_UP else None
        if spec and type(spec.loader) is SourceFileLoader:
            spec.loader = _SplitUpLoader(name, spec.loader.path)
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(f"mixfleet.{MOVED[module.__name__.partition('.')[2]]}")
        vars(module).update((k, vars(new)[v]) for k, v in RENAMED.items() if v in vars(new))
        vars(module).update((k, v) for k, v in vars(new).items() if not k.startswith("__"))


class _SplitUpLoader(SourceFileLoader):
    """Loads a package as usual, and lets it import its old class when that is asked for."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        old, home = SPLIT_UP[self.name.partition(".")[2]]

        def forward(name: str) -> Any:
            if name != old:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            return getattr(import_module(f"{self.name}.{home}"), name)

        vars(module).setdefault("__getattr__", forward)


def forward_old_imports() -> None:
    sys.meta_path.insert(0, _Forwarder())
