"""LP bounds and solve times of the MILP formulations, as printed and strengthened.

python -m benchmarks.formulations DATA [--cases R101 vfmpf03] [--forms printed] [--seconds 60]

Each run is `mixfleet.solve` with that method, so it includes the opening search, the building of
the model and the check.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import mixfleet


class Case(NamedTuple):
    method: str
    file: str
    seconds: float


CASES = {
    "R101": Case("three-index", "solomon/R101.txt", 60),
    "C101": Case("three-index", "solomon/C101.txt", 60),
    "RC101": Case("three-index", "solomon/RC101.txt", 60),
    "HVRP_DLP_75": Case("commodity-flow", "dlp/HVRP_DLP_75.txt", 120),
    "vfmpf03": Case("commodity-flow", "golden_taillard/vfmpf03.txt", 120),
}
FORMS = ("printed", "strengthened")


def table_row(data: Path, name: str, form: str, seconds: float | None) -> str:
    method, file, target = CASES[name]
    if method == "three-index":
        instance = mixfleet.read(data / file, liu_shen="a", first=10)
    else:
        instance = mixfleet.read(data / file)
    strengthened = form == "strengthened"
    build = getattr(mixfleet.models, method.replace("-", "_"))
    relaxed = mixfleet.models.solve(build(instance, strengthened=strengthened), relax=True)
    result = mixfleet.solve(
        instance,
        method=method,
        strengthened=strengthened,
        time_limit=seconds or target,
        seed=1,
        workers=1,
    )
    figures = (relaxed.lower_bound, result.lower_bound, result.cost)
    cells = ["none" if figure is None else f"{figure:.2f}" for figure in figures]
    return " | ".join(["", name, method, form, *cells, result.status, f"{result.seconds:.1f}", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--seconds", type=float, help="instead of each case's own limit")
    arguments = parser.parse_args()
    print("| instance | method | form | LP bound | final bound | plan | status | seconds |")
    print("| --- " * 8 + "|")
    for name in arguments.cases:
        for form in arguments.forms:
            print(table_row(arguments.data, name, form, arguments.seconds).strip(), flush=True)


if __name__ == "__main__":
    main()
