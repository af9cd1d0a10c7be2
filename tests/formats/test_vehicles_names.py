"""Vehicles, drivers and orders keep their identity from a plan's file to the next result."""

import json
import warnings
from dataclasses import replace

import pytest

from mixfleet import (
    InputError,
    InputWarning,
    Route,
    Rule,
    check,
    read,
    read_plan,
    save,
    solve,
)
from tests.rich import brute_force

STOPS = "id,x,y,demand\nYard,0,0,\nMill,9,1,5\nInn,11,2,4\nFarm,-8,-3,5\nPier,-9,-5,4\n"
FLEET = "Reg,Type,Driver,Capacity,In Service\nK1,Van,Ann,10,yes\nK2,Van,,10,yes\nK3,Van,Cy,10,yes\n"
GIVEN = [Route("Van", ["Mill", "Inn"], vehicle="K3"), Route("Van", ["Farm", "Pier"], vehicle="K2")]
DRIVEN = {"K3": ("Mill", "Inn"), "K2": ("Farm", "Pier")}
QUICK = {"iterations": 200, "bound": False}


@pytest.fixture
def file(tmp_path):
    def written(text, name="plan.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.fixture
def day(file):
    def of(stops=STOPS, fleet=FLEET, **options):
        return read(file(stops, "stops.csv"), fleet=file(fleet, "fleet.csv"), **options)

    return of


def driven(result):
    return {route.vehicle: route.customers for route in result.routes}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_route_keeps_its_vehicle_and_driver_through_a_file(day, tmp_path, suffix):
    save(check(day(), GIVEN), path := tmp_path / f"out{suffix}")
    for result in check(day(), path), solve(day(), initial=path, **QUICK):
        assert result.validated
        assert {name: set(stops) for name, stops in driven(result).items()} == {
            name: set(stops) for name, stops in DRIVEN.items()
        }
        assert {r.vehicle: r.driver for r in result.routes} == {"K3": "Cy", "K2": None}


def test_each_route_in_json_has_a_vehicle_also_in_a_fleet_without_names(day, tmp_path):
    instance = day(fleet="name,count,capacity,driver\nVan,2,5,\nTruck,1,9,Bo\n")
    routes = [Route("Van", ["Mill"]), Route("Truck", ["Farm", "Pier"]), Route("Van", ["Inn"])]
    save(result := check(instance, routes), tmp_path / "plan.json")
    stored = json.loads((tmp_path / "plan.json").read_text())["routes"]
    names = [(route["vehicle"], route.get("driver")) for route in stored]
    assert names == [("Van #1", None), ("Truck", "Bo"), ("Van #2", None)]
    assert result.vehicle(0) is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "vehicle,stop\nK3,Mill\nK3,Inn\nK2,Farm\nK2,Pier",
        "Order No;Reg;Drop No\nMill;k3;1\nInn;K3;2\nFarm;K2;1\npier;K2;2",
        "Van,Stop,Customer\nCy,1,Mill\nCy,2,Inn\nK2,1,Farm\nK2,2,Pier",
        "Route,Driver,Plate,Order\n1,Cy,,Mill\n1,Cy,,Inn\n2,,K2,Farm\n2,,K2,Pier",
        "vehicle,vehicle_type,vehicle_name,stop\n"
        "1,Van (K2 and 1 more),K3,Mill\n1,,K3,Inn\n2,Van (K2 and 1 more),K2,Farm\n2,,K2,Pier",
    ],
)
def test_a_plan_typed_by_hand_is_read_by_its_headings(day, file, text):
    result = check(day(), file(text))
    assert (driven(result), result.validated) == (DRIVEN, True)


@pytest.mark.parametrize(
    ("row", "column"), [("1,K2,2,Inn", "vehicle_name"), ("2,K3,3,Inn", "vehicle")]
)
def test_the_edited_one_of_two_cells_moves_the_stop(day, file, row, column):
    text = f"vehicle,vehicle_name,order,stop\n1,K3,1,Mill\n{row}\n2,K2,1,Farm\n2,K2,2,Pier"
    with pytest.warns(InputWarning, match=f"row 3: Inn has vehicle .* goes by its {column}\\."):
        result = check(day(), file(text))
    assert driven(result) == {"K3": ("Mill",), "K2": ("Farm", "Pier", "Inn")}
    assert [violation.constraint for violation in result.violations] == ["capacity"]


def test_a_stop_can_be_given_to_a_vehicle_that_had_no_route(day, file):
    text = "vehicle,vehicle_name,stop\n1,K3,Mill\n1,K1,Inn\n1,K3,Yard\n2,K2,Farm\n2,K2,Pier"
    with pytest.warns(InputWarning, match="goes by its vehicle_name"):
        result = check(day(), file(text))
    assert driven(result) == {"K3": ("Mill",), "K1": ("Inn",), "K2": ("Farm", "Pier")}


def test_a_vehicle_drives_one_route(day):
    twice = [route.changed(vehicle="K1") for route in GIVEN]
    assert [v.message for v in check(day(), twice).violations] == [
        "route 2: K1 drives route 1 too."
    ]


@pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize(
    ("row", "reason"),
    [("K3,Van,Cy,10,no\n", "vehicle K3 is out of service"), ("", "the fleet has no vehicle 'K3'")],
)
def test_a_plan_says_what_no_longer_fits(day, tmp_path, suffix, row, reason):
    before = day(fleet=FLEET.replace("Ann,10", "Ann,11"))
    save(check(before, GIVEN), path := tmp_path / f"out{suffix}")
    after = day(STOPS.replace("Pier,", "Quay,"), FLEET.replace("K3,Van,Cy,10,yes\n", row))
    assert f"route 1: {reason}." in [each.message for each in check(after, path).violations]
    result = solve(after, initial=path, **QUICK)
    assert result.validated
    assert "Farm" in driven(result)["K2"]
    assert any(reason in warning for warning in result.warnings)
    assert any("1 stop that the instance lacks: Pier" in warning for warning in result.warnings)


ORDERS = "Order No,Customer,x,y,Weight\n,Depot,0,0,\nA-7,Mill,9,1,5\nA-8,Inn,11,2,4\n"


def test_an_order_keeps_its_id_when_its_customer_orders_again(day, file):
    once, twice = day(ORDERS), day(ORDERS + "A-9,Inn,11,2,1\n")
    assert once.ids == twice.ids[:3] == ("Depot", "A-7", "A-8")
    by_name = day(ORDERS, columns={"id": "Customer"})
    assert by_name.ids[1] == "Mill"
    assert by_name.fingerprint == once.fingerprint  # as in release 0.2
    with warnings.catch_warnings(action="error"):
        assert check(once, file("vehicle,stop\nK1,Mill\nK1,Inn")).validated
        both = file("vehicle,stop,Order No\nK1,Mill,A-7\nK1,Inn,A-9")
        assert read_plan(both, twice).routes[0].customers == ("A-7", "A-9")
    with pytest.warns(InputWarning, match="by their 'Customer'.* 'Inn' is taken for the first"):
        assert check(twice, file("vehicle,stop\nK1,Mill\nK1,Inn")).unserved == ("A-9",)


def pinned(*pins):
    header, depot, *rows = STOPS.splitlines()
    return "\n".join(
        [f"{header},vehicle", f"{depot},", *map(",".join, zip(rows, pins, strict=True))]
    )


def test_a_stop_is_served_by_the_vehicle_or_driver_that_it_is_pinned_to(day):
    instance = day(
        pinned("k2", "Cy", "", "Van"), rules=[Rule("far", "distance", "Van", at_most=99)]
    )
    result = solve(instance, time_limit=30)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force(instance)[0])
    assert "Mill" in driven(result)["K2"]
    assert "Inn" in driven(result)["K3"]
    assert result.rules[0].total == pytest.approx(sum(route.distance for route in result.routes))
    messages = [each.message for each in check(instance, GIVEN).violations]
    assert [m for m in messages if m.endswith("customer Mill is pinned to K2.")] == messages != []


def test_an_unnamed_vehicle_is_pinned_by_its_number(day):
    instance = day(pinned("Van #2", "", "", ""), "name,count,capacity\nVan,3,10\n")
    assert "Mill" in driven(solve(instance, **QUICK))["Van #2"]
    assert instance.replace(name="again").vehicle_types == instance.vehicle_types
    assert driven(check(instance, [replace(r, vehicle=None) for r in GIVEN]))["Van #2"][0] == "Mill"


def test_a_pin_that_cannot_hold_is_named(day):
    with pytest.raises(InputError, match="Inn is pinned to 'K9', which is no vehicle"):
        day(pinned("K1", "K9", "", ""))
    with pytest.warns(InputWarning, match="'big' is no vehicle"):
        day(pinned("big", "", "", ""))
    broken = day(pinned("Ann", "", "", ""), FLEET.replace("10,yes", "10,no", 1))
    (obstacle,) = solve(broken, **QUICK).obstacles
    assert obstacle.cause == "it is pinned to Ann, which is out of service"
