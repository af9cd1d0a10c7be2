"""The one error that bad input raises, and the one warning for input that is used all the same."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    def at(self, place: str) -> "InputError":
        """The same error, prefixed with where it happened, such as ``"stops.csv, row 14"``."""
        return InputError(f"{place}: {self}")


class RecordError(InputError):
    """One record does not fit the rest of its instance. A reader can add that record's row."""

    def __init__(self, message: str, record: object = None) -> None:
        super().__init__(message)
        self.record = record


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Prefix any `InputError` from the block with `place`."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def quoted(value: object) -> str:
    """A value for a message: cut short, and with control characters spelt out."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"
