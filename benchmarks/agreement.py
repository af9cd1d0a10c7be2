"""Every formulation against brute force, on larger random instances than the tests can afford.

python -m benchmarks.agreement [--customers 8] [--seeds 0 10] [--seconds 10] [--printed]

Runs start cold. A run is wrong if its bound, plan or status contradicts brute force.
"""

import argparse
import math
from collections import Counter

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.models import methods
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import brute_force, tiny_instance

# Seeds take turns in leaving features out, so that every formulation has instances.
LEFT_OUT = [
    (),
    ("windows", "soft", "closing", "duration"),
    ("time_cost", "duration"),
    ("windows", "soft", "closing", "duration", "asymmetric", "own_durations", "forbidden"),
]


def verdict(instance: Instance, optimum: float, name: str, arguments: argparse.Namespace) -> str:
    job = Job(Scoreboard(instance), Budget(arguments.seconds))
    try:
        methods.bound_job(job, name, strengthened=not arguments.printed)
    except InputError:
        return "refused"
    board = job.board
    cost = board.complete.cost if board.complete else math.inf
    too_high = (board.lower_bound or 0.0) > optimum * (1 + 1e-9)
    if too_high or (board.status == "optimal" and not math.isclose(cost, optimum, rel_tol=1e-6)):
        return "WRONG"
    return board.status if board.status in ("optimal", "infeasible") else "timed out"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=8)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 10), metavar=("FIRST", "END"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--printed", action="store_true")
    arguments = parser.parse_args()
    totals: Counter[str] = Counter()
    for seed in range(*arguments.seeds):
        instance = tiny_instance(seed, arguments.customers, never=LEFT_OUT[seed % len(LEFT_OUT)])
        optimum, _ = brute_force(instance)
        verdicts = {n: verdict(instance, optimum, n, arguments) for n in methods.FORMULATIONS}
        totals.update(verdicts.values())
        print(seed, f"{optimum:.4f}", verdicts, flush=True)
    print(dict(totals))
    raise SystemExit(totals["WRONG"] > 0)


if __name__ == "__main__":
    main()
