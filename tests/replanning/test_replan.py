"""The day's events, through `replan` and `check`."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from mixfleet import (
    Break,
    Customer,
    Depot,
    InputError,
    Instance,
    Route,
    VehicleType,
    check,
    replan,
    save,
    solve,
    write,
)
from mixfleet.cli.app import run
from tests.replanning.reference import best_replan, late_order

# East is at 10, 20 and 30 km, and West at as many. A kilometre takes a minute.
STOPS = {f"{side}{n}": sign * 10 * n for side, sign in (("E", 1), ("W", -1)) for n in (1, 2, 3)}
VAN = VehicleType(
    "Van",
    10,
    count=3,
    fixed_cost=100,
    time_cost=0.5,
    max_trips=2,
    reload_time=10,
    vehicles=["V1", "V2", "V3"],
    drivers=["Ann", "Bo", "Cy"],
)
DAY = Instance(
    Depot("Yard", x=0, y=0, earliest=480, latest=900),
    [Customer(name, 2, x=x, y=0, service=5) for name, x in STOPS.items()],
    [VAN],
    clock=True,
)
ROUTES = [
    Route("Van", ["E1", "E2", "E3"], vehicle="V1"),
    Route("Van", ["W1", "W2", "W3"], vehicle="V2"),
]
NOW = "8:20"  # each van has served its first stop, and is driving to its second
LATE = Customer("Late", 1, x=31, y=0)


def with_changes(day=DAY, *, added=(), van=None, **stops):
    """`stops` has new fields by id, or None for an order that is gone."""
    kept = (stop for stop in day.customers if stops.get(stop.id, {}) is not None)
    customers = [*(replace(stop, **stops.get(stop.id, {})) for stop in kept), *added]
    return day.replace(
        customers=customers, vehicle_types=[replace(day.vehicle_types[0], **van or {})]
    )


def replanned(day, now=NOW, morning=DAY, **options):
    """The replan, once a check against the morning's plan has agreed with it."""
    plan = morning if hasattr(morning, "routes") else check(morning, ROUTES)
    result = replan(day, plan, now, iterations=150, bound=False, **options)
    again = check(day, result, previous=plan, broken=options.get("broken", ()))
    assert again.validated == result.validated
    assert again.cost == pytest.approx(result.cost - result.stability_cost)
    return result


def trips(result):
    return {route.vehicle: " | ".join(map(" ".join, route.trips)) for route in result.routes}


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 11, 12, 18])
def test_a_replan_is_the_best_that_brute_force_finds_given_the_past(seed):
    case = late_order(seed, 4, chance=0.2, always=["reloads"], never=["backhauls", "shipments"])
    best = best_replan(case)
    result = replan(*case, time_limit=60 if best < math.inf else 0.2)
    if best == math.inf:
        assert not result.validated
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(best))
        assert result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize(("seed", "stability"), [(0, 5), (4, 40), (13, 1000), (27, 5)])
def test_the_price_of_a_change_is_weighed_as_brute_force_weighs_it(seed, stability):
    case = late_order(seed, 4, chance=0.2, always=["reloads"], never=["backhauls"])
    best = best_replan(case, stability)
    result = replan(*case, stability=stability, time_limit=60)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))


def test_stability_keeps_stops_on_their_vehicles_also_before_the_day_begins():
    crossed = [
        Route("Van", ["E1", "E2", "W3"], vehicle="V1"),
        Route("Van", ["W1", "W2", "E3"], vehicle="V3"),
    ]
    day, effort = with_changes(van={"max_trips": 1}), {"initial": crossed, "time_limit": 60}
    kept, mended = (solve(day, stability=price, **effort) for price in (1000, 20))
    assert {r.vehicle: set(r.customers) for r in kept.routes} == {
        r.vehicle: set(r.customers) for r in crossed
    }
    assert [change.stop for change in mended.changes if change.kind == "moved"] == ["W3", "E3"]
    assert (mended.status, mended.stability_cost) == ("optimal", 40)
    assert mended.cost == check(day, mended).cost + 40
    assert "Ann, V1: To V3: W3. From V3: E3." in str(mended)
    with pytest.raises(InputError, match="stability needs a plan"):
        solve(day, stability=1)


def test_nothing_changes_on_a_day_that_goes_to_plan():
    morning = check(DAY, ROUTES)
    for now in ("8:00", "8:12", NOW, "9:00", "14:00"):
        result = replanned(DAY, now, stability=0)
        if now != "8:00":  # when one van could still take both sides
            assert [route.steps for route in result.routes] == [r.steps for r in morning.routes]
            assert (result.cost, result.changes) == (morning.cost, ())


def test_a_late_order_needs_a_trip_that_loads_it_and_a_visit_does_not():
    result = replanned(with_changes(added=[LATE]))
    assert trips(result)["V1"].startswith("E1 E2 | ")  # with E3's goods still on board
    assert result.routes[0].steps[3].aboard == 3
    assert trips(replanned(with_changes(added=[replace(LATE, demand=0, x=29)])))["V1"] in (
        "E1 E2 Late E3",
        "E1 E2 E3 Late",
    )


def test_a_vehicle_that_has_not_left_leaves_now_and_one_that_is_back_goes_out_again():
    spare = replanned(with_changes(added=[LATE], van={"max_trips": 1}))
    assert (trips(spare)["V3"], spare.routes[2].departure) == ("Late", 500)
    again = replanned(with_changes(added=[LATE]), "10:00")
    (route,) = (route for route in again.routes if route.reloads)
    assert (route.steps[4].arrival, route.steps[4].start) == (555, 600)
    assert again.cost == check(DAY, ROUTES).cost + 62 + 0.5 * (45 + 10 + 62)


@pytest.mark.parametrize(
    "limit", [{"max_distance": 70}, {"max_driving": 70}, {"max_stops": 3}, {"max_duration": 100}]
)
def test_what_the_past_has_used_counts_against_a_limit(limit):
    visit = replace(LATE, demand=0, x=33, y=0, service=20, latest=600)
    far = replace(visit, x=35.5)
    assert (
        trips(replanned(with_changes(added=[far], van=limit | {"max_trips": 1})))["V1"]
        == "E1 E2 E3"
    )
    assert "Late" in trips(replanned(with_changes(added=[far])))["V1"]


def test_a_break_in_progress_is_finished_and_not_taken_again():
    day = with_changes(
        van={"breaks": [Break(30, 497, 497)]}, E1={"latest": 490}, W1={"latest": 490}
    )
    result = replanned(with_changes(day, added=[replace(LATE, demand=0)]), morning=day)
    steps = result.routes[0].steps
    assert [(step.start, step.finish) for step in steps if step.kind == "break"] == [(497, 527)]
    assert (steps[3].place, steps[3].start) == ("E2", 535)


def test_a_vehicle_that_can_no_longer_take_its_break_stays_at_home():
    day = with_changes(van={"breaks": [Break(10, 480, 490)], "max_trips": 1})
    result = replanned(with_changes(day, added=[LATE]), morning=day)
    assert result.unserved == ("Late",)
    assert result.obstacles[0].cause.endswith("no vehicle is left that can load there")
    assert result.warnings[0].startswith("No further Van can leave")


def test_a_failed_delivery_stays_on_board_and_is_tried_again():
    result = replanned(with_changes(E1={"status": "failed", "earliest": 540}))
    assert trips(result)["V1"] == "E2 E3 E1"
    assert result.routes[0].distance == 60
    assert [(change.kind, change.stop) for change in result.changes] == [("failed", "E1")]


def test_a_status_outranks_the_plan_s_times():
    ahead = replanned(with_changes(E3={"status": "done"}))
    assert trips(ahead)["V1"] == "E1 E3 E2"
    behind = replanned(with_changes(E1={"status": "pending"}))
    assert min(visit.start for visit in behind.routes[0].visits) == 510


@pytest.mark.parametrize("cancelled", [None, {"status": "cancelled"}])
def test_a_cancelled_order_s_goods_take_up_room(cancelled):
    empties = Customer("Empties", x=21, y=0, pickup=9)
    result = replanned(with_changes(E3=cancelled, added=[empties]))
    assert result.validated
    assert trips(result)["V1"] != "E1 E2 Empties"
    assert ("cancelled", "E3", "V1", None) in result.changes
    again = replanned(with_changes(E3=cancelled, added=[empties]), "8:21", morning=result)
    assert trips(again) == trips(result)


def test_goods_that_ride_along_take_up_room_too():
    empties = Customer("Empties", x=20, y=0, pickup=9, latest=515)
    result = replanned(with_changes(E3={"prize": 0}, added=[empties]))
    assert result.unserved == ("Empties",)
    assert max(route.load for route in result.routes) <= 10


def test_an_order_that_has_grown_is_loaded_again():
    assert trips(replanned(with_changes(E3={"demand": 3})))["V1"] == "E1 E2 | E3"


def test_a_shipment_on_board_is_delivered_by_its_vehicle():
    day = with_changes(E3={"pickup_from": "E1"}, van={"max_trips": 1})
    result = replanned(with_changes(day, E3={"x": -29}), morning=day)
    assert trips(result)["V1"] == "E1 E2 E3"


def test_a_shipment_that_is_reported_as_delivered_had_been_collected():
    day = with_changes(E3={"pickup_from": "E2"})
    result = replanned(with_changes(day, E3={"status": "done"}), "8:12", morning=day)
    assert trips(result)["V1"].startswith("E1 E2 E3") and result.validated


def test_a_shipment_whose_collection_failed_is_not_delivered_by_the_plan_s_times():
    day = with_changes(E2={"pickup_from": "E1"})
    result = replanned(with_changes(day, E1={"status": "failed"}), "8:35", morning=day)
    starts = {visit.customer: visit.start for route in result.routes for visit in route.visits}
    assert 8 * 60 + 35 < starts["E1"] < starts["E2"] and result.validated


def test_a_replan_cannot_be_taken_back_to_an_earlier_time():
    with pytest.raises(InputError, match="now is 08:10, but the plan was made at 08:20"):
        replan(DAY, replanned(DAY), "8:10")


@pytest.mark.parametrize("how", ["fleet", "argument"])
def test_a_broken_vehicle_keeps_its_past_and_its_goods_are_named(how):
    rest = {"count": 2, "vehicles": ["V2", "V3"], "drivers": []}
    day, options = (with_changes(van=rest), {}) if how == "fleet" else (DAY, {"broken": "Ann"})
    result = replanned(day, **options)
    assert (result.validated, trips(result)["V1"]) == (True, "E1")
    assert result.routes[0].cost == 100 + 10 + 0.5 * 15
    assert any("V1 is broken, with the goods for E2 and E3" in w for w in result.warnings)
    left = replanned(day, stranded="leave", **options)
    assert (left.status, left.unserved) == ("infeasible", ("E2", "E3"))
    assert left.obstacles[0].cause == "its goods are on V1, which is broken"
    assert trips(replanned(day, "8:40", morning=result))["V1"] == "E1"


def test_a_shorter_shift_sends_a_vehicle_home():
    result = replanned(with_changes(van={"shift_end": 535}))
    assert result.unserved == ("E3", "W3")
    assert result.obstacles[0].cause.startswith("its goods are on V1")
    late = replanned(with_changes(van={"shift_end": 510}))
    assert "V1 can no longer keep its limits" in late.warnings[0]
    assert late.routes[0].finish == 530


@pytest.mark.parametrize(
    ("east", "west", "message"),
    [
        ("E2 E1 E3", "W1 W2 W3", "V1 began its day with E1 and E2, and the route does not"),
        ("E1 E2", "W1 W2 W3 E3", "the goods for E3 are on V1"),
        ("E1 E2 E3 Late", "W1 W2 W3", "V1 left without the goods for Late"),
        ("E1 E2 E3", "", "V2 has left, but the plan has no route for it"),
        ("E1 | E2 E3", "W1 W2 W3", "V1 has made other calls at depots"),
    ],
)
def test_the_check_finds_a_changed_past_and_goods_out_of_place(east, west, message):
    day = with_changes(added=[replace(LATE, prize=5)])
    routes = [
        Route.of_trips("Van", map(str.split, text.split("|"))).changed(vehicle=name)
        for name, text in (("V1", east), ("V2", west))
        if text
    ]
    result = check(day, routes, previous=check(DAY, ROUTES), now=NOW)
    assert not result.validated
    assert message in result.violations[0].message


def test_a_route_that_is_edited_loses_its_times():
    result = replanned(DAY)
    east, west = result.plan.routes
    edited = [
        replace(east, customers=("E1", "E2")),
        replace(west, customers=(*west.customers, "E3")),
    ]
    (violation,) = check(DAY, edited, previous=result, now=NOW).violations
    assert violation.message == "route 2: the goods for E3 are on V1."


def test_the_check_finds_a_past_at_other_times():
    later = check(with_changes(van={"shift_start": 485}), ROUTES)
    (first, _) = check(DAY, later, previous=check(DAY, ROUTES), now=NOW).violations
    assert first.message == "route 1: V1 was at E1 at 08:10, and not at 08:15."


@pytest.mark.parametrize(
    ("day", "now", "message"),
    [
        (DAY, "7:00", "now is 07:00, outside the day, which runs from 08:00 to 15:00"),
        (DAY, 10, "now is 00:10, outside the day"),
        (DAY, "soon", "now is 'soon'. Give a clock time such as 10:30"),
        (DAY, "0900", "now is '0900'. Give a clock time"),
        (with_changes(added=[LATE], **dict.fromkeys(STOPS)), NOW, "lacks 6 of the plan's 6 stops"),
        (with_changes(**{s: {"y": 30 * (-1) ** n} for n, s in enumerate(STOPS)}), NOW, "elsewhere"),
    ],
)
def test_another_day_or_a_time_outside_it_is_refused(day, now, message):
    with pytest.raises(InputError, match=message):
        replan(day, check(DAY, ROUTES), now)


def test_a_stored_replan_hands_on_its_failed_visit_and_its_broken_vehicle():
    sample = Path(__file__).parents[1] / "formats" / "samples" / "replan-3.json"
    result = check(with_changes(E1={"status": "failed", "earliest": 540}), sample)
    assert (result.validated, result.now) == (True, 500)
    assert result.cost == pytest.approx(json.loads(sample.read_text())["cost"])
    assert trips(result)["V2"] == "W1"


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_the_command_keeps_the_times_of_a_stored_plan(tmp_path, capsys, suffix):
    save(check(with_changes(E3={"earliest": 600}), ROUTES), plan := tmp_path / f"plan{suffix}")
    (day,) = write(with_changes(E3=None, added=[LATE]), tmp_path / "day.json")
    outputs = [text for end in ("json", "html", "csv") for text in ("-o", f"{tmp_path}/new.{end}")]
    effort = ["--iterations", "150", "--no-bound"]
    assert run(["replan", str(day), str(plan), "--now", "9:35", *effort, *outputs]) == 0
    summary, new = capsys.readouterr().out, json.loads((tmp_path / "new.json").read_text())
    assert (new["now"], new["routes"][0]["departure"]) == (575, 560)
    assert "Ann, V1: Cancelled: E3." in summary
    assert "Replanned at 09:35. Cancelled: E3." in (tmp_path / "new.html").read_text()
    for stored in ("new.json", "new.csv"):
        assert run(["check", str(day), str(tmp_path / stored), "--previous", str(plan)]) == 0


def test_only_a_plain_solve_warns_that_it_plans_cancelled_orders(tmp_path, capsys):
    stops, fleet, plan = (str(tmp_path / name) for name in ("a.csv", "a-fleet.csv", "plan.json"))
    write(with_changes(E3={"status": "cancelled"}), stops)
    save(check(DAY, ROUTES), plan)
    effort = ["--fleet", fleet, "--iterations", "50", "--no-bound"]
    assert run(["replan", stops, plan, "--now", NOW, *effort]) == 0
    assert "'status'" not in "".join(capsys.readouterr())
    assert run(["solve", stops, *effort]) == 0
    assert "leaves out the column 'status'" in " ".join(capsys.readouterr().out.split())
