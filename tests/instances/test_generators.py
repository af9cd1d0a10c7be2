import math
from random import Random

import pytest

from mixfleet import InputError, VehicleType, generate
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.features import Feature, features
from mixfleet.instances.generators.kinds import (
    FEATURES,
    KINDS,
    enrich,
    mixed_with_plan,
    plain_sketch,
)
from tests.rich import DETAILED, RICH
from tests.tiny import brute_force


@pytest.mark.parametrize("size", [0, 1, 7, 60, 300])
def test_windows_and_counts_admit_the_plan_that_they_were_fitted_to(size):
    fleet = [VehicleType("small", 40), VehicleType("large", 400)]
    for seed in range(4):
        instance, tours = mixed_with_plan(Random(seed), size, fleet, windows=True, limited=True)
        assert sorted(node for tour in tours for node in tour.nodes) == list(range(1, size + 1))
        assert plan_cost(instance, tours) < math.inf


@pytest.mark.parametrize("kind", KINDS)
def test_tiny_instances_are_feasible(kind):
    assert brute_force(generate(kind, 4, 3, windows=True, limited=True))[0] < math.inf


@pytest.mark.parametrize("seed", range(60))
def test_any_features_together_admit_the_plan_that_they_were_fitted_to(seed):
    random = Random(seed)
    fleet = [VehicleType("small", 40), VehicleType("large", 400)][seed % 3 == 0 :]
    sketch = plain_sketch(random, size := random.choice([0, 1, 2, 9, 40, 90]), fleet)
    wanted = [name for name in FEATURES if random.random() < (0.2, 0.6, 1)[seed % 3]]
    enrich(sketch, random.randint(1, 3), wanted, windows=seed % 2 == 0, limited=True)
    assert sorted(node for tour in sketch.tours for node in tour.customers) == [*range(1, size + 1)]
    assert plan_cost(sketch.instance(), sketch.tours) < math.inf


def test_each_rich_feature_has_an_option():
    added = [features(generate(features=name)) & RICH for name in FEATURES]
    assert all(added) and len(set(added)) == len(FEATURES)
    assert frozenset().union(*added) == features(generate(features="all")) & RICH == RICH - DETAILED
    assert len(generate(depots=3, vehicle_types=2).vehicle_types) == 6
    assert generate(features="breaks, open_routes") == generate(features=["open-routes", "breaks"])


def test_the_first_releases_arguments_give_its_instances():
    assert generate("mixed", 30, 5, windows=True, limited=True).fingerprint == "3b1a1f01fd64397d"
    assert generate("rp2", 20).fingerprint == "dc3f03e1db8b4efa"


def test_the_seed_decides_the_instance():
    assert generate("mixed", 30, 5, windows=True) == generate("mixed", 30, 5, windows=True)
    assert generate("mixed", 30, 5).fingerprint != generate("mixed", 30, 6).fingerprint


def test_options_add_their_features():
    plain = generate(vehicle_types=5)
    assert len(plain.vehicle_types) == 5
    assert features(plain) == {Feature.MIXED_FLEET, Feature.FIXED_COSTS}
    added = features(generate(windows=True, limited=True)) - features(plain)
    assert added == {Feature.HARD_WINDOWS, Feature.DEPOT_CLOSING, Feature.LIMITED_FLEET}


@pytest.mark.parametrize(
    ("kind", "days", "hours"),
    [("rp1", 1, 2), ("rp2", 5, 4), ("rp3", 5, 24), ("rp4", 5, 48), ("rp5", 14, 48)],
)
def test_random_problems_have_the_papers_horizons_and_windows(kind, days, hours):
    instance = generate(kind, 200)
    lengths = [customer.latest - customer.earliest for customer in instance.customers]
    assert 0.9 * hours * 60 < max(lengths) <= hours * 60
    assert 0.9 * days * 1440 < instance.nodes.latest[1:].max() <= days * 1440
    assert features(instance) == {Feature.SOFT_WINDOWS, Feature.LIMITED_FLEET}
    assert len({tuple(point) for point in instance.coordinates}) == 201

    loads = [0] * instance.vehicle_types[0].count
    for customer in instance.customers:
        loads[loads.index(min(loads))] += customer.demand
    assert max(loads) <= instance.vehicle_types[0].capacity


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kind": "rp6"}, "rp6"),
        ({"customers": 10**9}, "customers"),
        ({"customers": 2.5}, "customers"),
        ({"features": ["breaks", "lunch"]}, "feature 'lunch' is unknown"),
        ({"depots": 0}, "depots"),
        ({"kind": "rp1", "features": "breaks"}, "no features"),
        ({"seed": -1}, "seed"),
        ({"vehicle_types": 0}, "vehicle types"),
        ({"kind": "rp1", "vehicle_types": 2}, "one vehicle type"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generate(**arguments)
