"""The layouts of bare numbers: Prins's, with coordinates or a road matrix, and Taillard's."""

from typing import Any

import numpy as np

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.formats.draft import Draft
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_VEHICLE_TYPES
from mixfleet.instances.records import Customer, Depot, VehicleType

_HEADER = ("customers", "vehicle types", "range", "service time", "lower bound", "best cost")
_NO_RANGE = 999_999
_METRES_PER_KILOMETRE = 1000


def read_prins(lines: Lines) -> Draft:
    header = lines.take("the header")
    size, types, reach, service, _, _ = header.numbers(*_HEADER)
    size = header.whole(size, "the number of customers", MAX_CUSTOMERS)
    types = header.whole(types, "the number of vehicle types", MAX_VEHICLE_TYPES, least=1)
    if reach < 0 or service < 0:
        raise header.error("the range or the service time is negative. Give 0 or more.")
    rows = list(lines.take_each("vehicle type", types))

    by_road = lines.upcoming is not None and len(lines.upcoming.text.split(maxsplit=1)) == 1
    unit = _METRES_PER_KILOMETRE if by_road else 1
    limit = None if reach in (0, _NO_RANGE) else reach / unit
    fleet = [_vehicle_type(row, number, limit) for number, row in rows]
    draft = (_road_network if by_road else _points)(lines, size, service / unit, fleet)
    lines.expect_end(f"the {size} customers that line {header.position} declares")
    return draft


def _vehicle_type(line: Line, number: int, limit: float | None) -> VehicleType:
    count, capacity, fixed, rate = line.numbers("count", "capacity", "fixed cost", "distance cost")
    count = line.whole(count, "the count")
    costs: dict[str, Any] = {"fixed_cost": fixed, "distance_cost": rate}
    return line.call(VehicleType, str(number), capacity, count=count, max_duration=limit, **costs)


def _points(lines: Lines, size: int, service: float, fleet: list[VehicleType]) -> Draft:
    x, y = lines.take("the depot").numbers("the depot's x", "the depot's y")
    draft = Draft(Depot(x=x, y=y), [], fleet)
    for node, line in lines.take_each("customer", size):
        x, y, demand = line.numbers("x", "y", "demand")
        draft.customers.append(line.call(Customer, str(node), demand, x=x, y=y, service=service))
    return draft


def _road_network(lines: Lines, size: int, service: float, fleet: list[VehicleType]) -> Draft:
    line = lines.take("the depot's index")
    depot = line.whole(line.numbers("the depot's index")[0], "the depot's index", size)
    order = [depot, *(index for index in range(size + 1) if index != depot)]
    metres = lines.quantities((size + 1) ** 2, "the distance matrix").reshape(size + 1, size + 1)
    distances = metres[np.ix_(order, order)] / _METRES_PER_KILOMETRE
    customers = []
    for node, line in lines.take_each("the demand of customer", size):
        (demand,) = line.numbered(order[node], "demand")
        customers.append(line.call(Customer, str(node), demand, service=service))
    notes, surplus = ["Distances are in kilometres."], _surplus_demands(lines, size)
    return Draft(Depot(), customers, fleet, distances, notes=notes, warnings=surplus)


def _surplus_demands(lines: Lines, size: int) -> list[str]:
    """One published file numbers its demands on past the end of its matrix."""
    surplus: list[Line] = []
    while lines.upcoming and lines.upcoming.text.split()[:-1] == [str(size + len(surplus) + 1)]:
        surplus.append(lines.take("a demand"))
    return [
        f"{line.place}: the matrix and the header have {size} customers, but the demands go on "
        f"to {size + len(surplus)}. Those past {size} have no place, and are left out."
        for line in surplus[:1]
    ]


def read_taillard(lines: Lines) -> Draft:
    line = lines.take("the number of customers")
    size = line.whole(line.numbers("customers")[0], "the number of customers", MAX_CUSTOMERS)
    line = lines.take("the depot")
    x, y, demand = line.numbered(0, "x", "y", "demand")
    if demand:
        raise line.error(f"the depot has a demand of {demand:g}. Give it 0.")
    draft = Draft(Depot(x=x, y=y), [], [])
    for node, line in lines.take_each("customer", size):
        x, y, demand = line.numbered(node, "x", "y", "demand")
        draft.customers.append(line.call(Customer, str(node), demand, x=x, y=y))

    line = lines.take("the number of vehicle types")
    (types,) = line.numbers("number of vehicle types")
    types = line.whole(types, "the number of vehicle types", MAX_VEHICLE_TYPES, least=1)
    for number, row in lines.take_each("vehicle type", types):
        draft.vehicle_types.append(_taillard_vehicle_type(row, number))
    lines.expect_end(f"the {types} vehicle types that line {line.position} declares")
    return draft


def _taillard_vehicle_type(line: Line, number: int) -> VehicleType:
    capacity, fixed, rate, least, most = line.numbers(
        "capacity", "fixed cost", "distance cost", "minimum count", "maximum count"
    )
    if least:
        raise line.error("a minimum number of vehicles to use is not supported. Set it to 0.")
    count = line.whole(most, "the maximum count")
    return line.call(
        VehicleType, str(number), capacity, count=count, fixed_cost=fixed, distance_cost=rate
    )
