"""The problems that LKH and PyVRP read from a VRPLIB file, and those that are not ours."""

import math

import pytest

from mixfleet import InputError, InputWarning, Plan, Route, read
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.features import is_rich
from mixfleet.instances.plan import to_tours

pytestmark = pytest.mark.filterwarnings("error")

PLACES = "DIMENSION: 4\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 4\n4 3 0\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 5\n3 6\n4 7\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 90\n2 0 90\n3 8 90\n4 0 90\n"
AMOUNTS = (
    "PICKUP_AND_DELIVERY_SECTION\n1 0 0 90 0 0 0\n2 0 0 90 0 0 5\n3 0 0 90 0 6 0\n4 0 0 90 0 0 7\n"
)
CAPACITY = "CAPACITY: 20\n"
BACKHAULS = CAPACITY + DEMANDS + WINDOWS + "BACKHAUL_SECTION\n3 -1\n"


@pytest.fixture
def instance_of(saved):
    return lambda kind, body, **options: read(saved(f"TYPE: {kind}\n{PLACES}{body}EOF"), **options)


def cost(instance, *routes):
    return plan_cost(instance, to_tours(instance, Plan(Route("1", ids) for ids in routes)))


@pytest.mark.parametrize(
    "kind",
    [
        *("TSP", "ATSP", "SOP", "HCP", "HPP", "BWTSP", "CCVRP", "CTSP", "MLP", "TRP", "MTRP"),
        *("MTRPD", "PDTSP", "PDTSPF", "PDTSPL", "1-PDTSP", "M-PDTSP", "M1-PDTSP", "RCTVRP"),
        *("RCTVRPTW", "STTSP", "TSPDL", "TSPPD", "TSPTW", "TOUR", "CLUVRP", "VRPSTW", "CVRPSTW"),
    ],
)
def test_another_problem_is_refused_whatever_sections_it_has(instance_of, kind):
    with pytest.raises(InputError, match=f"line 1: TYPE '{kind}' is not supported"):
        instance_of(kind, BACKHAULS)


@pytest.mark.parametrize("kind", ["CVRP", "ACVRP", "DCVRP", "ADCVRP", "CVRPTW"])
def test_lkhs_capacitated_types(instance_of, kind):
    instance = instance_of(kind, "SALESMEN: 2\n" + CAPACITY + DEMANDS + WINDOWS)
    assert (instance.vehicle_types[0].count, cost(instance, [2, 1, 3])) == (2, 14)


@pytest.mark.parametrize("kind", ["VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB"])
def test_mixed_pickups_come_in_any_order(instance_of, kind):
    instance = instance_of(kind, CAPACITY + AMOUNTS)
    assert [(c.demand, c.pickup) for c in instance.customers] == [(5, 0), (0, 6), (7, 0)]
    assert cost(instance, [2, 1, 3]) == 14


@pytest.mark.parametrize("options", [{}, {"rounding": "nearest"}, {"detour": 1}])
def test_with_windows_a_route_may_have_pickups_alone(instance_of, options):
    instance = instance_of("VRPBTW", BACKHAULS, **options)
    assert (cost(instance, [3, 1], [2]), cost(instance, [3, 1, 2])) == (20, 14)
    assert cost(instance, [2, 1, 3]) == cost(instance, [1, 2, 3]) == math.inf
    assert cost(instance_of("VRPB", BACKHAULS, **options), [3, 1], [2]) == math.inf


def test_the_depots_row_of_amounts_may_have_a_service_time(instance_of):
    amounts = AMOUNTS.replace("1 0 0 90 0 0 0", "1 0 0 90 10 0 0")
    with pytest.warns(InputWarning, match="the depot's service time is ignored"):
        timed = instance_of("VRPMPD", CAPACITY + amounts)
    assert timed.fingerprint == instance_of("VRPMPD", CAPACITY + AMOUNTS).fingerprint


def test_the_keyword_overrides_the_sections_service_times(instance_of):
    instance = instance_of("VRPSPD", CAPACITY + "SERVICE_TIME: 4\n" + AMOUNTS)
    assert instance.nodes.service.tolist() == [0, 4, 4, 4]


def test_without_demands_and_capacity_loads_play_no_part(instance_of):
    instance = instance_of("VRPTW", WINDOWS)
    assert (is_rich(instance), cost(instance, [2, 1, 3])) == (False, 14)


@pytest.mark.parametrize(
    ("body", "doubt"),
    [
        (DEMANDS, "there is no CAPACITY"),
        (CAPACITY, "no DEMAND_SECTION"),
        (CAPACITY + DEMANDS + "SERVICE_TIME_SECTION\n1 99\n2 0\n3 0\n4 0\n", "depot's service"),
        (CAPACITY + DEMANDS + WINDOWS + "DISTANCE: 14\n", "LKH counts from the depot's opening"),
    ],
)
def test_what_may_be_a_slip_is_read_with_a_warning(instance_of, body, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert cost(instance_of("CVRP", body), [2, 1, 3]) == 14


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("VRPSPD", CAPACITY + AMOUNTS + WINDOWS, "gives node 3 another value of earliest"),
        ("VRPB", BACKHAULS.replace("3 6", "3 0"), "lists 3, which has nothing to collect"),
    ],
)
def test_what_has_no_one_meaning_is_refused(instance_of, kind, body, message):
    with pytest.raises(InputError, match=message):
        instance_of(kind, body)


def test_a_file_cut_before_its_demands_is_not_one_without_any(saved):
    with pytest.raises(InputError, match="may be cut short"):
        read(saved(f"{CAPACITY}{PLACES}DEPOT_SECTION\n1\n-1\n"))
