"""Tables 1 and 2 of Dell'Amico et al. on Liu and Shen's 168 instances.

``python -m benchmarks.ruin_recreate DATA``
"""

import argparse
from functools import partial
from pathlib import Path
from statistics import fmean

import mixfleet
from benchmarks.resuming import resumed
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.ruin_recreate import RuinRecreateSettings, warm_up
from mixfleet.heuristics.ruin_recreate.multistart import Multistart
from mixfleet.heuristics.ruin_recreate.target import improve
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.recombiner import Recombiner
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

# Table 1: M_ParallelRegret_TW, and Target_RR_TW at 230 s and 920 s. Table 2: DJSV, and the first.
PAPER = {
    "R1a": (4362.11, 4223.83, 4182.89, 1548.53, 1469.60),
    "R1b": (2021.19, 1944.52, 1933.45, 1557.38, 1375.88),
    "R1c": (1692.46, 1619.35, 1609.12, 1557.85, 1341.58),
    "C1a": (8137.01, 7334.23, 7205.93, 1166.09, 934.71),
    "C1b": (2451.87, 2411.93, 2389.46, 1126.01, 884.48),
    "C1c": (1662.69, 1626.98, 1625.68, 1155.45, 865.77),
    "RC1a": (5213.51, 5142.38, 5102.02, 1665.04, 1618.13),
    "RC1b": (2305.10, 2190.73, 2169.08, 1680.55, 1523.10),
    "RC1c": (1917.49, 1803.73, 1783.73, 1689.92, 1508.00),
    "R2a": (3838.52, 3661.32, 3617.79, 1426.52, 1271.70),
    "R2b": (1830.57, 1767.03, 1714.96, 1431.49, 1269.48),
    "R2c": (1533.00, 1482.60, 1455.36, 1419.81, 1269.58),
    "C2a": (6642.78, 6209.26, 6068.39, 821.38, 616.70),
    "C2b": (1918.23, 1895.23, 1866.07, 821.38, 616.70),
    "C2c": (1276.10, 1268.47, 1264.97, 811.16, 616.70),
    "RC2a": (5318.88, 4849.99, 4690.33, 1800.82, 1648.53),
    "RC2b": (2341.76, 2189.08, 2179.36, 1741.97, 1612.39),
    "RC2c": (1945.01, 1791.03, 1733.71, 1741.75, 1571.35),
    "all": (3079.92, 2919.94, 2876.34, 1406.20, 1232.03),
}
RECOMBINATION_SHARE = 0.15


def measure(data: Path, seconds: float, seed: int, name: str) -> dict[str, float]:
    """The method's two phases within the limit, and then recombination."""
    instance = mixfleet.read(data / "solomon" / f"{name[:-1]}.txt", liu_shen=name[-1])
    board, pool, settings = Scoreboard(instance), RoutePool(pack(instance)), RuinRecreateSettings()
    job = Job(board, Budget(seconds), seed, pool)
    search = Multistart(job, settings)

    def cost() -> float:
        search.report()
        assert board.complete, f"{name} has no plan"
        return board.complete.cost

    search.construct(job.budget.share(settings.construction_share))
    fixed = sum(instance.fleet.fixed_cost[tour.kind] for tour in search.best)
    result = {"built": cost(), "seconds": job.budget.elapsed, "schedule": cost() - fixed}
    improve(search, set())
    result["improved"] = cost()
    Recombiner(Job(board, Budget(seconds), seed, pool), pool).recombine(RECOMBINATION_SHARE)
    return result | {"recombined": cost()}


def print_table(results: dict[str, dict[str, float]]) -> None:
    print(
        "| class | files | constructive | paper | Target_RR_TW | paper, 230 s | paper, 920 s "
        "| recombined | schedule time | paper | DJSV |\n| --- |" + " ---: |" * 10
    )
    for group, (built, short, long, djsv, schedule) in PAPER.items():
        rows = [row for name, row in results.items() if group in (name[:-3] + name[-1], "all")]
        ours = {key: fmean(row[key] for row in rows) for key in rows[0]}
        figures = [ours["built"], built, ours["improved"], short, long, ours["recombined"]]
        figures += [ours["schedule"], schedule, djsv]
        print(f"| {group} | {len(rows)} |", *(f"{figure:.2f} |" for figure in figures))
    print(f"\nThe constructive heuristic took {ours['seconds']:.2f} s on average.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--results", type=Path, help="a file to save results in and resume from")
    options = parser.parse_args()
    files = sorted(file.stem for file in (options.data / "solomon").glob("*.txt"))
    if len(files) != 56:
        parser.error(f"{options.data / 'solomon'} must hold Solomon's 56 files")
    # Each third of the campaign covers every file and every class.
    names = [file + "abc"[(n + turn) % 3] for turn in range(3) for n, file in enumerate(files)]
    warm_up()
    settings = [options.time_limit, options.seed]
    print_table(
        resumed(names, partial(measure, options.data, *settings), options.results, settings)
    )


if __name__ == "__main__":
    main()
