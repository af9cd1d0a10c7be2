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
        ("vehicle name,stop\n1,a", "needs the columns vehicle and stop"),
    ],
)
def test_unclear_sheets_are_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(saved(text), TOWN)


def test_a_workbook_of_stops_is_no_plan(tmp_path):
    write(TOWN, tmp_path / "town.xlsx")
    with pytest.raises(InputError, match="needs the columns vehicle and stop"):
        read_plan(tmp_path / "town.xlsx", TOWN)
