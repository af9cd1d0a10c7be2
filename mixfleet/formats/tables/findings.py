"""What reading the tables has to say."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mixfleet.instances.errors import InputError

_FAULTS_SHOWN = 100


@dataclass
class Findings:
    """What reading the tables turned up: faults, which are raised together, notes and doubts."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows: dict[object, str] = field(default_factory=dict)  # where each record came from

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record an `InputError` from the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.faults.append(f"{place}: {error}")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, *messages: str) -> None:
        self.warnings = list(dict.fromkeys([*self.warnings, *messages]))

    @contextmanager
    def together(self) -> Iterator[None]:
        """An `InputError` from the block also lists the faults and the doubts that came before."""
        try:
            yield
        except InputError as error:
            message = _listed([*self.faults, str(error)])
            if self.warnings:
                message += "\n  ".join(["\nAlso in doubt:", *self.warnings])
            raise InputError(message) from None

    def raise_faults(self) -> None:
        if self.faults:
            faults, self.faults = self.faults, []
            raise InputError(_listed(faults))


def _listed(faults: list[str]) -> str:
    if len(faults) == 1:
        return faults[0]
    hidden = len(faults) - _FAULTS_SHOWN
    lines = faults[:_FAULTS_SHOWN] + [f"... and {hidden:,} more."] * (hidden > 0)
    return "\n  ".join([f"the tables have {len(faults):,} faults:", *lines])
