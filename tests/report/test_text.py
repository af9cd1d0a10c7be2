import dataclasses
import io

from rich.console import Console

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.instances.plan import Tour
from mixfleet.report.facts import percent
from mixfleet.report.printable import printable
from mixfleet.report.text import summary
from tests.report.results import ODD_NAMES, result_of, town

SUMMARY = """\
Line: 3 stops, 2 vehicle types; objective: lowest cost; rounding: none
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
