"""An amount of goods: one number, or one for each kind of load, such as weight and volume."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

Load = float | Mapping[str, float]

UNNAMED = ""  # the name of the only load, in an instance whose amounts are plain numbers


class Loads(Mapping[str, float]):
    """Amounts by the name of their load. Unlike a dictionary it is immutable, and so hashable."""

    def __init__(self, amounts: Iterable[tuple[str, float]]) -> None:
        self._amounts = dict(amounts)

    def __getitem__(self, name: str) -> float:
        return self._amounts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def __hash__(self) -> int:
        return hash(frozenset(self._amounts.items()))

    def __repr__(self) -> str:
        return repr(self._amounts)


def amounts(load: Load, names: Sequence[str], absent: float = 0.0) -> list[float]:
    """One number for each of an instance's loads."""
    if isinstance(load, Mapping):
        return [load.get(name, absent) for name in names]
    return [load] * len(names)  # with several loads, a plain number can only be 0


def only_amount(load: Load) -> float:
    """The amount in an instance with one load."""
    return sum(load.values()) if isinstance(load, Mapping) else load


def as_load(values: Sequence[float], names: Sequence[str]) -> Load:
    """The reverse of `amounts`: a plain number if there is one load."""
    return values[0] if len(names) == 1 else Loads(zip(names, values, strict=True))
