"""Every method against exact brute force, on tiny instances with extreme magnitudes.

python -m benchmarks.extremes [--count 5000] [--first 0] [--methods exact three-index]

Each seed gives an instance of 3 to 5 customers and a good, a poor or no first plan. It is solved by
`hybrid`, `exact`, and one formulation or paper's method, whose features it keeps to. A line is
printed for each false claim or failure, and `--first SEED --count 1` repeats it.
"""

import argparse
import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import mixfleet
from mixfleet import InputError, Instance, Result, models
from mixfleet.hybrid.methods import FORMULATIONS, PAPERS, PROVERS
from mixfleet.instances.plan import Plan, Tour, to_plan, to_tours
from mixfleet.instances.result import OPTIMALITY_GAP
from tests.exact import ExactCosts
from tests.extreme import extreme_instance, poor_plan

METHODS = ("hybrid", "exact", *FORMULATIONS, *PAPERS)
HARMLESS = ("proved", "optimal plan", "unproved", "other plan", "refused")

_LACKS = {
    "commodity-flow": ("windows", "soft", "closing", "duration"),
    "vrp-hard": ("soft", "time_cost", "duration"),
    "vrp-soft": ("time_cost", "duration"),
    "hls": ("windows", "soft", "closing", "duration", "time_cost", "vehicles", "forbidden"),
    "ruin-recreate": ("soft", "vehicles"),
    "rnets": ("mixed", "soft"),
    "cluster-first": ("mixed",),
}
_FAILURES = ("stopped early", "failed", "was dropped")  # in a result's warnings
_SECONDS = 20.0  # for a proof that takes a fraction of one
_ITERATIONS = 10
_FLOAT_ERROR = 1e-9  # of a cost
_CLOCK_ERROR = 2e-14  # of the latest opening time; floats resolve a time stamp no better
_LATE = 1e-5  # of the shortest leg: a plan that passes a limit by more is false


class Case(NamedTuple):
    """`variant` picks among the ways to run a method."""

    instance: Instance
    methods: tuple[str, ...]
    first_plan: str
    variant: int


def draw(seed: int, methods: Sequence[str] = METHODS) -> Case:
    rng = random.Random(f"case {seed}")
    guest = rng.choice([*FORMULATIONS, *PAPERS])
    size, first_plan = rng.randint(3, 5), rng.choice(["good", "poor", "absent"])
    chance = rng.choice([0.2, 0.5])  # of each extreme
    instance = extreme_instance(seed, size, never=_LACKS.get(guest, ()), chance=chance)
    turn = tuple(name for name in ("hybrid", "exact", guest) if name in methods)
    return Case(instance, turn, first_plan, rng.randrange(4))


def run(case: Case, method: str, initial: Plan | None) -> Result:
    """A formulation starts cold through `models.solve`, since as a method it searches first."""
    instance, cold = case.instance, case.variant % 2
    if method in FORMULATIONS and case.variant:
        build = getattr(models, method.replace("-", "_"))
        printed = case.variant == 1 and method != "set-partitioning" and len(instance.customers) < 5
        model = build(instance, strengthened=False) if printed else build(instance)
        return models.solve(model, time_limit=_SECONDS, initial=initial)
    iterations = 0 if cold and method == "exact" else _ITERATIONS
    limits = {"iterations": iterations, "time_limit": _SECONDS, "bound": method not in PAPERS}
    return mixfleet.solve(instance, method=method, initial=initial, workers=1, **limits)  # type: ignore[arg-type]


class Judge:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        cost, self.tours = ExactCosts(instance).optimum()
        self._optimum = float(cost)
        nodes, durations = instance.nodes, instance.durations
        clock = _CLOCK_ERROR * nodes.earliest.max()
        shortest = np.append(durations[(durations > 0) & (durations < np.inf)], 1.0).min()
        self._lenient = ExactCosts(instance, _LATE * shortest + 2 * clock)
        paid = len(instance.customers) * instance.fleet.time_cost.max()
        rates = paid + (nodes.early_penalty + nodes.late_penalty).sum()
        self._blur, self._slack_cost = rates * clock, rates * (_LATE * shortest + 2 * clock)

    def verdict(self, result: Result, method: str) -> str:
        tours = to_tours(self._instance, result.plan)
        if fault := next(self._faults(result, tours), None):
            return fault
        if method in PROVERS or method == "hybrid":
            return "proved" if result.status in ("optimal", "infeasible") else "unproved"
        return "optimal plan" if result.validated and self._is_best(result) else "other plan"

    def _faults(self, result: Result, tours: list[Tour]) -> Iterator[str]:
        cost, optimum = float(self._lenient.plan(tours)), self._optimum
        complete = sum(len(tour.nodes) for tour in tours) == len(self._instance.customers)
        if cost == math.inf or (result.status in ("optimal", "feasible") and not complete):
            yield f"false plan: {tours}"
        if tours and abs((result.cost or 0.0) - cost) > _FLOAT_ERROR * cost + 2 * self._slack_cost:
            yield f"false cost: {result.cost!r} for {cost!r}"
        if (result.lower_bound or 0.0) > optimum * (1 + _FLOAT_ERROR) + self._blur:
            yield f"false bound: {result.lower_bound!r} above {optimum!r}"
        if self._is_counted() and (result.vehicles_bound or 0) > len(self.tours):
            yield f"false bound: {result.vehicles_bound} vehicles for {len(self.tours)}"
        if result.status == "optimal" and not self._is_best(result):
            yield f"false optimal: {result.cost!r} for {optimum!r}"
        if result.status == "infeasible" and self.tours is not None:
            yield f"false infeasible: the optimum is {optimum!r}"
        if complete and not result.validated:
            yield f"failure: the check rejects a feasible plan: {result.violations}"
        yield from (f"failure: {w}" for w in result.warnings if any(f in w for f in _FAILURES))

    def _is_counted(self) -> bool:
        return self._instance.objective == "vehicles" and self.tours is not None

    def _is_best(self, result: Result) -> bool:
        if self._is_counted() and len(result.routes) != len(self.tours):
            return len(result.routes) < len(self.tours)
        most = self._optimum * (1 + OPTIMALITY_GAP + _FLOAT_ERROR) + self._blur
        return (result.cost or 0.0) <= most


def verdicts(seed: int, methods: Sequence[str] = METHODS) -> Iterator[tuple[str, str]]:
    """(method, verdict) for each run on this seed's instance."""
    case = draw(seed, methods)
    if not case.methods:
        return
    instance, judge = case.instance, Judge(case.instance)
    poor = poor_plan(instance, seed) if case.first_plan == "poor" else None
    first = judge.tours if case.first_plan == "good" else poor
    for method in case.methods:
        try:
            result = run(case, method, to_plan(instance, first) if first else None)
        except InputError as error:
            refuses = "cannot handle" in str(error) or "typical legs apart" in str(error)
            yield method, "refused" if refuses else f"failure: {error!r}"
        except Exception as error:
            yield method, f"failure: {error!r}"
        else:
            yield method, judge.verdict(result, method)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--unproved", action="store_true", help="list the open proofs as well")
    arguments = parser.parse_args()
    totals: dict[str, Counter[str]] = {method: Counter() for method in arguments.methods}
    for seed in range(arguments.first, arguments.first + arguments.count):
        for method, verdict in verdicts(seed, arguments.methods):
            totals[method][verdict.partition(":")[0]] += 1
            if verdict not in HARMLESS or (arguments.unproved and verdict == "unproved"):
                print(f"seed {seed}, {method}: {verdict}", flush=True)
    for method, counts in totals.items():
        print(f"{method}: {counts.total()} runs,", dict(sorted(counts.items())))
    raise SystemExit(any(counts.keys() - HARMLESS for counts in totals.values()))


if __name__ == "__main__":
    main()
