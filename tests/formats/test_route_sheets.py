import dataclasses
from pathlib import Path

import pytest

from mixfleet import (
    Customer,
    Depot,
    InputError,
    InputWarning,
    Instance,
    Plan,
    Route,
    VehicleType,
    check,
    read_plan,
    save,
    write,
)

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["007", "=1+1", "Café; bar", "d"]
TOWN = Instance(
    Depot("Hub", x=0, y=0),
    [Customer(name, 1, x=x, y=1, extra=(("order", "A7"),)) for x, name in enumerate(NAMES)],
    [VehicleType("Van", 2), VehicleType("Truck", 9)],
)
HEADER = "Vehicle;Vehicle type;Order;Stop\n"


@pytest.mark.parametrize("name", ["routes.csv", "routes.xlsx"])
def test_a_saved_sheet_reads_back_without_its_depot_rows_and_unserved_stops(tmp_path, name):
    plan = Plan([Route("Truck", NAMES[1::-1]), Route("Truck", []), Route("Van", NAMES[2:3])])
    save(check(TOWN, plan), tmp_path / name)
    assert read_plan(tmp_path / name, TOWN) == plan


def test_a_stop_moves_by_its_vehicle_and_order(saved):
    sheet = saved(HEADER + "2;;1,5;d\n1;Van;1;a\n2;Truck;1;b\n2;Truck;2;c\n")
    with pytest.warns(InputWarning, match="row 2: the rows of vehicle 2 do not follow"):
        assert read_plan(sheet, TOWN) == Plan([Route("Van", ["a"]), Route("Truck", list("bdc"))])


def test_vehicles_may_have_names_and_one_type_needs_no_column(saved):
    sheet = saved("Monday\nstop,vehicle\nb,Red\nc,Blue\na,Red\n")
    plan = read_plan(sheet, TOWN.replace(vehicle_types=TOWN.vehicle_types[:1]))
    assert plan == Plan([Route("Van", ["b", "a"]), Route("Van", ["c"])])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1;Van;1;a\n1;Truck;2;b", "row 3: vehicle 1 has the type 'Truck' here"),
        (HEADER + "1;;1;a", "row 2: vehicle 1 has no vehicle_type"),
        (HEADER + "1;Van;1;a\n1;Van;;b", "row 3: order is ''"),
        ("remark,stop\n1,a", "needs the columns vehicle and stop"),
    ],
)
def test_unclear_sheets_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(saved(text), TOWN)


def test_a_workbook_of_stops_is_no_plan(tmp_path):
    write(TOWN, tmp_path / "town.xlsx")
    with pytest.raises(InputError, match="needs the columns vehicle and stop"):
        read_plan(tmp_path / "town.xlsx", TOWN)


@pytest.mark.parametrize("name", ["routes-1.csv", "routes-1.xlsx"])
def test_the_sheets_of_the_first_release_read_back(name):
    plan = read_plan(Path(__file__).parent / "samples" / name, TOWN)
    assert plan == Plan([Route("Truck", NAMES[1::-1]), Route("Van", NAMES[2:3])])


SHUTTLE = TOWN.replace(vehicle_types=[VehicleType("Van", 2, max_trips=3)])


@pytest.mark.parametrize(
    ("rows", "trips"),
    [
        ("order,stop,step\n0,Hub,start\n1,a,\n1.5,Hub,reload\n,,break\n2,b,\n3,Hub,end", "a b"),
        ("order,stop,step\n0,Hub,start\n1,a,\n2,Hub,end\n3,b,", "ab"),
        ("order,stop,step\n,a,\n,Hub,\n,b,\n,c,\n,,Reload\n,d,", "a bc d"),
        ("order,stop\n,Hub\n,a\n,b\n1.5,Hub\n,Hub\n,c\n,Hub", "ab c"),
        ("trip,stop\n1,Hub\n1,a\n2,b\n2,Hub", "ab"),
        ("trip,order,stop\n2,1,c\n1,1,a\n1,2,b", "ab c"),
    ],
)
def test_a_row_at_the_depot_between_two_stops_is_a_reload(saved, rows, trips):
    header, *lines = rows.split("\n")
    sheet = saved("\n".join([f"vehicle,{header}", *(f"1,{line}" for line in lines)]))
    assert read_plan(sheet, SHUTTLE) == Plan([Route.of_trips("Van", map(list, trips.split()))])


def test_where_no_vehicle_reloads_only_a_row_that_says_so_is_a_reload(saved):
    text = "vehicle,vehicle_type,stop,step,trip\n1,Van,a,,x\n1,Van,Hub,{},\n1,Van,b,break,y\n"
    assert read_plan(saved(text.format("")), TOWN).routes[0].trips == (("a", "b"),)
    assert read_plan(saved(text.format("reload")), TOWN).routes[0].trips == (("a",), ("b",))


def test_a_single_vehicles_name_tells_its_type(saved):
    van, truck = TOWN.vehicle_types
    fleet = [van, dataclasses.replace(truck, count=2, vehicles=["AB 1", "CD 2"])]
    plan = read_plan(saved("vehicle,stop\nCD 2,a\nAB 1,b\n"), TOWN.replace(vehicle_types=fleet))
    assert plan == Plan([Route("Truck", ["b"]), Route("Truck", ["a"])])
