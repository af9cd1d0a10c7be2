"""The table of rules over the whole fleet."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from mixfleet.formats.tables.cells import words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.strict.fleet import Fleet
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.strict.table import Entry, Spelling, Table
from mixfleet.formats.tables.times import span_minutes
from mixfleet.formats.tables.units import (
    LENGTH,
    MINUTE,
    TIME,
    Measure,
    Unit,
    converted,
    split_measure,
    stated,
    trailing_measure,
)
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.rules import Rule

_QUANTITIES = {"vehicle": "vehicles", "routes": "vehicles", "time": "duration", "costs": "cost"}
_DIMENSIONS = {"distance": LENGTH, "duration": TIME}
_NUMBERS = ("weight", "at_least", "at_most")


def read_rules(table: Table, fleet: Fleet, scales: Scales, findings: Findings) -> list[Rule]:
    if not table.rows:
        findings.note(f"{table.place} holds no rule.")
    readers = scales.readers(table) | dict.fromkeys(_NUMBERS, partial(_number, table))
    rules, type_named = [], Spelling([*(kind.name for kind in fleet.types), *fleet.families])
    for row, values in table.entries(readers, findings).items():
        with findings.at(table.where(row)):
            if scales.time is None and _states_a_time(values):
                findings.warn(
                    f"{table.where(row)}: the rule is converted to minutes, but the other "
                    "tables state no unit of time. If theirs is another, state it there."
                )
            values["vehicle_type"] = type_named(values.get("vehicle_type", "")) or None
            for rule in _rules(values, fleet.families, scales):
                rules.append(rule)
                findings.rows.setdefault(rule, table.where(row))
    return rules


def _number(table: Table, cell: Any, name: str) -> tuple[float | None, Measure]:
    if name == "at_most" and table.numbers.is_unlimited(cell):
        return None, Measure()
    number, measure = split_measure(cell)
    if not any(measure) and (minutes := span_minutes(cell)) is not None:
        return minutes, Measure(MINUTE)
    measure = measure.over(table.columns[name].measure)
    return table.numbers.read(number, name, signed=True), measure


def _states_a_time(values: Entry) -> bool:
    measures = [values[name][1] for name in _NUMBERS if name in values]
    measures.append(trailing_measure(values.get("quantity", "")))
    return any(unit and unit.dimension == TIME for measure in measures for unit in measure)


def _rules(values: Entry, families: Mapping[str, Sequence[str]], scales: Scales) -> Iterator[Rule]:
    """A limit in km or hours is converted, and so is a weight per km or per hour."""
    for name in ("rule", "quantity"):
        if name not in values:
            raise InputError(f"the {name} is empty. Fill it in.")
    word, *rest = words(values["quantity"]) or [""]
    quantity: Any = _QUANTITIES.get(word, word)
    own = stated(" ".join(rest))
    if own is None:
        quantity, own = values["quantity"], Measure()  # for the record to refuse
    dimension = _DIMENSIONS.get(quantity)
    target = {LENGTH: scales.distance, TIME: scales.time or MINUTE}.get(dimension or "")
    weight, measure = values.get("weight", (1.0, Measure()))
    per = _checked(measure.per or own.unit, dimension, quantity)
    limits = {}
    for side in values.keys() & {"at_least", "at_most"}:
        limit, stating = values[side]
        unit = stating.unit if stating.unit and stating.unit.dimension in (LENGTH, TIME) else None
        if stating.unit and measure.unit and stating.unit.dimension == measure.unit.dimension:
            limit = converted(limit, stating.unit, measure.unit)  # "0.4 t" against "250 g/km"
        elif _checked(unit, dimension, quantity):
            limit = converted(limit, unit, per or target)
        limits[side] = limit
    kind = values["vehicle_type"]
    for name in families.get(kind, [kind]):
        yield Rule(values["rule"], quantity, name, weight=converted(weight, target, per), **limits)


def _checked(unit: Unit | None, dimension: str | None, quantity: str) -> Unit | None:
    if unit and unit.dimension in (LENGTH, TIME) and unit.dimension != dimension:
        raise InputError(f"{unit.symbol} is no unit of {quoted(quantity)}. Correct one of them.")
    return unit if unit and unit.dimension == dimension else None
