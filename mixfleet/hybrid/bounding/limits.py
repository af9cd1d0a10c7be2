"""The ways in which bounding is cut short."""

from mixfleet.runtime.budget import Budget


class OutOfTimeError(Exception):
    """The budget is over, or there is nothing left to prove."""


class TooHardError(Exception):
    """One step needs more memory or work than it is allowed."""


class OutOfWorkError(TooHardError):
    """An attempt used up the work that it was given."""


def check(budget: Budget) -> None:
    if budget.over:
        raise OutOfTimeError
