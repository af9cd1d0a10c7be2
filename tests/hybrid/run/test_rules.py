"""Rules over the whole fleet, from `solve` to the result."""

import math

import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, Rule, VehicleType
from tests import rich

AMPLE = {"time_limit": 120, "workers": 1}  # every run with it ends at a proof

# Each stop fills a vehicle and is 10 away. A diesel van serves it for 20, an electric one for 26.
STAR = Instance(
    Depot(x=0, y=0),
    [Customer(str(n), 1, x=6 * (-1) ** n, y=8 * (-1) ** (n // 2)) for n in range(1, 5)],
    [VehicleType("diesel", 1), VehicleType("electric", 1, fixed_cost=6)],
)


def disagreements(result):
    """What brute force has against a run that had time to finish."""
    instance = result.instance
    optimum, names = rich.brute_force(instance)[0], [rule.name for rule in instance.rule_sums]
    if optimum < math.inf:
        claims = {
            "status": result.status == "optimal",
            "cost": math.isclose(result.cost or 0.0, optimum, rel_tol=1e-6),
            "bound": (result.lower_bound or 0.0) <= optimum * (1 + 1e-9),
            "rules": [use.rule for use in result.rules] == names,
        }
    else:
        to_blame = rich.brute_force(instance.replace(rules=()))[0] < math.inf
        causes = " ".join(each.cause for each in result.obstacles if each.proved)
        claims = {
            "status": result.status == "infeasible",
            "named": not to_blame or any(f" {name} (at " in causes for name in names),
            "kept": not any(v.constraint == "rule" for v in result.violations),
        }
    return [claim for claim, holds in claims.items() if not holds]


@pytest.mark.parametrize("seed", range(16))
def test_solve_agrees_with_brute_force(seed):
    instance = rich.rich_instance(seed, 4, always=["rules"], chance=0.1)
    effort = AMPLE if rich.brute_force(instance)[1] is not None else {"iterations": 600}
    assert disagreements(mixfleet.solve(instance, **effort)) == []


def test_rules_that_cannot_hold_together_are_named_and_no_others():
    rules = [
        Rule("green", "vehicles", "electric", at_least=3),
        Rule("drivers", "vehicles", at_most=9),
        Rule("range", "distance", "electric", at_most=45),
    ]
    result = mixfleet.solve(STAR.replace(rules=rules), iterations=200)
    (cause,) = (each.cause for each in result.obstacles if each.proved)
    assert result.status == "infeasible" and cause in str(result)
    assert "green" in cause and "range" in cause and "drivers" not in cause


@pytest.mark.parametrize(
    ("rule", "saving"),
    [
        (Rule("limit", "vehicles", "electric", at_least=2), 6),
        (Rule("limit", "distance", "diesel", at_most=40), 6 / 20),
        (Rule("limit", "distance", "diesel", weight=0.25, at_most=10), 6 / 5),
    ],
)
def test_the_result_says_which_rules_bind_and_what_a_unit_would_save(rule, saving):
    result = mixfleet.solve(STAR.replace(rules=[rule, Rule("idle", "cost", at_most=500)]), **AMPLE)
    limit, idle = result.rules
    assert (result.status, result.cost) == ("optimal", 92)
    assert limit.binds and limit.saving == pytest.approx(saving, rel=1e-3)
    assert not idle.binds and not idle.saving
    assert "Saving (estimate)" in str(result)
