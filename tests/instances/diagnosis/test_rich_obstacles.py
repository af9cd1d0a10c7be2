import pytest

from mixfleet import Break, Customer, Depot, Instance, Rule, VehicleType
from mixfleet.instances.diagnosis import explain_rules, explain_unserved, provable_obstacles
from mixfleet.instances.plan import RELOAD, Tour


def stop(name, x, demand=1, **fields):
    return Customer(name, demand, x=x, y=0, **fields)


def van(capacity=10, name="Van", **fields):
    return VehicleType(name, capacity, **fields)


def day(customers, *vehicles, **options):
    return Instance(Depot("D", x=0, y=0), customers, vehicles or [van()], **options)


A, B = stop("A", 10, 6), stop("B", 20, 6)
COLD = [stop(name, 10, 6, skills=["cold"]) for name in "AB"]


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (day(COLD[:1]), "it needs the skill cold, which no vehicle has"),
        (
            day([stop("A", 1, skills=["a", "b"])], van(skills=["a"]), van(1, "Car", skills=["b"])),
            "no one vehicle has them all",
        ),
        (
            day(COLD[:1], van(), van(5, "Cooler", skills=["cold"])),
            "demand 6 is more than the largest vehicle with its skills carries (Cooler, 5)",
        ),
        (
            day([stop("A", 1, [5, 5])], van([9, 1]), van([1, 9], "Box")),
            "no one vehicle has room for 5 of load 1 and 5 of load 2",
        ),
        (day([stop("A", 1, pickup=11)]), "pickup 11 is more than"),
        (
            day(COLD, van(), van(10, "Cooler", count=1, skills=["cold"])),
            "the orders that need cold add up to 12, but the vehicles with that skill carry 10",
        ),
        (
            day([A, B, stop("C", 1, 6)], van(8, count=1, max_trips=2)),
            "the orders add up to 18, but the whole fleet carries 16 on all trips",
        ),
        (day([A, B], van(20, count=1, max_stops=1)), "max_stops allows the fleet 1"),
        (day([stop("A", 10, windows=[(0, 2), (4, 9)])]), "its last window ends at 9"),
        (day([stop("A", 10, windows=[(0, 2), (50, 60)])], van(shift_end=55)), "needs until 60"),
        (day([stop("A", 10, release=8, latest=15)]), "18 to get there after the release at 8"),
        (day([A], van(shift_end=25, breaks=[Break(6)])), "the shift of Van ends at 25"),
        (
            day([A], van(max_distance=9, end="none")),
            "the shortest route is 10, but Van may drive 9",
        ),
        (
            day([A], van(max_driving=5), van(9, "Car", max_driving=9, speed=2)),
            "For Car, which comes closest, the quickest round trip takes 10",
        ),
        (
            day([B, stop("C", 5, pickup_from="B", latest=30)]),
            "the window of C ends at 30, but a vehicle needs until 35 to get there by way of B",
        ),
        (day([stop("A", 1, 0, pickup=1)], backhauls=True), "every stop has a pickup"),
    ],
)
def test_each_provable_cause_is_named(instance, words):
    first, *_ = provable_obstacles(instance)
    assert first.proved
    assert words in first.cause


@pytest.mark.parametrize(
    "instance",
    [
        day([stop("A", 1, 99, skills=["cold"], latest=0, prize=5)], van(count=0)),
        day([A, B], van(count=1, max_trips=2)),
        day([A, stop("B", 20, 6, prize=0)], van(count=1)),
        day([stop("A", 10, latest=0)], van(start="none")),
        day([stop("A", 50, latest=5)], van(depot="E"), other_depots=[Depot("E", x=48, y=0)]),
    ],
)
def test_what_a_rich_feature_makes_possible_is_no_obstacle(instance):
    assert provable_obstacles(instance) == []


def test_optional_stops_give_way_and_need_no_reason():
    instance = day([A, stop("B", 20, 6, prize=9), stop("C", 9, 99, prize=1)], van(count=1))
    (obstacle,) = explain_unserved(instance, [Tour(0, (2,))], seconds=60)
    assert obstacle.customer == "A"
    assert obstacle.cause.endswith("a trip of its own (Van, with optional stops left out)")


def test_a_further_trip_is_offered_to_a_vehicle_that_reloads():
    instance = day([stop(name, 5, 10) for name in "ABC"], van(count=1, max_trips=2))
    (obstacle,) = explain_unserved(instance, [Tour(0, (1, RELOAD, 2))], seconds=60)
    assert obstacle.remedy == "Raise the max_trips of Van to 3, or add one more Van."


def test_a_misplaced_stop_is_doubted_and_no_window_is_moved_by_days():
    stops = [stop("A", 4), stop("B", 6), stop("Kiosk", 9_000, latest=600)]
    instance = day(stops, clock=True)
    advice = (
        "Kiosk is 9,000 min from the nearest depot, and a typical stop 6 min. "
        "Check its coordinates (9,000, 0), or else any matrix."
    )
    assert provable_obstacles(instance)[0].remedy == advice
    assert explain_unserved(instance, [Tour(0, (1, 2))], seconds=60)[0].remedy == advice
    nearly = day([*stops[:2], stop("Kiosk", 602, latest=600)], clock=True)
    assert provable_obstacles(nearly)[0].remedy.startswith("End the window at 10:02")
    in_seconds = day([stop("A", 4_000, latest=600)], clock=True)
    assert "Check the times and their units" in provable_obstacles(in_seconds)[0].remedy


def many_stops(*rules):
    stops = [stop(str(number), 1 + number % 7, 3) for number in range(30)]
    return day(stops, van(fixed_cost=50), van(5, "Electric", count=4), rules=rules)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (
            [Rule("drivers", "vehicles", at_most=8)],
            "no plan that serves all required stops keeps the rule drivers (at most 8): its sum is "
            "at least 9",
        ),
        (
            [Rule("green", "vehicles", "Electric", at_least=5)],
            "no plan keeps the rule green (at least 5): its sum is at most 4",
        ),
        (
            [
                Rule("drivers", "vehicles", at_most=9),
                Rule("hours", "duration", at_most=900),
                Rule("green", "vehicles", "Electric", at_least=2),
            ],
            "no plan that serves all required stops keeps the rules drivers (at most 9) and green "
            "(at least 2) together",
        ),
        (
            [Rule("all", "distance", at_most=100), Rule("vans", "distance", "Van", at_least=120)],
            "no plan keeps the rules all (at most 100) and vans (at least 120) together",
        ),
        (
            [Rule("budget", "cost", at_most=400), Rule("vans", "vehicles", "Van", at_least=9)],
            "no plan keeps the rules budget (at most 400) and vans (at least 9) together",
        ),
    ],
)
def test_rules_that_cannot_hold_together_are_named_without_the_others(rules, cause):
    (obstacle,) = provable_obstacles(many_stops(*rules))
    assert obstacle.proved
    assert obstacle.cause == cause
    assert explain_rules(many_stops(*rules)) == [obstacle]


def test_a_rule_that_can_just_hold_is_no_obstacle():
    assert provable_obstacles(many_stops(Rule("drivers", "vehicles", at_most=9))) == []


def test_without_a_proof_the_likely_rules_are_marked_as_such():
    instance = many_stops(
        Rule("drivers", "vehicles", at_most=9), Rule("km", "distance", at_most=999)
    )
    tours = [Tour(0, (n, n + 1, n + 2)) for n in range(1, 28, 3)]
    (obstacle,) = explain_rules(instance, tours, seconds=60)
    assert not obstacle.proved
    assert obstacle.cause.endswith("would break the rule drivers (at most 9)")
    (broken,) = explain_rules(instance, [*tours, Tour(0, (28, 29, 30))], seconds=60)
    assert broken.cause == "no plan was found that keeps the rule drivers (at most 9)"
    assert explain_rules(many_stops(), tours) == []


def test_rules_are_not_blamed_where_there_is_no_plan_without_them():
    stops = [stop("A", 10, latest=10), stop("B", -10, latest=10)]
    assert explain_rules(day(stops, van(count=1), rules=[Rule("km", "distance", at_most=99)])) == []
