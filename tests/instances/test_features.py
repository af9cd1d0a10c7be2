"""A feature that nothing has been taught is refused by name, and nothing is proved under it."""

import pytest

from mixfleet import Customer, Depot, InputError, Instance, Route, Rule, VehicleType, check, models
from mixfleet.instances.diagnosis import explain_rules, provable_obstacles
from mixfleet.instances.features import features


def impossible_day():
    stops, rule = [Customer("A", 1, x=1, y=1)], Rule("drivers", "vehicles", at_most=0)
    return Instance(Depot(x=0, y=0), stops, [VehicleType("Van", 5)], rules=[rule])


def with_a_new_feature(instance):
    vars(instance)["_features"] = features(instance) | {"hovercraft"}
    return instance


def test_the_check_and_set_partitioning_refuse_it():
    instance = with_a_new_feature(impossible_day())
    with pytest.raises(InputError, match="the check cannot handle hovercraft"):
        check(instance, [Route("Van", ["A"])])
    with pytest.raises(InputError, match="cannot handle hovercraft"):
        models.set_partitioning(instance)


@pytest.mark.parametrize("explain", [provable_obstacles, explain_rules])
def test_infeasibility_is_no_longer_proved(explain):
    assert any(obstacle.proved for obstacle in explain(impossible_day()))
    assert not any(obstacle.proved for obstacle in explain(with_a_new_feature(impossible_day())))
