"""Which column holds which field, going by the headings and, where they are unsure, the cells."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mixfleet.formats.tables.guessing.headings import Heading, Tier, Vocabulary
from mixfleet.formats.tables.guessing.shapes import mostly
from mixfleet.instances.errors import InputError, quoted

NAMING_FIELDS = ("id", "name", "plate", "driver")  # of which a table often has several columns
_UNRANKED = ("demand", "capacity")  # nothing makes a weight a better guess than a volume


class Column(NamedTuple):
    position: int
    title: str
    heading: Heading

    @property
    def order(self) -> tuple[int, int, int]:
        return self.heading.tier, self.heading.rank, self.position


def meaning_of(title: Any, cells: Sequence[Any], vocabulary: Vocabulary) -> Heading | None:
    """An unsure meaning counts if the cells fit it, and then before a sure one.

    So "shift" is a length of time, unless it holds ranges such as 6:00-14:00.
    """
    sure, fitting = [], []
    for meaning in vocabulary.meanings(title):
        field = vocabulary.fields[meaning.field]
        unsure = meaning.tier == Tier.LIKELY or (meaning.tier == Tier.OWN and field.everyday)
        if not unsure:
            sure.append(meaning)
        elif mostly(field.shape, cells):
            fitting.append(meaning)
    fitting.sort(key=lambda meaning: meaning.field in NAMING_FIELDS)  # any text is a name
    return next(iter(fitting + sure), None)


def surest(rivals: Sequence[Column], name: str, place: str) -> Column:
    """The best of several columns for one field. Two that are equally sure are refused."""
    best, *rest = sorted(rivals, key=lambda column: column.order)
    ranked = name in NAMING_FIELDS or (best.heading.tier == Tier.LIKELY and name not in _UNRANKED)
    if rest and best.order[: 1 + ranked] == rest[0].order[: 1 + ranked]:
        raise InputError(
            f"{place}: both {quoted(best.title)} and {quoted(rest[0].title)} could be the column "
            f"{name}. Call only the right one {name}, or choose it with --column."
        )
    return best
