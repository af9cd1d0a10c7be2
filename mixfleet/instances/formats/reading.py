"""`read`: recognise a file by its content, and shape the instance that it holds."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from mixfleet.instances import shaping
from mixfleet.instances.errors import located
from mixfleet.instances.formats import json_syntax, solomon, vrplib
from mixfleet.instances.formats.draft import Draft
from mixfleet.instances.formats.files import FilePath, read_text
from mixfleet.instances.formats.json_instances import read_json_instance
from mixfleet.instances.formats.lines import Lines
from mixfleet.instances.formats.prins import read_prins, read_taillard
from mixfleet.instances.instance import Instance, Objective, checked_choice
from mixfleet.instances.matrices import Rounding


def read(
    path: FilePath,
    *,
    liu_shen: str | None = None,
    first: int | None = None,
    rounding: Rounding | None = None,
    objective: Objective | None = None,
    soft_windows: str | Sequence[float] | None = None,
) -> Instance:
    """Read an instance in any supported format."""
    if rounding is not None:
        checked_choice(rounding, get_args(Rounding), "rounding")
    draft = _read_text(read_text(path), str(path), rounding)
    draft.name = draft.name or Path(path).stem
    draft.objective = objective or draft.objective
    with located(str(path)):
        instance = (draft.with_rounding(rounding) if rounding else draft).build()
        if liu_shen is not None:
            instance = shaping.with_liu_shen_fleet(instance, liu_shen)
        if first is not None:
            instance = shaping.with_first_customers(instance, first)
    if soft_windows is not None:
        instance = shaping.with_soft_windows(instance, soft_windows)
    return instance.replace(objective=objective) if objective else instance


def _read_text(text: str, path: str, rounding: Rounding | None) -> Draft:
    head, lines = text[:10_000], Lines(text, path)
    if json_syntax.SIGNATURE.match(head):
        return read_json_instance(text, path)
    if solomon.SIGNATURE.search(head):
        return solomon.read_solomon(lines)
    if vrplib.SIGNATURE.search(head):
        return vrplib.read_vrplib(lines, rounding)
    if lines.upcoming and len(lines.upcoming.text.split()) == 1:
        return read_taillard(lines)
    return read_prins(lines)
