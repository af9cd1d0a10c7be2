import dataclasses

import pytest

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, Route, Rule, VehicleType
from mixfleet.instances.evaluation.costs import evaluate
from mixfleet.instances.instance import Units
from mixfleet.instances.result import RuleUse
from mixfleet.models.validator import plan_check

TWO = [{}, {}]


def line(customers, van=None, east=None, **options):
    """Customers ten apart on a line, between a depot at 0 and one at 50."""
    stops = [Customer(str(i), x=10 * i, y=0, **fields) for i, fields in enumerate(customers, 1)]
    kind = VehicleType("van", **{"capacity": 10, **(van or {})})
    depots = [Depot("East", x=50, y=0, **(east or {}))]
    return Instance(Depot("West", x=0, y=0), stops, [kind], other_depots=depots, **options)


def checked(instance, *trips):
    return mixfleet.check(instance, [Route.of_trips("van", trips)])


def found(instance, *trips):
    result = checked(instance, *trips)
    assert result.validated == (not result.violations)
    return [(v.constraint, v.customer, pytest.approx(v.excess)) for v in result.violations]


@pytest.mark.parametrize(
    ("van", "cost"),
    [
        ({}, 40),
        ({"depot": "East"}, 80),
        ({"end": "East"}, 50),
        ({"start": "East", "end": "none"}, 50),
        ({"start": "none"}, 30),
        ({"driving_cost": 3, "speed": 2}, 40 + 60),
        ({"time_cost": 1, "breaks": [Break(7, 12, 13)]}, 40 + 47),
        ({"time_cost": 1, "breaks": [Break(1, 0, 0), Break(1, 60)]}, 40 + 61),
    ],
)
def test_costs_follow_the_vehicle(van, cost):
    result = checked(line(TWO, van), [1, 2])
    assert (result.validated, result.cost) == (True, cost)


@pytest.mark.parametrize(
    ("field", "limit", "constraint"),
    [
        ("max_distance", 40, "distance"),
        ("max_driving", 40, "driving"),
        ("max_stops", 2, "stops"),
        ("shift_end", 40, "shift"),
    ],
)
def test_a_vehicles_limit_may_be_met_but_not_passed(field, limit, constraint):
    assert found(line(TWO, {field: limit}), [1, 2]) == []
    assert found(line(TWO, {field: limit - 1}), [1, 2]) == [(constraint, None, 1)]


def test_shifts_depots_and_profiles_set_the_times():
    assert found(line([{"latest": 12}], {"shift_start": 5}), [1]) == [("window", "1", 3)]
    assert found(line(TWO, {"end": "East"}, {"latest": 48}), [1, 2]) == [("depot_window", None, 2)]
    closed = line(TWO, {"start": "East", "end": "West", "shift_start": 9}, {"latest": 5})
    assert found(closed, [1, 2]) == [("depot_window", None, 4)]
    slow = {"slow": (None, line([{}]).durations * 2)}
    instance = line([{"latest": 12}], {"profile": "slow"}, profiles=slow)
    assert found(instance, [1]) == [("window", "1", 8)]


def test_each_load_must_fit_at_all_times_and_on_each_trip():
    loads = line([{"demand": {"kg": 4, "m3": 2}}] * 2, {"capacity": {"kg": 8, "m3": 3}})
    assert found(loads, [1, 2]) == [("capacity", None, 1)]
    pickups = line([{"pickup": 6}, {"demand": 7}])
    assert (found(pickups, [1, 2]), found(pickups, [2, 1])) == ([("capacity", None, 3)], [])
    trips = line([{"demand": 6}] * 3, {"max_trips": 2})
    assert found(trips, [1], [2, 3]) == [("capacity", None, 2)]
    assert found(trips, [1], [2], [3]) == [("trips", None, 1)]


def test_skills_backhauls_and_shipments():
    skilled = line([{"skills": ["cold", "lift", "key"]}], {"skills": ["cold"]})
    assert found(skilled, [1]) == [("skills", "1", 2)]
    backhauls = line([{"demand": 1}, {"pickup": 1}, {"demand": 1}], backhauls=True)
    assert found(backhauls, [1, 3, 2]) == []
    assert found(backhauls, [1, 2, 3]) == [("backhaul", "3", 1)]
    assert found(backhauls, [2, 1, 3]) == [("backhaul", "2", 1), ("backhaul", "1", 1)]
    ends = [{}, {"demand": 8, "pickup_from": "1"}, {"demand": 5}]
    shipment = line(ends, {"max_trips": 2})
    assert found(shipment, [3, 1, 2]) == []
    assert found(shipment, [1, 3, 2]) == [("capacity", None, 3)]
    assert found(shipment, [3, 2, 1]) == [("shipment", "2", 1), ("shipment", "1", 1)]
    assert found(shipment, [3, 1], [2]) == [("shipment", "1", 1), ("shipment", "2", 1)]


def test_several_windows_releases_and_reloads():
    either = {"windows": [(0, 5), (30, 35)]}
    assert found(line([either, {"latest": 40}]), [1, 2]) == []
    assert found(line([either, {"latest": 39}]), [1, 2]) == [("window", "2", 1)]
    assert found(line([either, {"earliest": 27}]), [2, 1]) == [("window", "1", 2)]
    released = line([{"latest": 10}, {"release": 25, "latest": 45}], {"max_trips": 2})
    assert found(released, [1, 2]) == [("window", "1", 25)]
    assert found(released, [1], [2]) == []
    reloading = line([{}, {"latest": 45}], {"max_trips": 2, "reload_time": 6})
    assert found(reloading, [1], [2]) == [("window", "2", 1)]


def test_a_break_may_interrupt_driving_but_not_service():
    stops = [{"earliest": 10, "latest": 10, "service": 20}, {}]
    assert found(line(stops, {"breaks": [Break(15, 35, 35)]}), [1, 2]) == []
    assert found(line(stops, {"breaks": [Break(15, 25, 28)]}), [1, 2]) == [("break", None, 2)]
    long_day = line(TWO, {"breaks": [Break(15)], "max_duration": 50})
    assert found(long_day, [1, 2]) == [("duration", None, 5)]


def test_optional_stops_cost_their_prizes():
    instance = line([{"prize": 7}, {"prize": 5}], warnings=["Check the units."])
    result, empty = checked(instance, [1]), mixfleet.check(instance, [])
    assert (result.validated, result.cost, result.skipped, result.unserved) == (
        True,
        25,
        ("2",),
        (),
    )
    assert (empty.validated, empty.cost, empty.skipped) == (True, 12, ("1", "2"))
    assert result.warnings == ("Check the units.",)
    half = line([{"prize": 7}, {"pickup_from": "1"}])
    assert mixfleet.check(half, []).unserved == ("1", "2")


def test_rules_are_summed_and_kept():
    rules = [
        Rule("drivers", "vehicles", at_least=1, at_most=3),
        Rule("CO2", "distance", "van", weight=0.1, at_most=7),
        Rule("CO2", "duration", weight=0.05),
    ]
    instance = line(TWO, rules=rules)
    assert checked(instance, [1, 2]).rules == (
        RuleUse("drivers", 1, 1, 3, binds=True),
        RuleUse("CO2", 6, None, 7, binds=False),
    )
    split = mixfleet.check(instance, [Route("van", [1]), Route("van", [2])])
    assert [(v.constraint, v.excess) for v in split.violations] == [("rule", pytest.approx(2))]
    (violation,) = mixfleet.check(line([{"prize": 1}], rules=rules), []).violations
    assert (
        violation.message == "rule drivers: the plan's sum is 0, which is 1 below its minimum of 1."
    )


def test_messages_have_units_and_clock_times():
    van = {"max_distance": 35, "shift_start": 480, "shift_end": 510, "max_trips": 2}
    stops = [{"demand": 12, "release": 490, "latest": 495}, {}]
    result = checked(line(stops, van, clock=True, units=Units("km", "kg")), [1], [2])
    assert [v.message.removeprefix("route 1 (type van): ") for v in result.violations] == [
        "the load of trip 1 is 2 kg over the capacity of 10 kg.",
        "it drives 25 km further than the limit of 35 km.",
        "customer 1 is served at least 5 min after its window ends at 08:15. Its trip cannot leave "
        "before 08:10, the release of 1.",
        "it ends at least 40 min after its shift does at 08:30.",
    ]


@pytest.mark.parametrize("error", [1 - 1e-5, 1 + 1e-5])
def test_a_wrong_cost_is_caught_where_cp_sat_chooses_the_schedule(monkeypatch, error):
    def wrong(instance, tour):
        route = evaluate(instance, tour)
        return dataclasses.replace(route, parts=route.parts._replace(time=route.parts.time * error))

    stops = [{"windows": [(10, 12), (40, 42)]}, {"earliest": 70}]
    instance = line(stops, {"time_cost": 1, "breaks": [Break(5, 20, 60)]})
    assert checked(instance, [1, 2]).cost == 40 + 58
    monkeypatch.setattr(plan_check, "evaluate", wrong)
    assert [violation[0] for violation in found(instance, [1, 2])] == ["cost"]


def test_a_missed_window_does_not_hide_a_missed_break():
    stops = [{"latest": 8}, {"earliest": 20, "latest": 20, "service": 20}]
    instance = line(stops, {"breaks": [Break(15, 25, 28)]})
    assert found(instance, [1, 2]) == [("window", "1", 2), ("break", None, 12)]
