"""What people call a vehicle type and a place, where that is not its name or id in the instance."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from mixfleet.formats.tables.cells import words
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType

_MOST_PLATES = 3  # in a type's label
_QUALIFIERS = re.compile(
    r"\d+|/|to|of|de|del|du|full|line|delivery|shipping|ship|dropoff|destination|stop|site|store"
)
_CUSTOMER = re.compile(
    r"((customer|cust|client|company|business|account|recipient|location|kunden|firmen) ?)?name"
    r"|customer|client|company|business|recipient|consignee|kunde|firma|empfanger"
    r"|(nom|nombre|nome)( cliente?)?|cliente|destinataire|destinatario|ragione sociale"
    r"|klant|klantnaam|naam|ontvanger"
)
_ADDRESS = re.compile(
    r"\w*add?ress?e?|addr|street( address| name)?|house (no|number)|city|town|village|suburb"
    r"|post(al)? ?code|zip( ?code)?|eircode|\w*anschrift|strasse|haus(nummer|nr)|plz|postleitzahl"
    r"|ort|stadt|rue|ville|(code|codigo) postal|cp|direccion|calle|ciudad|localidad|indirizzo|via"
    r"|citta|cap|endereco|morada|rua|cidade|cep|straat|huisnummer|(woon)?plaats"
)


def family(kind: VehicleType) -> str:
    """Its name without the vehicles that a reader lists in it to tell like types apart.

    "Van (V1 and 2 more)" is a Van, and VROOM's "vehicles 1, 2" is of no family. A type that has
    only a number gets a word, since a bare number reads as a count or a route.
    """
    name = kind.name
    if kind.vehicles:
        members = rf"{re.escape(kind.vehicles[0])}( and \d+ more)?"
        if re.fullmatch(rf"{members}|vehicles? \d+(, \d+)*( and others)?", name):
            return ""
        name = re.sub(rf" \({members}\)$", "", name)
    return f"Type {name}" if name.isdecimal() else name


def type_labels(instance: Instance) -> dict[str, str]:
    """By name, a label of its own for each type: its family, with its depot or its vehicles."""
    kinds, main = instance.vehicle_types, instance.depot.id
    options = [
        [family(kind), f"{family(kind)}, {kind.depot or main}", f"{family(kind)}: {_plates(kind)}"]
        if family(kind)
        else [kind.name if kind.name.startswith("vehicle") else _plates(kind)]
        for kind in kinds
    ]
    uses = Counter(label for own in options for label in own)
    return {
        kind.name: next((label for label in own if uses[label] == 1), own[-1])
        if kind.vehicles
        else own[0]
        for kind, own in zip(kinds, options, strict=True)
    }


def relabelling(instance: Instance) -> Callable[[str], str]:
    """A function that puts the types' labels for their generated names in a message."""
    labels = type_labels(instance)
    names = [k.name for k in instance.vehicle_types if k.vehicles and labels[k.name] != k.name]
    generated = "|".join(re.escape(name) for name in names if not name.isdecimal())
    return partial(re.sub, generated, lambda found: labels[found[0]]) if generated else str


def _plates(kind: VehicleType) -> str:
    return ", ".join(kind.vehicles[:_MOST_PLATES]) + ", …" * (len(kind.vehicles) > _MOST_PLATES)


class Contact(NamedTuple):
    """A place for a driver, from the user's own columns."""

    name: str  # the customer's, or else the id
    address: str
    notes: Sequence[str]  # the other columns, each with its heading


def contact(place: Depot | Customer) -> Contact:
    name, address, notes = "", [], []
    for heading, text in place.extra:
        if _is_about(_CUSTOMER, heading) and not name:
            name = text
        elif _is_about(_ADDRESS, heading):
            address.append(text)
        elif text and text.casefold() not in ("delivery", "depot"):  # which its task tells
            notes.append(f"{heading}: {text}")
    numbered = isinstance(place, Depot) and place.id.isdecimal()
    name = name or (f"Depot {place.id}" if numbered else place.id)
    return Contact(name, ", ".join(filter(None, address)), notes)


@cache
def _is_about(subject: re.Pattern[str], heading: str) -> bool:
    rest = (word for word in words(heading) if not _QUALIFIERS.fullmatch(word))
    return bool(subject.fullmatch(" ".join(rest)))
