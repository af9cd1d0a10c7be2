import math
import random
from dataclasses import replace
from typing import get_args

from mixfleet.instances.diagnosis import explain_rules, explain_unserved, provable_obstacles
from mixfleet.instances.diagnosis.changes import FieldName, changed
from mixfleet.instances.diagnosis.needs import order_of
from mixfleet.instances.diagnosis.partial_plan import PartialPlan
from mixfleet.instances.evaluation.costs import plan_cost, unserved
from mixfleet.instances.plan import Tour
from tests import rich
from tests.extreme import extreme_instance

INF = math.inf


def tightened(seed, size, make=rich.rich_instance, **options):
    """A rich instance with some limits cut, so that about half have no plan."""
    instance, rng = make(seed, size, **options), random.Random(-seed)
    vehicles = []
    for kind in instance.vehicle_types:
        limits = ("max_duration", "max_distance", "max_driving")
        cut = {f: getattr(kind, f) * rng.choice([0.6, 1]) for f in limits if getattr(kind, f)}
        if kind.shift_end and not kind.breaks:
            cut["shift_end"] = kind.shift_end * rng.choice([0.6, 1])
        vehicles.append(replace(kind, count=rng.choice([kind.count, kind.count, 1]), **cut))
    return instance.replace(vehicle_types=vehicles)


def greedy_plan(instance):
    tours = []
    for order in dict.fromkeys(order_of(instance, n + 1) for n in range(len(instance.customers))):
        longer = [
            [*tours[:i], Tour(kind, (*nodes, *reload, *order)), *tours[i + 1 :]]
            for i, (kind, nodes) in enumerate(tours)
            for reload in ((), (0,))
        ]
        more = [[*tours, Tour(kind, order)] for kind in range(len(instance.vehicle_types))]
        tours = next((plan for plan in longer + more if plan_cost(instance, plan) < INF), tours)
    return tours


def check_proofs(instance):
    """Whether there is one. A stop that has one is on no feasible route at all."""
    obstacles = provable_obstacles(instance)
    if obstacles:
        assert rich.brute_force(instance)[0] == INF, obstacles
        routes = [tour for tour in rich.all_routes(instance) if instance.fleet.count[tour.kind]]
        reached = {instance.ids[node] for tour in routes for node in tour.customers}
        assert not reached & {obstacle.customer for obstacle in obstacles}
    return bool(obstacles)


def check_remedies(instance):
    """The fields that they change."""
    tours, fields = greedy_plan(instance), set()
    left, partial = unserved(instance, tours), PartialPlan(instance, tours)
    obstacles = explain_unserved(instance, tours, seconds=60)
    assert [obstacle.customer for obstacle in obstacles] == [instance.ids[node] for node in left]
    for node in left:
        remedy = next(partial.remedies(order_of(instance, node)), None)
        if remedy is None:
            assert instance.backhauls or instance.durations.max() >= 1e15  # past any limit
            continue
        plan = [tour for i, tour in partial.tours.items() if i != remedy.replaces] + [remedy.tour]
        assert set(unserved(instance, plan)) == set(left) - set(order_of(instance, node))
        assert plan_cost(changed(instance, remedy.changes), plan) < INF
        assert not remedy.changes or plan_cost(instance, plan) == INF
        fields |= {change.field for change in remedy.changes}
    return fields


def check_rules(instance):
    """Whether the rules are the cause. Those that are named are enough, and none is spare."""

    def has_plan(names):
        kept = [rule for rule in instance.rules if rule.rule in names]
        return rich.brute_force(instance.replace(rules=kept))[0] < INF

    names = {rule.rule for rule in instance.rules}
    proofs = [obstacle for obstacle in explain_rules(instance, seconds=60) if obstacle.proved]
    to_blame = has_plan(()) and not has_plan(names)
    assert proofs or not to_blame
    for proof in proofs:
        assert not has_plan({name for name in names if f" {name} (" in proof.cause})
    return to_blame


def test_no_proof_is_false_under_rich_features():
    proved = [check_proofs(tightened(seed, 3, chance=0.3)) for seed in range(120)]
    assert 25 < sum(proved) < 95
    proved = [check_proofs(tightened(seed, 3, rich.detailed_instance)) for seed in range(50)]
    assert 8 < sum(proved) < 42


def test_no_proof_is_false_under_extreme_magnitudes():
    assert sum(check_proofs(extreme_instance(seed, 3)) for seed in range(150)) > 10


def test_every_remedy_gives_a_feasible_plan_that_serves_the_stop():
    instances = [tightened(seed, 7, chance=0.35) for seed in range(110)]
    instances += [tightened(seed, 5, rich.detailed_instance, chance=0.5) for seed in range(50)]
    assert set().union(*map(check_remedies, instances)) >= set(get_args(FieldName)) - {"max_trips"}


def test_remedies_hold_under_extreme_magnitudes():
    assert set().union(*(check_remedies(extreme_instance(seed, 6)) for seed in range(60)))


def test_rules_that_rule_out_every_plan_are_named():
    instances = [rich.rich_instance(seed, 3, always=["rules"], chance=0.15) for seed in range(50)]
    assert sum(map(check_rules, instances)) > 8
