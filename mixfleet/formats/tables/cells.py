"""Text and numbers in a cell, as people type them. What is ambiguous is refused."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from mixfleet.formats.benchmarks.lines import NUMBER
from mixfleet.formats.sheets import number_text
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.records import checked_number

_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞", "unlimited", "no limit"}
_INFINITE |= {"unbegrenzt", "illimité", "ilimitado", "onbeperkt", "illimitato"}
_TRUE = {"yes", "y", "true", "1", "x", "depot", "✓", "ja", "j", "wahr", "waar", "oui", "vrai"}
_TRUE |= {"si", "sí", "sì", "sim", "verdadero", "vero", "verdadeiro"}
_FALSE = {"no", "n", "false", "0", "-", "", "customer", "nein", "falsch", "nee", "onwaar", "non"}
_FALSE |= {"faux", "não", "nao", "falso"}

_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = {  # a last mark that cannot stand for thousands
    mark: re.compile(rf"[{mark}](?:\d\d?|\d{{4,}}+)(?![\d.,])|(?:\b0|\d{{4}})[{mark}]\d")
    for mark in ".,"
}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '\u2019.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_ERROR = re.compile(
    r"#(?:N/[ABD]|NV|NULL!|DIV/0!|[A-ZÀ-Ü¡¿]{3,8}[!?]|GETTING_DATA|#{2,})|Err:\d{3}"
)


_WORD = re.compile(r"(?<![a-z])(?:[cd]?m|ft)[23](?!\d)|[^\W\d_]+|\d+|[/€$£¥%]")
_PAIRS, _PAIR = re.compile(r"[;|\n]|,(?!\d)"), re.compile(r"([^:=]+)[:=](.+)")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ACCENT = re.compile("[\u0300-\u036f]")


class Uncalculated(str):
    """A formula whose result the workbook does not hold."""


def spreadsheet_fault(cell: Any) -> str | None:
    """What is wrong with a cell that a spreadsheet failed to compute, and the remedy."""
    if isinstance(cell, Uncalculated):
        return (
            f"{quoted(str(cell))}, a formula that was never calculated. "
            "Open the workbook in a spreadsheet, recalculate it and save it."
        )
    if isinstance(cell, str) and _ERROR.fullmatch(cell.strip()):
        return f"{cell.strip()}, a spreadsheet's error. Correct its formula, or type the value."
    return None


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return number_text(float(cell))
    return "" if cell is None else str(cell)


def plain_text(cell: Any) -> str:
    """Lower case, with typographic spaces, digits and minus signs made ordinary."""
    return unicodedata.normalize("NFKC", text_of(cell)).replace("\u2212", "-").lower()


def names_in(cell: Any) -> list[str]:
    """The items of a cell such as "fridge, tail lift", or of a list in a DataFrame's cell."""
    listed = isinstance(cell, list | tuple | set | frozenset | np.ndarray)
    parts = cell if listed else re.split(r"[,;|\n]", text_of(cell))
    return [name for name in map(text_of, parts) if name not in ("", "-")]


def pairs_in(cell: Any, what: str, example: str) -> list[tuple[str, Any]]:
    """The items of a cell such as "Van: 10; Truck: 0:25", or of a dictionary in a DataFrame's."""
    if isinstance(cell, Mapping):
        return [(text_of(name), value) for name, value in cell.items()]
    items = [_PAIR.fullmatch(part) for part in _PAIRS.split(text_of(cell)) if part.strip()]
    if not all(items):
        raise InputError(f"{what} is {quoted(cell)}. Write it like {example!r}.")
    return [(item[1].strip(), item[2].strip()) for item in items if item]


def is_yes(cell: Any) -> bool:
    return plain_text(cell) in _TRUE


def is_yes_or_no(cell: Any) -> bool:
    return is_yes(cell) or plain_text(cell) in _FALSE


def yes_or_no(cell: Any, what: str) -> bool:
    if not is_yes_or_no(cell):
        raise InputError(f"{what} is {quoted(cell)}. Write yes or no.")
    return is_yes(cell)


@dataclass(frozen=True)
class Numbers:
    """How a table writes numbers: the mark that is decimal in 1,200 or 1.200, if that is clear."""

    decimal_mark: str | None

    @classmethod
    def of(cls, rows: Iterable[Iterable[Any]], delimiter: str | None) -> "Numbers":
        """Learn from the numbers that can be read in only one way, such as 2,5 or 0.125."""
        seen: set[str] = set()
        for row in rows:
            text = "|".join([cell for cell in row if isinstance(cell, str)])
            seen |= {m for m in {".", ","} - seen if m in text and _DECIMAL[m].search(text)}
        if not seen:
            return cls(None if delimiter == ";" else ".")
        return cls(seen.pop() if len(seen) == 1 else None)

    @staticmethod
    def is_unlimited(cell: Any) -> bool:
        return plain_text(cell) in _INFINITE

    def read(self, cell: Any, what: str, *, signed: bool = False) -> float:
        """A number within the limits, or infinity."""
        value = self._parse(cell, what) if isinstance(cell, str) else cell
        if isinstance(value, np.bool_) or not isinstance(value, Real | str):
            value = float(value) if hasattr(value, "as_integer_ratio") else str(value)
        if value == math.inf and not signed:
            return math.inf
        return checked_number(value, what, signed=signed)

    def _parse(self, cell: str, what: str) -> float | str:
        text = plain_text(cell)
        if text in _INFINITE:
            return math.inf
        if _EITHER_MARK.fullmatch(text):
            if text[-4] != self.decimal_mark:
                whole = text[:-4] + text[-3:]
                fraction = text.rstrip("0").rstrip(".,") if text.endswith("0") else text + "0"
                raise InputError(
                    f"{what} {text} is ambiguous, as {text[-4]!r} may mark thousands or decimals. "
                    f"Write {whole} or {fraction}."
                )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
        # A finite number too large for a float must not turn into "no limit".
        return min(float(text), 1e308) if NUMBER.fullmatch(text) else cell.strip()[:40]


def words(text: str) -> list[str]:
    """Words, numbers, and the signs that belong to units. `serviceTime` is two words."""
    plain = text if text.isascii() else _ACCENT.sub("", unicodedata.normalize("NFKD", text))
    return _WORD.findall(_HUMP.sub(" ", plain).casefold())


def key(cell: Any) -> str:
    """What remains of a name if its spelling does not matter."""
    return "".join(filter(str.isalnum, words(text_of(cell))))


def folded(name: str) -> str:
    """A user's own name without its case and spacing. Its signs stay, as "C+" is not "C"."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")
