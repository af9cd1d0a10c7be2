"""Named sets of public instances, under a data folder DATA.

The search was tuned on every second file of `dlp-all` and `x-500`, on `dlp`, `x`, `liu-shen`,
`planner` and `trade-days`, on parts of `x-large` and of the Solomon suites, and on a few more
files. The held-out suites have none of those.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from mixfleet import InputError
from mixfleet.hybrid.campaign.trials import Case

Item = TypeVar("Item")

_DLP = "01 02 05 07 09 17 18 22 34 46 53 74"
_X = (101, 115, 129, 143, 157, 172, 186, 200, 214, 256)
_LIU_SHEN = (
    "R103a R107b R110c C101a C104b C108c RC102a RC104b RC107c "
    "R202a R205b R209c C203a C205b C207c RC201a RC204b RC207c"
)
_LARGE = 500
RICH = {  # each is a whole folder
    "multi-depot": "multi_depot/*.txt",
    "multi-depot-windows": "multi_depot_windows/*.vrp",
    "site-dependent": "site_dependent/*.vrp",
    "prize-collecting": "prize_collecting/*.vrp",
    "multi-trip": "multi_trip/*.vrp",
    "backhauls": "backhauls/*.vrp",
    "shipments": "shipments/*.txt",
    "vroom": "vroom/*.json",
}
_ALSO_TUNED = ("DLP_03", "DLP_11", "DLP_2A", "DLP_52", "DLP_75", "X228", "X284", "X344")


def _files(data: Path, pattern: str) -> list[Path]:
    if not (files := sorted(data.glob(pattern))):
        raise InputError(f"{data} has no {pattern}. Give the folder of the benchmark files.")
    return files


def _cases(files: Iterable[Path], **options: Any) -> list[Case]:
    return [Case.of(file, **options) for file in files]


def _folder(data: Path, pattern: str) -> list[Case]:
    return _cases(_files(data, pattern))


def _dlp(data: Path) -> list[Path]:
    return [file for file in _files(data, "dlp/*.txt") if file.stem[-2:] in _DLP.split()]


def _x(data: Path, wanted: Callable[[int], bool]) -> list[Path]:
    by_nodes = {int(file.stem[1:].split("-")[0]): file for file in _files(data, "x_hfvrp/*.vrp")}
    return [file for nodes, file in sorted(by_nodes.items()) if wanted(nodes)]


def _held_out(data: Path, files: Sequence[Path]) -> list[Case]:
    tuned = {*files[::2], *_dlp(data), *_x(data, lambda nodes: nodes in _X)}
    others = (file for file in files if not any(name in file.stem for name in _ALSO_TUNED))
    return _cases(file for file in others if file not in tuned)


def _planner(data: Path) -> list[Case]:
    return _cases(_files(data, "planner_days/isere_*.csv"), fleet=data / "planner_days/fleet.csv")


def _trade_days(data: Path) -> list[Case]:
    days = _files(data, "trade_days/*/stops.csv")
    return [Case.of(day, day.parent.name, fleet=day.with_name("fleet.csv")) for day in days]


def _solomon(data: Path) -> list[Path]:
    return _files(data, "solomon/*.txt")


def _liu_shen(data: Path, names: Iterable[str]) -> list[Case]:
    return [Case.of(data / f"solomon/{name[:-1]}.txt", name, liu_shen=name[-1]) for name in names]


SUITES: dict[str, Callable[[Path], list[Case]]] = {
    "dlp": lambda data: _cases(_dlp(data)),
    "dlp-all": lambda data: _cases(_files(data, "dlp/*.txt")),
    "dlp-held-out": lambda data: _held_out(data, _files(data, "dlp/*.txt")),
    "x": lambda data: _cases(_x(data, lambda nodes: nodes in _X)),
    "x-all": lambda data: _cases(_x(data, lambda nodes: True)),
    "x-500": lambda data: _cases(_x(data, lambda nodes: nodes <= _LARGE)),
    "x-large": lambda data: _cases(_x(data, lambda nodes: nodes > _LARGE)),
    "x-held-out": lambda data: _held_out(data, _x(data, lambda nodes: nodes <= _LARGE)),
    "planner": _planner,
    "trade-days": _trade_days,
    "homberger-1000": partial(_folder, pattern="homberger/*_10_*.txt"),
    "liu-shen": lambda data: _liu_shen(data, _LIU_SHEN.split()),
    "liu-shen-all": lambda data: _liu_shen(
        data, (file.stem + costs for file in _solomon(data) for costs in "abc")
    ),
    "solomon": lambda data: _cases(_solomon(data), rounding="dimacs"),
    "solomon-vehicles": lambda data: _cases(_solomon(data), objective="vehicles"),
    **{name: partial(_folder, pattern=pattern) for name, pattern in RICH.items()},
}


def evenly_spaced(cases: Sequence[Item], count: int | None) -> list[Item]:
    """The middle one of each of `count` equal stretches. None takes all."""
    count = min(count or len(cases), len(cases))
    return [cases[(2 * number + 1) * len(cases) // (2 * count)] for number in range(count)]
