"""The bound and the check against brute force, on tiny instances with every feature.

python -m benchmarks.proofs [--count 2000] [--first 0]

Each seed lowers about half of the sizes and limits at which the bound changes its method, so that
a few customers take the branches of a large instance. The bound then runs alone, from the
second-best plan and stopped at random, and inside a whole `solve` with its final check. A line is
printed for each false claim, failure or hang, and `--first SEED` repeats it or resumes from there.
"""

import argparse
import faulthandler
import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import mixfleet
from mixfleet.bounds import prove
from mixfleet.instances.result import OPTIMALITY_GAP
from tests.bounds.forcing import draw, false_claims, forced
from tests.rich import brute_force

_SECONDS, _ITERATIONS = 0.3, 10  # of a solve
_HANG_SECONDS = 300  # for one seed, which may have to compile; it then ends with a traceback
_PROGRESS = 100  # seeds between reports
_FAILURES = ("stopped early", "failed", "was dropped", "orders of magnitude", "unstable")


def faults(seed: int) -> Iterator[str]:
    instance = draw(seed)
    optimum, tours = brute_force(instance)
    yield from false_claims(seed, instance, (optimum, tours))
    with forced(seed) as settings:
        proof = partial(prove.Proof, settings=settings)
        with patch.object(prove, "Proof", proof):
            result = mixfleet.solve(
                instance, method="exact", time_limit=_SECONDS, iterations=_ITERATIONS, workers=1
            )
    cost = math.inf if result.cost is None else result.cost
    if (result.lower_bound or 0.0) > optimum:
        yield f"false bound: {result.lower_bound!r} above {optimum!r}"
    if result.status == "optimal" and cost > optimum * (1 + 2 * OPTIMALITY_GAP):
        yield f"false optimal: {cost!r} for {optimum!r}"
    if result.status == "infeasible" and tours is not None:
        yield f"false infeasible: the optimum is {optimum!r}"
    if result.status in ("optimal", "feasible") and (tours is None or not result.validated):
        yield f"false plan: {result.violations}"
    yield from (f"failure: {w}" for w in result.warnings if any(f in w for f in _FAILURES))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments, totals = parser.parse_args(), Counter[str]()
    seeds = range(arguments.first, arguments.first + arguments.count)
    for seed in seeds:
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        found: list[str] = []
        try:
            found += faults(seed)  # keeps those that came before an error
        except Exception as error:
            found.append(f"failure: {error!r}")
        for fault in found:
            print(f"seed {seed}: {fault}", flush=True)
        totals[found[0].partition(":")[0] if found else "sound"] += 1
        if (seed + 1) % _PROGRESS == 0 or seed == seeds[-1]:
            print(f"seeds {seeds[0]} to {seed}: {dict(totals)}", flush=True)
    raise SystemExit(totals["sound"] < len(seeds))


if __name__ == "__main__":
    main()
