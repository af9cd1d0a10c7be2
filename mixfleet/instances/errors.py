"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    def at(self, place: str) -> "InputError":
        """The same error, prefixed with where it happened, such as ``"stops.csv, row 14"``."""
        return InputError(f"{place}: {self}")
