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

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def raise_faults(self) -> None:
        if len(self.faults) == 1:
            raise InputError(self.faults[0])
        if self.faults:
            hidden = len(self.faults) - _FAULTS_SHOWN
            lines = self.faults[:_FAULTS_SHOWN] + [f"... and {hidden:,} more."] * (hidden > 0)
            raise InputError("\n  ".join([f"the tables have {len(self.faults):,} faults:", *lines]))
