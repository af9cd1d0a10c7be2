"""The places that a matrix is read for, and how its labels are matched to them."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.units import Unit
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.matrices import Floats, metres_apart

_ONE_SITE = 200.0  # metres between the doors of one customer


class Matrix(NamedTuple):
    """By node, in the unit that its source states, if any."""

    values: Floats
    unit: Unit | None
    place: str


@dataclass(frozen=True)
class Places:
    """All by node.

    Args:
        labels: The ids, and then other names, which orders at one place share.
        listed: The position in the table of stops, which a matrix without labels follows.
        points: Longitudes and latitudes, with NaN for a place that has none.
    """

    labels: Sequence[Sequence[str]]
    listed: Sequence[int]
    points: Floats | None = None

    @cached_property
    def _namings(self) -> list["NodeIndex"]:
        return [NodeIndex(list(dict.fromkeys(names))) for names in self.labels]

    def recognises(self, cell: Any) -> int | None:
        return next((node for nodes in self._namings if (node := nodes(cell)) is not None), None)

    def naming(self, labels: Iterable[Any]) -> "NodeIndex":
        """The first way to name the places for which none is missing, or else the ids."""
        texts = set(map(text_of, labels))
        complete = (n for n in self._namings if len(set(map(n, texts)) - {None}) == len(n.ids))
        return next(complete, self._namings[0])

    def spread(self, values: Floats, nodes: "NodeIndex", place: str) -> Floats:
        """From a matrix by name to one by node."""
        names = self.labels[self._namings.index(nodes)]
        if len(names) == len(nodes.ids):
            return values
        if self.points is not None:
            self._check_shared(names, self.points, place)
        order = [nodes(name) or 0 for name in names]
        return values[np.ix_(order, order)]

    def _check_shared(self, names: Sequence[str], points: Floats, place: str) -> None:
        """Two branches of one customer have one name, but cannot have one row."""
        first: dict[str, int] = {}
        for node, name in enumerate(names):
            other = first.setdefault(name, node)
            if (apart := metres_apart(points[node], points[other])) > _ONE_SITE:
                raise InputError(
                    f"{place}: {quoted(name)} stands for both {self.labels[0][other]} and "
                    f"{self.labels[0][node]}, which are {apart:,.0f} m apart. Label the matrix "
                    "with the stops' ids, or give each place its own name."
                )


class NodeIndex:
    """Finds a stop by its id, also where a spreadsheet changed the case or made 007 into 7."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self._exact = {name: node for node, name in enumerate(ids)}
        uses = Counter(map(_loose, ids))
        self._alike = {_loose(name): n for n, name in enumerate(ids) if uses[_loose(name)] == 1}

    def __call__(self, cell: Any) -> int | None:
        text = text_of(cell)
        return self._exact.get(text, self._alike.get(_loose(text)) if text else None)

    def among(self, labels: Iterable[Any]) -> dict[str, int]:
        """The node of each label that names one. Beside 007 itself, 7 is another place."""
        texts = set(map(text_of, labels))
        return {
            text: node
            for text in texts
            if (node := self(text)) is not None
            and (text == self.ids[node] or self.ids[node] not in texts)
        }

    def match(self, labels: dict[int, Any], place: str, side: str) -> dict[int, int]:
        """The position of each node among a matrix's row or column labels."""
        named = self.among(labels.values())
        positions: dict[int, int] = {}
        for position, cell in labels.items():
            node = named.get(text_of(cell))
            if node is not None and positions.setdefault(node, position) != position:
                raise InputError(f"{place}: two {side}s have the id {quoted(cell)}. Keep one.")
        missing = [quoted(name) for node, name in enumerate(self.ids) if node not in positions]
        if missing:
            more = f" and {len(missing) - 10:,} more" * (len(missing) > 10)
            raise InputError(
                f"{place}: there is no {side} for {', '.join(missing[:10])}{more}. "
                "Give every stop's id in both the first row and the first column."
            )
        return positions


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().lstrip("0")
