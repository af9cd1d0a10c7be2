import dataclasses
import io

import pytest
from rich.console import Console

from mixfleet import Customer, Depot, Instance, Result, VehicleType
from mixfleet.instances.instance import Units
from mixfleet.instances.plan import Tour
from mixfleet.report.notation import percent
from mixfleet.report.printable import printable
from mixfleet.report.text import summary
from tests.report.results import ODD_NAMES, result_of, rich_day, town

SUMMARY = """\
Line: 3 stops, 2 vehicle types. The aim is the lowest cost. Distances are not rounded.
In metres.

Route  Vehicle     Load  Distance      Cost
1      Van      10 / 10  2,000.00  2,050.00
       A > B
2      Van       5 / 10     60.00    110.00
       C

Vehicle    Used  Capacity  Filled  Distance      Cost
Van      2 of 3        10     75%  2,060.00  2,160.00
Truck         0        40       -         -         -

Cost         2,160.00  = 100.00 fixed + 2,060.00 distance
Lower bound  2,116.80
Gap             2.00%
Vehicles            2
Distance     2,060.00
Method hybrid, seed 1, 5,000 iterations, 10.0 s. The plan passed an independent check (CP-SAT).
Feasible: no plan saves more than 2.00%."""


def test_the_summary_has_loads_fleet_mix_cost_parts_and_rounding():
    spots = {"A": 10, "B": 1000, "C": -30}
    customers = [Customer(name, 5, x=x, y=0) for name, x in spots.items()]
    fleet = [VehicleType("Van", 10, count=3, fixed_cost=50), VehicleType("Truck", 40)]
    instance = Instance(Depot(x=0, y=0), customers, fleet, name="Line", notes=["In metres."])
    assert summary(result_of(instance, [Tour(0, (1, 2)), Tour(0, (3,))])).plain == SUMMARY


def test_names_stay_text_on_a_terminal():
    console = Console(file=io.StringIO(), force_terminal=True, soft_wrap=True)
    console.print(summary(result_of(*town(12, ODD_NAMES))))
    shown = console.file.getvalue()
    assert all(printable(name) in shown for name in ODD_NAMES)
    assert r"\x1b[2Jbell\x07" in shown
    assert "\x1b[2J" not in shown


def test_a_plan_that_was_not_checked_or_proved_claims_neither():
    result = dataclasses.replace(result_of(*town(5)), validated=False, lower_bound=None)
    text = summary(result).plain
    assert text.endswith("\nFeasible.")
    assert "check" not in text
    assert percent(1e-5) == "0.01%"


def test_a_long_list_of_unserved_stops_is_cut_and_counted():
    text = summary(result_of(town(30)[0], [])).plain
    assert text.count("\n- Shop") == 25
    assert "and 5 more" in text


def test_a_long_route_breaks_between_names_and_loses_none():
    result = result_of(*town(20))
    lines = [line for line in summary(result, 40).plain.splitlines() if line.startswith(" ")]
    assert max(map(len, lines)) <= 40
    names = [name.strip() for line in lines for name in line.removesuffix(">").split(">")]
    assert names == [name for route in result.routes for name in route.customers]


RICH_SUMMARY = """\
Monday: 7 stops, 2 depots, 2 vehicle types. The aim is the lowest cost. Distances are not rounded.

Warning: stops.csv, row 9 (Quarry): demand is 5,000 kg, far above all others.

Route  Vehicle                        Load  Distance  Starts   Ends       Cost
1      AB 12 (Van)  500 / 500 kg, 3 / 4 m3  30.00 km   07:50  09:55  60.00 EUR
       [North] > Bakery > Cafe > [break] > [reload at North] > Dairy > [North]
2      Courier          120 / 200 kg, 2 m3  20.00 km   09:00  10:00  20.00 EUR
       [East] > Mill > School > [open end]

Vehicle    Used        Shift      Capacity  Filled  Distance       Hours       Cost
Van      1 of 2  07:50-12:00  500 kg, 4 m3    100%  30.00 km  2 h 05 min  60.00 EUR
Courier  1 of 2   from 09:00        200 kg     60%  20.00 km  1 h 00 min  20.00 EUR

Rule     Limit           Plan  Binds  Saving (estimate)
Drivers  at most 2          2    yes    about 12.50 EUR
Range    at most 90 km  50 km     no                  -
The saving is an estimate, from the LP's dual, for a limit that is one unit looser.

Skipped stop     Prize
Kiosk         4.00 EUR
These stops are optional. Their prizes are a part of the cost.

A warning above may explain what follows. Check the input first.
- Quarry (priority 3): no vehicle has room. Add a truck.

Cost           84.00 EUR  = 30.00 fixed + 50.00 distance + 4.00 skipped stops
Stops served      5 of 7
Vehicles               2
Distance        50.00 km
Driver hours  3 h 05 min
The priorities of the unserved stops add up to 3, out of 3 for all stops.
An optimal plan that serves every required stop and keeps the rules, if there is one, \
costs at least 150.00 EUR. This plan's cost covers fewer stops.
Method hybrid, 0.0 s.
The result is for the input as it was read, about which there is a warning above.
No complete plan was found, though one may exist. This one leaves 1 stop unserved."""


def test_printing_a_result_gives_the_summary_with_every_feature_and_unit():
    assert str(rich_day()) == RICH_SUMMARY


@pytest.mark.parametrize(
    ("status", "fewest", "bound", "ending"),
    [
        ("optimal", 2, 40, "no plan has fewer than 2 vehicles, and that none with 2 costs less."),
        ("feasible", 2, 30, "than 2 vehicles, and that none with 2 saves more than 25.00%."),
        ("feasible", 2, None, "fewer than 2 vehicles. Nothing is proved about the cost."),
        (
            *("feasible", 1, 45),
            "Feasible, with 2 vehicles; fewer may be enough. It is proved that a plan with the "
            "fewest vehicles has at least 1 vehicle and costs at least 45.00.",
        ),
        ("feasible", None, None, "Nothing is proved about the number of vehicles or the cost."),
    ],
)
def test_the_verdict_says_what_is_proved_about_the_count_and_the_cost(
    status, fewest, bound, ending
):
    customers = [Customer("A", x=10, y=0), Customer("B", x=-10, y=0)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("Van", 1)], objective="vehicles")
    routes = result_of(instance, [Tour(0, (1,)), Tour(0, (2,))]).routes
    assert str(Result(instance, status, 40.0, bound, fewest, routes=routes)).endswith(ending)


def test_a_route_made_without_its_steps_is_shown_all_the_same():
    result = result_of(*town(5))
    bare = tuple(dataclasses.replace(route, steps=()) for route in result.routes)
    assert str(dataclasses.replace(result, routes=bare)) == str(result)


@pytest.mark.parametrize(
    ("unit", "total", "end"),
    [("s", "Driver hours 1 h 30 min", "5,400 s"), ("", "Driver time 5,400.00", "5,400 ")],
)
def test_times_that_are_no_clock_times_have_their_unit_if_it_is_known(unit, total, end):
    places = Depot(x=0, y=0, latest=9000), [Customer("A", x=2700, y=0)]
    instance = Instance(*places, [VehicleType("Van", 1)], units=Units(time=unit))
    text = " ".join(str(result_of(instance, [Tour(0, (1,))])).split())
    assert total in text and end in text
