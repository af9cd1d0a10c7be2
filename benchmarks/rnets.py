"""Liu and Shen's table 4: RNETS on Solomon's 56 files, by giant route and radius.

python -m benchmarks.rnets DATA [--radii 1 2 3 4 5] [--files 'R1*'] [--results runs.jsonl]
"""

import argparse
import json
import time
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import mixfleet
from mixfleet.heuristics import rnets
from mixfleet.heuristics.rnets.settings import GiantRoute
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

GIANT_ROUTES: dict[str, GiantRoute] = {
    "SW": "sweep",
    "NN": "nearest-neighbour",
    "SPF": "space-filling",
}
# Mean vehicles and distance with radius 1 for SW, NN and SPF, and then the best of all runs.
PAPER = {
    "R1": [(12.58, 1235.46), (12.67, 1230.02), (12.50, 1258.34), (12.17, 1249.57)],
    "R2": [(2.91, 1033.32), (2.91, 1021.67), (2.82, 1022.91), (2.82, 1016.58)],
    "C1": [(10.00, 837.54), (10.00, 833.73), (10.00, 859.07), (10.00, 830.06)],
    "C2": [(3.00, 591.03), (3.00, 591.03), (3.00, 591.03), (3.00, 591.03)],
    "RC1": [(12.13, 1436.02), (12.25, 1424.62), (12.13, 1430.47), (11.88, 1412.87)],
    "RC2": [(3.38, 1205.59), (3.38, 1205.37), (3.25, 1230.31), (3.25, 1204.87)],
}
PAPER_TOTALS = (421, 423, 418, 412)


class Run(NamedTuple):
    vehicles: int
    distance: float
    file: str
    giant_route: str
    radius: int
    seconds: float


def solve(path: Path, giant_route: str, radius: int) -> Run:
    job = Job(Scoreboard(mixfleet.read(path).replace(objective="vehicles")), Budget(), seed=1)
    started = time.process_time()
    rnets.run(job, rnets.RnetsSettings(radii=(radius,), giant_routes=(GIANT_ROUTES[giant_route],)))
    seconds, best = time.process_time() - started, job.board.complete
    assert best is not None, f"no plan for {path}"
    return Run(len(best.tours), best.cost, path.stem, giant_route, radius, seconds)


def campaign(paths: list[Path], radii: list[int], results: Path | None) -> list[Run]:
    """As in the paper, radii grow only until a neighbourhood holds every route."""
    lines = results.read_text().splitlines() if results and results.exists() else []
    saved = {run[2:5]: run for run in (Run(*json.loads(line)) for line in lines)}
    runs = []
    for path in paths:
        for giant_route in GIANT_ROUTES:
            for radius in sorted({1, *radii}):
                run = saved.get((path.stem, giant_route, radius))
                if run is None:
                    run = solve(path, giant_route, radius)
                    if results:
                        with results.open("a") as file:
                            print(json.dumps(run), file=file)
                runs.append(run)
                if run.vehicles <= 2 * radius + 1:
                    break
    return runs


def print_table(runs: list[Run]) -> None:
    files = sorted({run.file for run in runs})
    columns = [[r for r in runs if (r.giant_route, r.radius) == (g, 1)] for g in GIANT_ROUTES]
    columns.append([min(run for run in runs if run.file == file) for file in files])
    titles = [*(f"{name}, ξ = 1" for name in GIANT_ROUTES), "best of all"]
    print("| class | |", " | ".join(titles), "|\n|" + " --- |" * 6)
    for name, published in PAPER.items():
        cells = [[run for run in column if run.file[:-2] == name] for column in columns]
        if cells[0]:
            ours = (_cell(cell, paper[1]) for cell, paper in zip(cells, published, strict=True))
            print(f"| {name} | mixfleet |", " | ".join(ours), "|")
            print("| | paper |", " | ".join(f"{v:.2f} / {d:.1f}" for v, d in published), "|")
    totals = (str(sum(run.vehicles for run in column)) for column in columns)
    print(f"| vehicles on {len(files)} files | mixfleet |", " | ".join(totals), "|")
    print("| on all 56 | paper |", " | ".join(map(str, PAPER_TOTALS)), "|")
    seconds = [run.seconds for run in runs]
    print(f"\n{len(runs)} runs: {fmean(seconds):.1f} s of CPU each, {max(seconds):.1f} s at most")


def _cell(runs: list[Run], published: float) -> str:
    vehicles, distance = fmean(r.vehicles for r in runs), fmean(r.distance for r in runs)
    return f"{vehicles:.2f} / {distance:.1f} ({distance / published - 1:+.1%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds solomon/")
    parser.add_argument("--radii", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--files", default="*", help="a pattern for the files' names")
    parser.add_argument("--results", type=Path, help="keep the runs here, and resume from them")
    options = parser.parse_args()
    paths = sorted((options.data / "solomon").glob(f"{options.files}.txt"))
    if not paths:
        parser.error(f"no file {options.files}.txt in {options.data / 'solomon'}")
    rnets.warm_up()
    print_table(campaign(paths, options.radii, options.results))


if __name__ == "__main__":
    main()
