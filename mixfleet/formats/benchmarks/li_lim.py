"""Li and Lim's layout of pickups and deliveries with time windows."""

from dataclasses import replace

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.formats.benchmarks.shipments import ShipmentRow, shipment_origins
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
    with header.blamed():
        fleet = [VehicleType("1", capacity, count=count)]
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
    with line.blamed():
        return Depot(x=x, y=y, earliest=earliest, latest=latest)


def _stops(lines: Lines) -> list[Customer]:
    stops: dict[int, Customer] = {}
    rows = {}
    while lines.upcoming and lines.upcoming.text.upper() not in ("EOF", "-1"):
        line, node = lines.take("a stop"), len(stops) + 1
        line.whole(node, "the number of stops", MAX_CUSTOMERS)
        x, y, load, earliest, latest, service, *ends = line.numbered(node, *_COLUMNS)
        rows[node] = ShipmentRow(line, load, *ends)
        with line.blamed():
            stops[node] = Customer(
                str(node), x=x, y=y, service=service, earliest=earliest, latest=latest
            )
    if not stops:
        raise lines.cut_short("the first stop")
    for node, origin in shipment_origins(rows).items():
        stops[node] = replace(stops[node], demand=rows[origin].load, pickup_from=str(origin))
    return list(stops.values())
