"""Solomon's layout, which Gehring and Homberger's instances share."""

import re

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.formats.draft import Draft
from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.records import Customer, Depot, VehicleType

SIGNATURE = re.compile(r"^[^\S\n]*(VEHICLE[^\S\n]*|NUMBER[^\S\n]+CAPACITY[^\S\n]*)$", re.I | re.M)
_COLUMNS = ("customer number", "x", "y", "demand", "ready time", "due date", "service time")
_HEADINGS = ("VEHICLE", "NUMBER", "CUST")
_PUBLISHED_TITLE = re.compile(r"(?:R|C|RC)[12](?:[01]\d|_(?P<hundreds>[2468]|10)_?\d\d?)", re.I)


def read_solomon(lines: Lines) -> Draft:
    while lines.upcoming and not SIGNATURE.match(lines.upcoming.text):
        lines.take("the title")
    name = lines.last.text

    line = _after_headings(lines, "the number of vehicles and their capacity")
    count, capacity = line.numbers("number of vehicles", "capacity")
    count = line.whole(count, "the number of vehicles")
    fleet = [line.call(VehicleType, "1", capacity, count=count)]

    depot = _depot(_after_headings(lines, "the depot"))
    customers: list[Customer] = []
    for line in lines:
        if line.text.upper() != "EOF":
            customers.append(_customer(line, int(depot.id), len(customers) + 1))
    _check_last_number(lines, customers)
    return Draft(
        Depot(x=depot.x, y=depot.y, earliest=depot.earliest, latest=depot.latest),
        customers,
        fleet,
        name=name,
        warnings=_compare_with_title(lines, name, len(customers)),
    )


def _after_headings(lines: Lines, what: str) -> Line:
    while (line := lines.take(what)).text.upper().startswith(_HEADINGS):
        pass
    return line


def _check_last_number(lines: Lines, customers: list[Customer]) -> None:
    """With no count to go by, a cut shows only where it shortens the one service time."""
    services = {f"{customer.service:g}" for customer in customers[:-1]}
    if lines.ends_mid_line and len(services) == 1:
        usual, last = services.pop(), lines.last.text.split()[-1]
        if usual != last and usual.startswith(last):
            raise lines.cut_short("the end of this line")


def _compare_with_title(lines: Lines, title: str, size: int) -> list[str]:
    """A published title implies a size. People shorten these files on purpose, so only warn."""
    match = _PUBLISHED_TITLE.fullmatch(title)
    if match is None:
        return []
    sizes = [100 * int(match["hundreds"])] if match["hundreds"] else [25, 50, 100]
    if size >= sizes[-1] or size in sizes:
        return []
    return [
        f"{lines.last.place}: the file ends after {size:,} of the {sizes[-1]:,} customers of "
        f"{title}, and may be cut short. Fetch it again, or change its title if this is meant."
    ]


def _depot(line: Line) -> Depot:
    number, x, y, demand, earliest, latest, service = line.numbers(*_COLUMNS)
    if demand or service or number not in (0, 1):
        raise line.error(
            "the first row is the depot, so it needs the number 0, no demand and no service "
            "time. Add the depot's row, or correct it."
        )
    return line.call(Depot, str(int(number)), x=x, y=y, earliest=earliest, latest=latest)


def _customer(line: Line, depot_number: int, node: int) -> Customer:
    line.whole(node, "the number of customers", MAX_CUSTOMERS)
    number, x, y, demand, earliest, latest, service = line.numbers(*_COLUMNS)
    if number != depot_number + node:
        raise line.error(
            f"customer {number:g} stands where {depot_number + node} is due. "
            "Restore the missing row, or number the customers in order."
        )
    return line.call(
        Customer, str(node), demand, x=x, y=y, service=service, earliest=earliest, latest=latest
    )
