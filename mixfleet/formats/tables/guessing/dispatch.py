"""Restate a dispatcher's columns: the vehicle that a stop is pinned to, and its status."""

from dataclasses import replace

from mixfleet.formats.tables.cells import folded, key, names_in, text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing.descriptions import WITHDRAWN
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.instances.errors import quoted
from mixfleet.instances.roster import unnumbered
from mixfleet.instances.statuses import ONLY_FOR_REPLAN, reported


def match_pins(stops: Sheet, fleet: Sheet, findings: Findings) -> None:
    """A column vehicle that names nothing in the fleet is the user's own."""
    pins = stops.cells("vehicle")
    if not pins or stops.columns["vehicle"].tier == Tier.GIVEN:
        return
    cells = fleet.cells("name", "plate", "driver", "vehicle_names", "driver_names")
    known = {folded(name) for cell in cells for name in (text_of(cell), *names_in(cell))}
    if known.isdisjoint(folded(unnumbered(text_of(pin))) for pin in pins):
        findings.warn(
            f"{stops.place}: the column {quoted(stops.columns['vehicle'].title)} is ignored, as "
            f"{quoted(pins[0])} is no vehicle, driver or type in {fleet.place}. To pin stops to "
            "vehicles, correct the names."
        )
        stops.consulted.add(stops.columns["vehicle"].position)
        _disown(stops, "vehicle")


def match_statuses(stops: Sheet, findings: Findings) -> None:
    """A column status in which nothing has happened yet is the user's own."""
    texts = sorted(set(stops.texts("status")))
    if "status" in stops and set(map(reported, texts)) <= {None, "pending"}:
        _disown(stops, "status")
    elif withdrawn := [text for text in texts if WITHDRAWN.fullmatch(key(text))]:
        findings.warn(
            f"{stops.place}: the column {quoted(stops.columns['status'].title)} "
            f"{ONLY_FOR_REPLAN}, so rows with {quoted(withdrawn[0])} are planned too. "
            "Remove them, or replan."
        )


def _disown(stops: Sheet, name: str) -> None:
    del stops.columns[name], stops.rivals[name]
    stops.typed = [replace(c, field="") if c.field == name else c for c in stops.typed]
