"""Doubts about where a vehicle loads, and about a break that its day has no need of."""

from collections.abc import Iterator, Mapping

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.strict.stops import is_something
from mixfleet.instances.errors import quoted
from mixfleet.instances.records import OPEN_END, VehicleType
from mixfleet.instances.wording import amount, clock_time


def vehicle_doubts(draft: Draft, rows: Mapping[object, str]) -> Iterator[str]:
    """Each for the first type that raises it."""
    kinds = [kind for kind in draft.vehicle_types if kind.count != 0]
    for doubts in (_leaves_loaded, _ends_loaded, _waits_for_its_break):
        found = (f"{rows[kind]}: {doubt}" for kind in kinds for doubt in doubts(draft, kind))
        yield from filter(None, [next(found, None)])
    used = {
        name
        for kind in draft.vehicle_types
        for name in (_base(draft, kind), kind.start, kind.end, *kind.reload_at)
    }
    based = any(kind.depot or kind.start for kind in draft.vehicle_types)
    idle = [depot for depot in (draft.depot, *draft.other_depots) if depot.id not in used]
    if based and idle and any(is_something(stop.demand or stop.pickup) for stop in draft.customers):
        yield (
            f"{rows[idle[0]]}: no vehicle is based at this depot, so nothing is loaded or unloaded "
            "there. Name it in the fleet's column depot, or remove it."
        )


def _base(draft: Draft, kind: VehicleType) -> str:
    return kind.depot or (kind.start if kind.start != OPEN_END else None) or draft.depot.id


def _leaves_loaded(draft: Draft, kind: VehicleType) -> Iterator[str]:
    base = _base(draft, kind)
    loaded = (s for s in draft.customers if s.pickup_from is None and s.from_depot is None)
    away = kind.start not in (None, OPEN_END, base) and not kind.starts_empty
    if away and any(is_something(stop.demand) for stop in loaded):
        yield (
            f"it leaves {quoted(kind.start)} loaded, without calling at {quoted(base)} for the "
            "goods. If it must load first, put yes in a column starts_empty."
        )


def _ends_loaded(draft: Draft, kind: VehicleType) -> Iterator[str]:
    base = _base(draft, kind)
    unloads_elsewhere = (
        kind.depot and kind.end not in (None, OPEN_END, base) and not kind.ends_empty
    )
    if unloads_elsewhere and any(is_something(stop.pickup) for stop in draft.customers):
        yield (
            f"it ends at {quoted(kind.end)} with its last pickups on board, without calling at "
            f"{quoted(base)}. If it must unload first, put yes in a column ends_empty."
        )


def _waits_for_its_break(draft: Draft, kind: VehicleType) -> Iterator[str]:
    always = [pause for pause in kind.breaks if pause.after is None]
    if not always or not draft.customers:
        return
    pause, opens = always[-1], always[-1].all_windows[0][0]
    ends = [(s.windows[-1][1] if s.windows else s.latest, s.service) for s in draft.customers]
    done = [float("inf") if end is None else end + service for end, service in ends]
    too_long = kind.max_duration and opens + pause.duration - min(done) > kind.max_duration
    if too_long or max(done) + pause.duration < opens:
        moment = clock_time(opens) if draft.clock else amount(opens)
        yield (
            f"every route waits for its break at {moment}, even one that could end before. If a "
            "short day needs no break, say in a column break_after how long it may be."
        )
