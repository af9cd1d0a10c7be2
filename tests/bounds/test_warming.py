import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds import warming
from mixfleet.bounds.pricing.labels import needs_large_labels
from mixfleet.instances.limits import MAX_LOADS


def with_loads(count):
    loads = dict.fromkeys(map(str, range(count)), 1)
    stops = [Customer(name, loads, x=1, y=0) for name in "ab"]
    return Instance(Depot(x=0, y=0), stops, [VehicleType("van", loads)])


def with_shipments(count):
    stops = [Customer(f"from {n}", 0, x=n, y=1) for n in range(count)]
    stops += [Customer(f"to {n}", 1, x=n, y=2, pickup_from=f"from {n}") for n in range(count)]
    return Instance(Depot(x=0, y=0), stops, [VehicleType("van", 5)])


@pytest.mark.parametrize(
    ("instance", "large"),
    [(with_loads(2), False), (with_loads(MAX_LOADS), True), (with_shipments(130), True)],
)
def test_the_stand_in_has_labels_of_the_instances_size(monkeypatch, instance, large):
    networks = []
    monkeypatch.setattr(warming, "_warm_up_ascent", lambda *_, **__: None)
    monkeypatch.setattr(warming, "_warm_up_tree", networks.append)
    warming.warm_up(instance)
    assert needs_large_labels(len(networks[0].other_limits), 0) == large
