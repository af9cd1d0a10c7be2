"""Li and Lim's layout of pickups and deliveries with time windows, whose rows LKH shares."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.formats.draft import Draft
from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.records import Customer, Depot, VehicleType

HEADER = ("vehicles", "capacity", "speed")
_COLUMNS = ("x", "y", "load", "earliest", "latest", "service time", "pickup", "delivery")


def read_li_lim(lines: Lines) -> Draft:
    """Stops keep their row numbers as ids. As in the literature, the fewest vehicles come first."""
    header = lines.take("the header")
    count, capacity, speed = header.numbers(*HEADER)
    count = header.whole(count, "the number of vehicles")
    fleet = [header.call(VehicleType, "1", capacity, count=count)]
    draft = Draft(_depot(lines.take("the depot")), _stops(lines), fleet, objective="vehicles")
    if speed not in (0, 1):  # the published files have both, and mean nothing by either
        draft.warnings.append(
            f"{header.place}: the speed {speed:g} is ignored, as it is in all published results "
            "for this layout. Travel times equal the distances."
        )
    return draft


def _depot(line: Line) -> Depot:
    x, y, load, earliest, latest, *rest = line.numbered(0, *_COLUMNS)
    if load or any(rest):
        raise line.error(
            "the first row is the depot, so it needs no load, no service time and no other end. "
            "Add the depot's row, or correct it."
        )
    return line.call(Depot, x=x, y=y, earliest=earliest, latest=latest)


def _stops(lines: Lines) -> list[Customer]:
    stops: dict[int, Customer] = {}
    rows = {}
    while lines.upcoming and lines.upcoming.text.upper() not in ("EOF", "-1"):
        line, node = lines.take("a stop"), len(stops) + 1
        line.whole(node, "the number of stops", MAX_CUSTOMERS)
        x, y, load, earliest, latest, service, *ends = line.numbered(node, *_COLUMNS)
        rows[node] = ShipmentRow(line, load, *ends)
        stops[node] = line.call(
            Customer, str(node), x=x, y=y, service=service, earliest=earliest, latest=latest
        )
    if not stops:
        raise lines.cut_short("the first stop")
    for node, origin in shipment_origins(rows).items():
        stops[node] = replace(stops[node], demand=rows[origin].load, pickup_from=str(origin))
    return list(stops.values())


class ShipmentRow(NamedTuple):
    """A pickup has a positive load and names its delivery. A delivery is the reverse."""

    line: Line
    load: float
    pickup: float  # 0 on a pickup's own row
    delivery: float


def shipment_origins(rows: Mapping[int, ShipmentRow]) -> dict[int, int]:
    """For the number of each delivery, that of its pickup."""
    for number, row in rows.items():
        _check_pair(number, row, rows)
    return {number: int(row.pickup) for number, row in rows.items() if row.pickup}


def _check_pair(number: int, row: ShipmentRow, rows: Mapping[int, ShipmentRow]) -> None:
    if bool(row.pickup) == bool(row.delivery):
        raise row.line.error(
            f"stop {number} names {'both' if row.pickup else 'neither'} a pickup "
            f"{'and' if row.pickup else 'nor'} a delivery. Name its other end, and give one 0."
        )
    named = row.pickup or row.delivery
    other = rows.get(int(named)) if named == int(named) else None
    if other is None:
        raise row.line.error(
            f"stop {number} belongs with {named:g}, which is no stop of the file. "
            "Correct the number, or check whether the file is cut short."
        )
    if (other.delivery if row.pickup else other.pickup) != number:
        raise row.line.error(
            f"stop {number} belongs with {named:g}, which does not name it in return. "
            "Correct one of the two rows."
        )
    if row.load != -other.load or (row.delivery and row.load < 0):
        raise row.line.error(
            f"stop {number} has the load {row.load:g}, and its other end {other.load:g}. "
            "Give the pickup the amount, and the delivery its negative."
        )
