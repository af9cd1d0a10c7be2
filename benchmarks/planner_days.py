"""More days like those in DATA/planner_days: the same fleet and kinds of order, in other towns."""

import csv
import math
import statistics
import tempfile
from pathlib import Path
from random import Random

import mixfleet

_DRAWN_APART = (("demand_kg",), ("service",), ("earliest", "latest"))


def regions(data: Path, stops: int) -> list[Path]:
    """The DLP lists with enough towns, but for the one that has the model day's depot."""
    depot = _model_day(data)[0]
    towns = {file: _rows(file) for file in sorted(data.glob("dlp/towns/*.csv"))}
    return [
        file
        for file, rows in towns.items()
        if len(rows) > stops and (float(depot["lat"]), float(depot["lon"])) not in map(_place, rows)
    ]


def day_in(region: Path, data: Path, stops: int) -> mixfleet.Instance:
    """The depot is the most central town. The region and the size decide the rest."""
    random, (depot, *orders) = Random(f"{region.stem} {stops}"), _model_day(data)
    places = [_place(row) for row in _rows(region)]
    middle = [statistics.fmean(axis) for axis in zip(*places, strict=True)]
    centre, *others = sorted(places, key=lambda place: math.dist(place, middle))
    rows = [{**depot, "lat": centre[0], "lon": centre[1]}]
    for number, (lat, lon) in enumerate(random.sample(others, stops), 1):
        rows.append({"id": number, "lat": lat, "lon": lon})
        for columns in _DRAWN_APART:
            order = random.choice(orders)
            rows[-1].update({column: order[column] for column in columns})
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"{region.stem}.csv")
        with file.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.DictWriter(stream, list(depot))
            writer.writeheader()
            writer.writerows(rows)
        return mixfleet.read(file, fleet=data / "planner_days" / "fleet.csv")


def _model_day(data: Path) -> list[dict[str, str]]:
    return _rows(data / "planner_days" / "isere_200.csv")


def _rows(file: Path) -> list[dict[str, str]]:
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def _place(town: dict[str, str]) -> tuple[float, float]:
    return float(town["latitude"]), float(town["longitude"])
