"""Text as words, without case, accents and punctuation."""

import re
import unicodedata
from typing import Any

from mixfleet.formats.tables.cells import text_of

_WORD = re.compile(r"(?<![a-z])(?:[cd]?m|ft)[23](?!\d)|[^\W\d_]+|\d+|[/€$£¥%]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ACCENT = re.compile("[\u0300-\u036f]")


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
