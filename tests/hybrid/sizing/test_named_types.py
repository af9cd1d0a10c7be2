"""Sizing renames and doubles the vehicle types, and what stops say of them must follow."""

import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, VehicleType
from mixfleet.hybrid.sizing.offer import PricedDay, VehiclePrices
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import Tour

# The first is called what the second is renamed to.
OFFER = [
    VehicleType("1", 1, count=3, time_cost=1, own_cost=5, hire_cost=9, vehicles=["V1", "V2"]),
    VehicleType("Big", 9, time_cost=1, own_cost=50),
]


def day(**fields):
    stops = [Customer("a", 1, x=1, y=0, **fields), Customer("b", 1, x=0, y=2)]
    return Instance(Depot("d", x=0, y=0), stops, OFFER, name="Monday")


@pytest.mark.parametrize(
    "fields",
    [
        {"fee": 70, "fee_by_type": {"1": 2}},
        {"service_by_type": {"Big": 3}},
        {"setup_by_type": {"1": 4}},
        {"vehicle": "1"},
        {"vehicle": "Big"},
    ],
)
def test_a_route_costs_the_same_on_a_type_and_its_twin_as_on_the_day_itself(fields):
    given = day(**fields)
    priced = PricedDay(given, VehiclePrices((1, 1), (9.0, 0.0))).instance
    first, second = (tour_cost(given, Tour(kind, (1,))) for kind in range(2))
    assert first != second
    assert [tour_cost(priced, Tour(kind, (1,))) for kind in range(3)] == [first, second, first + 9]


@pytest.mark.parametrize(
    ("fields", "total"),
    [({"fee": 70, "fee_by_type": {"Big": 0}}, 60.472), ({"vehicle": "Big"}, 60.472), ({}, 22)],
)
def test_the_fleet_suits_what_the_stops_say(fields, total):
    sizing = mixfleet.size([day(**fields)], time_limit=120, workers=1)
    assert sizing.validated and sizing.cost == pytest.approx(total, abs=1e-3)
    assert sizing.lower_bound <= sizing.cost and not sizing.warnings


def test_a_pin_to_one_vehicle_is_refused():
    with pytest.raises(InputError, match="Monday: customer a is pinned to 'V1', but sizing"):
        mixfleet.size([day(vehicle="V1")])
