"""The ways in which bounding is cut short."""

from mixfleet.runtime.budget import Budget, OutOfTimeError


class TooHardError(Exception):
    """One step needs more memory or work than it is allowed."""


class OutOfWorkError(TooHardError):
    """An attempt used up the work that it was given."""


def check(budget: Budget) -> None:
    if budget.over:
        raise OutOfTimeError
