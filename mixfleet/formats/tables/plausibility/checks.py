"""All the checks, in the order in which one mistake tends to explain the next."""

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing.loads import LoadKind
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.plausibility.figures import cost_doubts, load_doubts
from mixfleet.formats.tables.plausibility.places import place_doubts
from mixfleet.formats.tables.plausibility.times import time_doubts
from mixfleet.formats.tables.plausibility.travel import speed_doubts, travel_doubts
from mixfleet.formats.tables.roads.given import Roads
from mixfleet.formats.tables.strict.scales import Scales


def check_plausibility(
    draft: Draft,
    stops: Table,
    fleet: Table,
    loads: list[LoadKind],
    roads: Roads,
    scales: Scales,
    speed: float | None,
    findings: Findings,
) -> None:
    for doubt in (
        *place_doubts(draft, stops, roads, findings.rows),
        *travel_doubts(draft, roads, scales),
        *speed_doubts(draft, speed, scales),
        *load_doubts(draft, stops, fleet, loads),
        *time_doubts(draft, stops, fleet, scales, findings.rows),
        *cost_doubts(draft, fleet, scales, findings.rows),
    ):
        findings.warn(doubt)
