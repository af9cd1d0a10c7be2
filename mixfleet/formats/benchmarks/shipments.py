"""Pairs of rows that name each other, as in Li and Lim's files and in LKH's section for them."""

from collections.abc import Mapping
from typing import NamedTuple

from mixfleet.formats.benchmarks.lines import Line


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
