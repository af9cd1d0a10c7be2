"""A cursor over the non-empty lines of a benchmark file, which knows where it is for errors."""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple, ParamSpec, TypeVar

import numpy as np

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import checked_number

NUMBER = re.compile(r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?", re.ASCII)
_CUT_SHORT = "It may be cut short: fetch or save it again."
_P = ParamSpec("_P")
_T = TypeVar("_T")


class Line(NamedTuple):
    path: str
    position: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.position}"

    @property
    def is_data(self) -> bool:
        """Whether the line starts with a number, and so is no heading."""
        return NUMBER.match(self.text) is not None

    def error(self, message: str) -> InputError:
        return InputError(message).at(self.place)

    def call(self, function: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        """Any error in the arguments then names this line."""
        try:  # far quicker than `located`, for each number of a large file
            return function(*args, **kwargs)
        except InputError as error:
            raise error.at(self.place) from None

    def numbers(self, *names: str) -> list[float]:
        """Exactly one number for each name."""
        words = self.text.split(maxsplit=len(names))
        if len(words) != len(names):
            raise self.error(
                f"expected {len(names)} value{'s' * (len(names) != 1)} ({', '.join(names)}), "
                f"but found {quoted(' '.join(words))}. Complete or correct the line."
            )
        return [self.number(word, name) for word, name in zip(words, names, strict=True)]

    def numbered(self, number: int, *names: str) -> list[float]:
        """The values of a row that must begin with this number."""
        found, *values = self.numbers("number", *names)
        if found != number:
            raise self.error(
                f"row {found:g} stands where {number} is due. "
                "Restore the missing row, or number the rows in order."
            )
        return values

    def number(self, word: str, name: str, *, signed: bool = True) -> float:
        value = float(word) if NUMBER.fullmatch(word) else word[:40]
        return self.call(checked_number, value, name, signed=signed)

    def whole(self, value: float, name: str, most: float = MAX_NUMBER, least: int = 0) -> int:
        if value > most:
            raise self.error(
                f"{name} is {value:,.0f}, past the limit of {most:,.0f}. "
                "Correct it, or split the problem."
            )
        if value != int(value) or value < least:
            raise self.error(f"{name} is {value:g}. Give a whole number, {least} or more.")
        return int(value)


class Lines:
    """Lines are made on demand, so a huge file that is wrong near its top is refused at once."""

    def __init__(self, text: str, path: str) -> None:
        self.path = path
        self.ends_mid_line = not text[-1:].isspace()
        self._rest = _lines(text, path)
        self.last = Line(path, 1, "")
        self.upcoming = next(self._rest, None)

    @staticmethod
    def again(taken: list[Line]) -> "Lines":
        """A new cursor over lines that were taken before they could be understood."""
        lines = Lines("", taken[0].path)
        lines.upcoming, lines._rest = taken[0], iter(taken[1:])
        return lines

    def __iter__(self) -> Iterator[Line]:
        while self.upcoming:
            yield self.take("a line")

    def take(self, what: str) -> Line:
        if self.upcoming is None:
            raise self.cut_short(what)
        self.last, self.upcoming = self.upcoming, next(self._rest, None)
        return self.last

    def take_each(self, what: str, count: int) -> Iterator[tuple[int, Line]]:
        return ((n, self.take(f"{what} {n} of {count}")) for n in range(1, count + 1))

    def cut_short(self, what: str) -> InputError:
        return self.last.error(f"the file ends before {what}. {_CUT_SHORT}")

    def expect_end(self, what: str) -> None:
        if self.upcoming and self.upcoming.text.upper() != "EOF":
            raise self.upcoming.error(
                f"the file goes on after {what}. Correct that count, or remove the extra lines."
            )

    def quantities(self, count: int, what: str) -> Floats:
        """The next `count` numbers, none negative, however they are spread over lines."""
        values = array("d")
        while len(values) < count:
            line = self.take(f"the end of {what}, after {len(values):,} of {count:,} numbers")
            if line.text[0].isalpha() and not line.text.lower().startswith(("inf", "nan")):
                raise line.error(
                    f"{what} has {len(values):,} of {count:,} numbers when {quoted(line.text)} "
                    "begins. Add the rest, or correct the size that the file declares."
                )
            words = line.text.split(maxsplit=count - len(values))
            if len(values) + len(words) > count:
                raise line.error(
                    f"{what} runs past its {count:,} numbers. Look for a missing or extra value "
                    "up to here, or correct the size that the file declares."
                )
            values.extend(_quantities(line, words, f"a value in {what}"))
        return np.frombuffer(values)


def _quantities(line: Line, words: list[str], name: str) -> list[float]:
    try:
        values = list(map(float, words))
        if min(values) >= 0 and sum(values) <= MAX_NUMBER and "_" not in line.text:
            return values
    except ValueError:
        pass  # the slow way below finds the culprit
    return [
        math.inf if word.lower() in ("inf", "infinity") else line.number(word, name, signed=False)
        for word in words
    ]


def _lines(text: str, path: str) -> Iterator[Line]:
    position, counted = 1, 0
    for match in re.finditer(r"\S[^\n]*", text):
        position += text.count("\n", counted, match.start())
        counted = match.end()
        content = match[0].partition("//")[0].rstrip()
        if content and not content.startswith("#"):
            yield Line(path, position, content)
