"""Each wrong record is refused with its owner and the cause."""

import math

import pytest

from mixfleet import Break, Customer, Depot, InputError, Instance, Rule, VehicleType
from mixfleet.instances.errors import RecordError

SOFT = Customer("S", latest=5, late_penalty=1)


def instance(*records):
    def of(kind):
        return [record for record in records if isinstance(record, kind)]

    stops, fleet = [Customer("Z"), *of(Customer)], of(VehicleType) or [VehicleType("Van", 1)]
    roads = [[0] * (len(stops) + 1)] * (len(stops) + 1)
    return Instance(Depot("D"), stops, fleet, roads, rules=of(Rule))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"demand": {"kg": -1}}, r"demand \(kg\)"),
        ({"demand": {" ": 1}}, "Give each load a name"),
        ({"pickup": math.nan}, "pickup"),
        ({"prize": -1}, "prize"),
        ({"priority": "high"}, "priority"),
        ({"release": math.inf}, "release"),
        ({"windows": [5, 9]}, "pairs"),
        ({"windows": [(9, 5)]}, "window"),
        ({"windows": [(2 * n, 2 * n + 1) for n in range(401)]}, "at most 400"),
        ({"windows": [(1, 2), (5, 9)], "latest": 9}, "Leave one out"),
        ({"windows": [(1, 2), (5, 9)], "late_penalty": 1}, "always hard"),
        ({"x": 1}, "only one coordinate"),
    ],
)
def test_a_wrong_customer(fields, words):
    with pytest.raises(InputError, match=f"customer A.*{words}"):
        Customer("A", **fields)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"shift_start": 9, "shift_end": 5}, "shift"),
        ({"speed": 0}, "speed is 0"),
        ({"max_trips": 0}, "max_trips is 0"),
        ({"max_stops": 2.5}, "max_stops"),
        ({"max_distance": -1}, "max_distance"),
        ({"breaks": [30]}, "Break records"),
        ({"breaks": [Break(1)] * 101}, "up to 100"),
        ({"breaks": [Break(30, 10, 20), Break(5, 0, 35)]}, "break 2 must start by 35"),
        ({"breaks": [Break(30, 10)], "shift_end": 35}, "after the shift"),
    ],
)
def test_a_wrong_vehicle_type(fields, words):
    with pytest.raises(InputError, match=f"vehicle type Van.*{words}"):
        VehicleType("Van", 1, **fields)


def test_a_wrong_break_or_rule():
    with pytest.raises(InputError, match=r"a break.*window"):
        Break(5, 20, 10)
    with pytest.raises(InputError, match="rule CO2: the quantity 'fuel' is unknown"):
        Rule("CO2", "fuel")
    with pytest.raises(InputError, match="rule CO2: at_most"):
        Rule("CO2", "distance", at_most=math.nan)


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ([VehicleType("Van", 1, start="Home")], "its start 'Home' is not a depot"),
        ([VehicleType("Van", 1, depot="none")], "its depot 'none' is not a depot"),
        ([VehicleType("Van", 1, end="Z")], "its end 'Z' is not a depot"),
        ([VehicleType("Van", 1, profile="bike")], "no matrices for its profile"),
        ([VehicleType("Van", [1, 2]), VehicleType("Car", 1)], "capacity is one number"),
        ([VehicleType("Van", [1, 2]), Customer("A", 1)], "demand is one number"),
        ([Customer("A", pickup={"m3": 1})], "no vehicle type has a capacity for the load 'm3'"),
        ([Customer("A", pickup_from="A")], "no other stop"),
        ([Customer("A", pickup_from="D")], "no other stop"),
        ([Customer("A", from_depot="Z")], "from_depot 'Z' is not a depot"),
        ([VehicleType("Van", 1, reload_at=["Z"])], "reload_at 'Z' is not a depot"),
        ([VehicleType("Van", 1, cost_profile="tolls")], "cost_profile 'tolls' has no matrices"),
        ([Customer("A", group="g", prize=1), Customer("B", group="g")], "B has no prize"),
        ([SOFT, Customer("A", windows=[(1, 2), (4, 5)])], "do not go with several windows"),
        ([SOFT, VehicleType("Van", 1, breaks=[Break(1)])], "do not go with breaks"),
        ([SOFT, Rule("hours", "duration", at_most=8)], "do not go with a rule on duration"),
        ([Rule("r", "cost", "Bus", at_most=1)], "which the fleet does not have"),
        ([Rule("r", "cost")], "has no limit"),
        ([Rule("r", "cost", at_least=2, at_most=1)], "at least 2 and at most 1"),
        ([Rule("r", "cost", at_most=1), Rule("r", "cost", at_most=2)], "two values of at_most"),
    ],
)
def test_a_record_that_does_not_fit_the_others_comes_with_the_error(records, words):
    with pytest.raises(RecordError, match=words) as error:
        instance(*records)
    assert error.value.record == records[-1]


def test_windows_are_sorted_and_joined():
    assert Customer("A", windows=[(8, 9), (1, 3), (2, 4)]).windows == ((1, 4), (8, 9))
    single = Customer("A", windows=[(1, 3), (3, None)])
    assert (single.windows, single.earliest, single.latest) == ((), 1, None)


def test_rows_of_one_name_make_one_sum():
    rows = [Rule("r", "distance", weight=2), Rule("r", "distance", "Van", weight=-0.5, at_most=3)]
    (rule,) = instance(VehicleType("Van", 1), VehicleType("Car", 1), *rows).rule_sums
    assert rule.weights[:, 1].tolist() == [1.5, 2]
    assert (rule.excess([1, 2]), rule.excess([1, 2.5])) == (0, 0.5)
