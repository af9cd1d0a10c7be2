"""One object of a request. Each key is taken by its meaning, and any other is refused by name."""

from collections.abc import Collection, Iterator
from typing import Any

from mixfleet.formats.json.syntax import expect
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import checked_number

Window = tuple[float, float]

_LARGEST_ID = 2**64 - 1
_REMEDIES = {
    "steps": "Remove it: the search does not start from given routes, and `check` audits a reply.",
    "options": "Remove it: there is no routing server to draw the routes.",
}


class Entry:
    """`place` leads to the object from the top of the request, as in ``jobs[3]``."""

    def __init__(self, value: Any, place: str, known: Collection[str]) -> None:
        self.place = place
        self._values: dict[str, Any] = expect(value, dict, place or "the request")
        for key, given in self._values.items():
            if key not in known and not (key in _REMEDIES and not given):
                remedy = _REMEDIES.get(key, f"Remove it, or choose from {', '.join(known)}.")
                raise self.error(f"the key {quoted(key)} is not supported. {remedy}")

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        return self._values.get(key)

    def error(self, message: str) -> InputError:
        return InputError(message).at(self.place) if self.place else InputError(message)

    def path(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def entry(self, key: str, known: Collection[str]) -> "Entry":
        return Entry({} if self[key] is None else self[key], self.path(key), known)

    def entries(self, key: str, known: Collection[str]) -> Iterator["Entry"]:
        return (Entry(item, place, known) for place, item in self._items(key))

    def text(self, key: str, default: str = "") -> str:
        return str(expect(self[key], str, self.path(key))) if key in self else default

    def whole(self, key: str) -> int:
        return whole(self[key], self.path(key))

    def number(self, key: str, default: float = 0.0) -> float:
        return checked_number(self[key], self.path(key)) if key in self else default

    def limit(self, key: str) -> float | None:
        return self.number(key) if key in self else None

    def numbers(self, key: str) -> tuple[float, ...]:
        return tuple(checked_number(item, place) for place, item in self._items(key))

    def numbers_by_name(self, key: str) -> dict[str, float]:
        given = expect(self[key], dict, self.path(key)) if key in self else {}
        return {name: checked_number(x, f"{self.path(key)}.{name}") for name, x in given.items()}

    def skills(self) -> frozenset[str]:
        return frozenset(str(whole(item, place)) for place, item in self._items("skills"))

    def window(self, key: str) -> Window | None:
        return _window(self[key], self.path(key)) if key in self else None

    def windows(self) -> tuple[Window, ...]:
        if self["time_windows"] == []:
            raise self.error("time_windows is empty. Give a window, or leave the key out.")
        return tuple(sorted(_window(item, place) for place, item in self._items("time_windows")))

    def _items(self, key: str) -> list[tuple[str, Any]]:
        items = expect(self[key], list, self.path(key)) if key in self else []
        return [(f"{self.path(key)}[{index}]", item) for index, item in enumerate(items)]


def whole(value: Any, what: str) -> int:
    if type(value) is not int or not 0 <= value <= _LARGEST_ID:
        found = "missing" if value is None else quoted(value)
        raise InputError(f"{what} is {found}. Give a whole number, 0 or more.")
    return value


def _window(value: Any, what: str) -> Window:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} is {quoted(value)}. Give [start, end].")
    opens, closes = (checked_number(time, what) for time in value)
    if closes < opens:
        raise InputError(f"{what} ends before it starts. Swap or correct the two times.")
    return opens, closes
