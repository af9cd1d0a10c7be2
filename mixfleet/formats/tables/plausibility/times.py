"""Doubts about times that are plain numbers, and about windows outside the working day."""

import statistics
from collections.abc import Iterator, Mapping

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.strict.scales import DEADLINES, WINDOWS, Scales, measures
from mixfleet.formats.tables.times import DAY_MINUTES
from mixfleet.formats.tables.units import MINUTE
from mixfleet.instances.wording import amount, clock_time

_LONG_SERVICE = 4 * 60  # minutes at a typical stop
_SHORT_SERVICE = 1
_DAY_SECONDS = 86_400
_MORNING = 5 * 3600  # seconds


def time_doubts(
    draft: Draft, stops: Table, fleet: Table, scales: Scales, rows: Mapping[object, str]
) -> Iterator[str]:
    if scales.time != MINUTE:
        return
    if draft.clock:
        yield from _afternoons(draft, rows)
    elif not any(m.unit for t in (stops, fleet) for _, m in measures(t, *DEADLINES, *WINDOWS)):
        yield from _plain_windows(draft)
    if draft.clock or draft.geographic:
        yield from _spans(draft, stops, fleet, rows)


def _plain_windows(draft: Draft) -> Iterator[str]:
    ends = [place.latest for place in draft.places] + [k.shift_end for k in draft.vehicle_types]
    ends += [end for stop in draft.customers for _, end in stop.windows if end < float("inf")]
    last = max(filter(None, ends), default=0)
    times = [time for time in (*ends, *(place.earliest for place in draft.places)) if time]
    if 0 < last <= 24:
        what = "fractions of a day" if last <= 1 else "hours of the day"
    elif last and all(map(_is_like_hhmm, times)) and any(time % 15 for time in times):
        what = "clock times without a colon"
    elif draft.geographic and last and min(times) >= _MORNING:
        what = "seconds after midnight" if last <= 2 * _DAY_SECONDS else "Unix timestamps"
    else:
        return
    yield (
        "The windows are plain numbers, which are read as minutes. "
        f"If they are {what}, write them as 8:00."
    )


def _is_like_hhmm(time: float) -> bool:
    return 400 <= time <= 2400 and time % 100 in (0, 15, 30, 45, 59)


def _afternoons(draft: Draft, rows: Mapping[object, str]) -> Iterator[str]:
    """ "2:00-4:00" on a day that starts at 8:00."""
    opens = min(depot.earliest or 0 for depot in (draft.depot, *draft.other_depots))
    opens = max(opens, min(kind.shift_start or 0 for kind in draft.vehicle_types))
    early = [stop for stop in draft.customers if stop.latest and stop.latest < min(opens, 7 * 60)]
    if early and opens < DAY_MINUTES:
        end = early[0].latest or 0
        more = f", as do {len(early) - 1:,} more" * (len(early) > 1)
        yield (
            f"{rows[early[0]]}: the window ends at {clock_time(end)}, before work starts at "
            f"{clock_time(opens)}{more}. Write {clock_time(end + DAY_MINUTES / 2)} for the "
            f"afternoon, or {clock_time(end + DAY_MINUTES)} for the next night."
        )


def _spans(draft: Draft, stops: Table, fleet: Table, rows: Mapping[object, str]) -> Iterator[str]:
    services = [stop.service for stop in draft.customers if stop.service]
    usual = statistics.median(services) if services else _SHORT_SERVICE
    if not _SHORT_SERVICE <= usual <= _LONG_SERVICE and _is_bare(stops, "service"):
        typed = any(":" in str(cell) for cell in stops.cells("service"))
        likely = "mm:ss" if typed else "s" if usual > _LONG_SERVICE else "h"
        yield (
            f"{stops.place}: a typical service takes {amount(usual)} minutes. "
            f"If it is in another unit, state that in the heading, as in 'service ({likely})'."
        )
    for name in (name for name in ("max_duration", "max_driving") if _is_bare(fleet, name)):
        for kind in draft.vehicle_types:
            if 0 < (limit := getattr(kind, name) or 0) <= 24:
                yield (
                    f"{rows[kind]}: {name} is {amount(limit)} minutes. "
                    f"If it means hours, call the column '{name} (h)'."
                )
                break


def _is_bare(table: Table, name: str) -> bool:
    return not any(measure.unit for _, measure in measures(table, name))
