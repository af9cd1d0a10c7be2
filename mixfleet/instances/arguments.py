"""Checks of the arguments that several public functions take."""

from numbers import Integral
from typing import Any

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance


def check_instance(instance: Any) -> None:
    if hasattr(instance, "columns"):
        raise InputError(
            "a DataFrame is not an Instance. Make one with mixfleet.from_tables(stops, fleet)."
        )
    if not isinstance(instance, Instance):
        raise InputError(f"{quoted(instance)} is not an Instance. Load one with mixfleet.read.")


def checked_whole(value: Any, what: str, least: int, most: int) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and least <= value <= most):
        raise InputError(
            f"{what} is {quoted(value)}. Give a whole number from {least:,} to {most:,}."
        )
    return int(value)
