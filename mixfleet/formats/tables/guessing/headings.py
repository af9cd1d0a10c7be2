"""What a column's heading means: its field under any usual name, and the unit that it states."""

import copy
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from mixfleet.formats.tables.cells import folded, key, text_of, words
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.strict.columns import NUMBERED
from mixfleet.formats.tables.strict.table import numbered
from mixfleet.formats.tables.units import (
    DAY,
    LENGTH,
    LOAD_KINDS,
    PER,
    ROUTE,
    TIME,
    Measure,
    is_once,
    measure_of,
    stated,
    trailing_measure,
)
from mixfleet.instances.fields import Dimension
from mixfleet.instances.limits import MAX_WINDOWS

EXTRA = "extra "
"""Before a heading: the column is the user's own, whatever it looks like."""

IGNORE = " (ignore)"
"""After a heading: likewise, and the mark is no part of the heading in the outputs."""

NAMING_FIELDS = ("id", "name", "plate", "driver")  # of which a table often has several columns

_LONGEST = 100  # characters in a heading
_BRACKET = re.compile(r"([^(\[]*)[(\[]?(.*?)[)\]]?[\s*:]*", re.S)
_INNER = re.compile(r"[)\]]\s*[(\[]")  # between two brackets
_LINKS = {"de", "du", "d", "des", "del", "di", "da", "do", "la", "l", "of", "the"}
_NUMBERS = {str(number) for number in range(1, MAX_WINDOWS + 1)}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Tier(IntEnum):
    """How surely a heading means a field. Of several columns, the surest is taken."""

    GIVEN = 0  # by the user, with --column
    OWN = 1
    USUAL = 2
    LIKELY = 3  # only if the cells have the field's shape
    WEAK = 4  # only if there is nothing better


class Synonyms(NamedTuple):
    """A field's other names, separated by spaces. In "wage:/h", the name implies a unit.

    Args:
        shape: What its cells look like.
        stems: Names that mean the field only with a unit of one of `kinds`, as "cost" does with
            "per km". The stem "_" stands for the unit alone.
        everyday: Its own name is also a common heading for free text.
        numbered: It may come several times, as "earliest 2".
        load: It may come once for each kind of load, as "demand (frozen)".
    """

    usual: str = ""
    likely: str = ""
    weak: str = ""
    shape: shapes.Shape = shapes.text
    stems: str = ""
    kinds: tuple[str, ...] = ()
    everyday: bool = False
    numbered: bool = False
    load: bool = False

    def can_end_in(self, measure: Measure) -> bool:
        """Whether its name and these words are one heading, unlike "start day" or "name route"."""
        unit, per = measure.unit, measure.per
        if self.load:
            return is_once(per) and (unit is None or unit.dimension in LOAD_KINDS)
        if self.shape in (shapes.text, shapes.flag, shapes.count):
            return unit is None and is_once(per)
        return (
            unit is None
            or not is_once(unit)
            or bool(self.stems)
            or (unit == DAY and self.shape == shapes.span)
        )


class Heading(NamedTuple):
    """`rank` grows along the field's list of names. `label` is the rest, such as a bracket."""

    field: str
    tier: Tier
    rank: int = 0
    measure: Measure = Measure()
    number: int = 1
    label: str = ""

    @property
    def name(self) -> str:
        return numbered(self.field, self.number)


class Vocabulary:
    """The fields of one kind of table. Plain text lists the usual names of one."""

    def __init__(
        self,
        fields: Mapping[str, Synonyms | str],
        dimensions: Mapping[str, Dimension] = {},
        role: str = "",
    ) -> None:
        """Each of `dimensions` is a field too, and gives it the usual shape of such cells."""
        self.dimensions, self.role = dimensions, role
        self.fields = {n: Synonyms(f) if isinstance(f, str) else f for n, f in fields.items()}
        for name, dimension in dimensions.items():
            field = self.fields.get(name, Synonyms())
            self.fields[name] = field._replace(
                shape=shapes.of(dimension) if field.shape is shapes.text else field.shape,
                numbered=name in NUMBERED,
                load=dimension == Dimension.LOAD,
            )
        self.given: dict[str, Heading] = {}
        self.values: dict[str, dict[str, Any]] = {}  # by a heading's key, what each text stands for
        self._dropped, self._ignored = set[str](), set[str]()

    @cached_property
    def _names(self) -> dict[str, list[Heading]]:
        index: dict[str, list[Heading]] = {}
        for name, field in self.fields.items():
            lists = name, field.usual, field.likely, field.weak
            for tier, names in zip(list(Tier)[1:], lists, strict=True):
                _enter(index, Heading(name, tier), names)
        return index

    @cached_property
    def _stems(self) -> dict[str, list[Heading]]:
        index: dict[str, list[Heading]] = {}
        for name, field in self.fields.items():
            _enter(index, Heading(name, Tier.LIKELY if field.load else Tier.USUAL), field.stems)
        return index

    def __call__(self, cell: Any) -> Heading | None:
        return next(iter(self.meanings(cell)), None)

    def meanings(self, cell: Any) -> list[Heading]:
        """What the heading can mean, by the longest name that it starts with."""
        if not isinstance(cell, str) or len(cell) > _LONGEST or cell.endswith(IGNORE):
            return []
        if self.given and key(cell) in self.given:
            return [self.given[key(cell)]]
        if cell[:1].isdigit() or (self._ignored and key(cell) in self._ignored):
            return []
        found = next(filter(None, self._readings(cell.strip())), [])
        return [heading for heading in found if heading.field not in self._dropped]

    def meaning(self, title: str, cells: Sequence[Any]) -> Heading | None:
        """An unsure meaning counts if the cells fit it, and then before a sure one.

        So "shift" is a length of time, unless it holds ranges such as 6:00-14:00.
        """
        sure, fitting = [], []
        for meaning in self.meanings(title):
            field = self.fields[meaning.field]
            unsure = meaning.tier == Tier.LIKELY or (meaning.tier == Tier.OWN and field.everyday)
            if not unsure:
                sure.append(meaning)
            elif shapes.mostly(field.shape, cells):
                fitting.append(meaning)
        fitting.sort(key=lambda meaning: meaning.field in NAMING_FIELDS)  # any text is a name
        return next(iter(fitting + sure), None)

    def leaves_out(self, title: str) -> bool:
        """Whether the user has said that the column is not to be read."""
        meanings = next(filter(None, self._readings(title)), []) if self._dropped else []
        dropped = any(meaning.field in self._dropped for meaning in meanings)
        marked = title.startswith(EXTRA) or title.endswith(IGNORE)
        return dropped or marked or key(title) in self._ignored

    def with_mapping(
        self,
        columns: Mapping[str, str],
        values: Mapping[str, Mapping[Any, Any]],
        ignore: Iterable[str],
    ) -> "Vocabulary":
        """With the user's headings for our fields. An empty one leaves the field out."""
        own = copy.copy(self)
        own.given, own._dropped, own._ignored = {}, set(), set(map(key, filter(None, ignore)))
        own.values = {
            key(title): {folded(text_of(theirs)): ours for theirs, ours in meanings.items()}
            for title, meanings in values.items()
            if title
        }
        for ours, theirs in columns.items():
            if (meaning := self(ours)) and not theirs:
                own._dropped.add(meaning.field)
            elif meaning:
                measure = meaning.measure.over(trailing_measure(theirs))
                own.given[key(theirs)] = meaning._replace(tier=Tier.GIVEN, measure=measure)
        return own

    def likely_meant(self, heading: str, present: Iterable[str]) -> str | None:
        """The absent field that an unknown heading resembles, or names among other words."""
        taken = {*present, *self._dropped, *NAMING_FIELDS, "vehicle", "status", "former_id"}
        names = {
            name: meaning.field
            for name, (meaning, *_) in self._names.items()
            if meaning.field not in taken and meaning.tier <= Tier.USUAL
        }
        close = difflib.get_close_matches(key(heading)[:_LONGEST], names, n=1, cutoff=0.8)
        own = [word for word in words(heading) if len(word) > 5 and names.get(word) == word]
        return names[(close or own)[0]] if close or own else None

    def _readings(self, text: str) -> Iterator[list[Heading]]:
        head, label = _split(text)
        yield self._named(words(text), [], "") if label else []
        tokens, number = _without_number(words(head))
        for cut in range(len(tokens), -1, -1):
            yield self._numbered(self._named(tokens[:cut], tokens[cut:], label), number)
        if tokens[:1] in (["vehicle"], ["stop"]):  # "vehicle speed"
            rest = self.meanings(f"{' '.join(words(head)[1:])} ({label})")
            yield [meaning._replace(tier=max(meaning.tier, Tier.LIKELY)) for meaning in rest]
        elif tokens[:1] != ["min"]:  # "km cost"
            turned = self._numbered(self._named(tokens[1:], tokens[:1], label), number)
            yield [meaning for meaning in turned if self.fields[meaning.field].stems]
        yield [  # "demand frozen"
            meaning._replace(tier=Tier.WEAK, label=" ".join([*tokens[1:], *words(label)]))
            for meaning in self._names.get("".join(tokens[:1]), [])
            if meaning.tier == Tier.OWN and self.fields[meaning.field].load
        ]

    def _named(self, name: list[str], rest: list[str], label: str) -> list[Heading]:
        """The meanings of a name, if the rest of the heading is a measure."""
        known = _name(name)
        measure = measure_of(rest) if known in self._names or known in self._stems else None
        if measure is None or (not name and len("".join(rest)) < 2):
            return []
        whole = (stated(label) or Measure()).over(measure)
        stems = self._stems.get(known, [])
        if not name and whole.kind in (TIME, LENGTH, ROUTE) and not whole.per:
            stems = []  # "km" alone is as likely a mileage
        stems = [meaning for meaning in stems if whole.kind in self.fields[meaning.field].kinds]
        named, found = (
            [meaning for meaning in each if self.fields[meaning.field].can_end_in(measure)]
            for each in (self._names.get(known, []), stems)
        )
        return [
            meaning._replace(measure=whole.over(meaning.measure), label=label)
            for meaning in named or found
            if name[-1:] != ["s"] or self.fields[meaning.field].shape != shapes.span  # "duration_s"
        ]

    def _numbered(self, meanings: list[Heading], number: int | None) -> list[Heading]:
        if number is None:
            return meanings
        loads = (m for m in meanings if self.fields[m.field].load)
        return [m._replace(number=number) for m in meanings if self.fields[m.field].numbered] + [
            m._replace(tier=Tier.WEAK, label=f"{number} {m.label}".strip()) for m in loads
        ]


def _enter(index: dict[str, list[Heading]], meaning: Heading, names: str) -> None:
    for rank, entry in enumerate(names.split()):
        name, _, unit = entry.partition(":")
        for spelling in {name, name.translate(_UMLAUTS)}:
            implied = meaning._replace(rank=rank, measure=stated(unit) or Measure())
            index.setdefault(_name(words(spelling)), []).append(implied)


def _name(tokens: list[str]) -> str:
    """Without the small words inside it, so that "heure de début" is "heure début"."""
    inner = range(1, len(tokens) - 1)
    kept = (word for at, word in enumerate(tokens) if not (at in inner and word in _LINKS))
    return "".join(word for word in kept if word != "/")


def _split(text: str) -> tuple[str, str]:
    match = _BRACKET.fullmatch(text)
    return (match[1], _INNER.sub(" ", match[2]).strip()) if match else (text, "")


def _without_number(tokens: list[str]) -> tuple[list[str], int | None]:
    for at, word in enumerate(tokens):
        if at and word in _NUMBERS and tokens[at - 1] not in PER:  # "per 100 km"
            return tokens[:at] + tokens[at + 1 :], int(word)
    return tokens, None
