import json
import math

import pytest
import vrplib

from mixfleet import InputError, InputWarning, Plan, Result, Route, read, read_plan, write
from mixfleet.formats.plans import result_to_json, result_to_sol
from mixfleet.instances.plan import Tour
from tests.formats.results import result_of
from tests.formats.texts import BY_VEHICLE, CVRP, PRINS, SAMPLES
from tests.tiny import tiny_instance

pytestmark = pytest.mark.filterwarnings("error")


def test_the_first_stored_formats_are_still_read_and_written(tmp_path):
    instance = read(SAMPLES / "instance-1.json")
    assert instance.distances[2].tolist() == [5, math.inf, 0]
    assert (instance.objective, instance.customers[1].extra) == ("vehicles", (("phone", "0123"),))
    assert read_plan(SAMPLES / "plan-1.json", instance) == Plan([Route("Van", ["007", "Café"])])

    (path,) = write(instance, tmp_path / "again.json")
    assert json.loads(path.read_bytes()) == json.loads((SAMPLES / "instance-1.json").read_bytes())
    written = result_to_json(result_of(instance, [Tour(0, (1, 2))]))
    stored = json.loads((SAMPLES / "plan-1.json").read_bytes())
    assert stored.keys() <= written.keys()
    assert stored["routes"][0].items() <= written["routes"][0].items()
    assert written["cost"] == stored["cost"]
    assert [visit["load"] for visit in written["routes"][0]["schedule"]] == [2.5, 3.5]


@pytest.mark.parametrize("seed", range(10))
def test_written_plans_read_back_with_their_types(saved, seed):
    instance = tiny_instance(seed, always=["mixed"])
    result = result_of(instance, [Tour(1, (3, 1)), Tour(0, (2,)), Tour(1, (5, 4))])
    stored = json.dumps(result_to_json(result), allow_nan=False)
    assert read_plan(saved(stored), instance) == result.plan
    path = saved(result_to_sol(result))
    assert read_plan(path, instance) == result.plan
    assert vrplib.read_solution(path)["routes"] == [[3, 1], [2], [5, 4]]


def test_no_plan_is_strict_json_and_reads_back_empty(saved):
    instance = tiny_instance(0)
    result = Result(instance, "infeasible", lower_bound=math.inf)
    stored = result_to_json(result)
    assert (stored["routes"], stored["cost"], stored["lower_bound"]) == ([], None, None)
    assert read_plan(saved(result_to_sol(result)), instance) == Plan([])


def test_a_plan_for_another_instance_is_read_with_a_warning(saved):
    result = result_of(tiny_instance(0), [Tour(0, (1,))])
    with pytest.warns(InputWarning, match="different instance"):
        assert read_plan(saved(json.dumps(result_to_json(result))), tiny_instance(1)) == result.plan


def test_route_numbers_are_vehicles_when_the_file_lists_vehicles(saved):
    instance = read(saved(BY_VEHICLE))
    plan = read_plan(saved("Route #1: 2\nRoute #3: 1\nRoute #4: 1"), instance)
    types = {n: route.vehicle_type for n, route in enumerate(plan.routes, 1) if route.customers}
    assert types == {1: "1", 3: "2", 4: "of vehicle 4"}
    text = result_to_sol(result_of(instance, [Tour(1, (1, 2))]))
    assert text.startswith("Route #1:\nRoute #2: 1 2\nRoute #3:\n")
    with pytest.raises(InputError, match="Route #1 appears 2 times"):
        read_plan(saved("Route #1: 2\nRoute #1: 1"), instance)


def test_routes_without_types_get_the_cheapest_that_the_counts_allow(saved):
    instance = read(saved(PRINS))
    with pytest.warns(InputWarning, match="no vehicle types"):
        plan = read_plan(saved("Route #1: 2\nRoute #2: 1"), instance)
    assert [route.vehicle_type for route in plan.routes] == ["2", "1"]

    instance = read(saved(PRINS.replace("6 8 26", "6 8 16")))  # both fit the one cheap vehicle
    with pytest.warns(InputWarning):
        plan = read_plan(saved("Route #1: 1\nRoute #2: 2"), instance)
    assert [route.vehicle_type for route in plan.routes] == ["2", "1"]


def test_unknown_and_repeated_customers_are_left_for_the_check(saved):
    plan = read_plan(saved("Route #1: 1 1 0 99 x\nCost 3"), read(saved(CVRP, "a.vrp")))
    assert plan.routes[0].customers == ("1", "1", "0", "99", "x")


def test_stops_are_positions_unless_they_can_only_be_ids(saved):
    instance = read(SAMPLES / "instance-1.json")
    for stops in ("2 1", "Café 007"):
        assert read_plan(saved(f"Route #1: {stops}"), instance).routes[0].customers == (
            "Café",
            "007",
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 1\n2 3", "line 2: .* is no route"),
        ("Route #1: 1\nRoute #2", "line 2: .* is no route"),
        ("Route #1: 1\nVehicle types: 1 2", "line 2: there are 2 vehicle types for 1"),
        ("Cost 12", "no line such as"),
        ('{"routes": [\n{"customers": [1', "line 2: the JSON is broken"),
        ('{"format": 4, "routes": []}', "format 4.*Upgrade"),
        ('{"routes": [{"customers": ["1"]}]}', "route 1: vehicle_type is missing"),
        ('{"routes": [{"vehicle_type": 1, "customers": "12"}]}', "route 1: customers is '12'"),
        ('{"routes": [], "routes": []}', "appears twice"),
    ],
)
def test_malformed_plans(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(saved(text), read(saved(PRINS, "a.txt")))


def test_a_path_in_place_of_the_instance_is_refused(saved):
    with pytest.raises(InputError, match="is not an Instance"):
        read_plan(saved("Route #1: 1"), "stops.csv")
