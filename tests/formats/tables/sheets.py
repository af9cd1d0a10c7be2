"""Small tables for the tests, each with only the cells that a test is about."""

import csv
import io

TOWN = {"Depot": (47.5021, 8.7243), "Mill": (47.5388, 8.7712), "Inn": (47.4729, 8.6654)}
TOWN |= {"Farm": (47.5604, 8.6931), "Dock": (47.4812, 8.8035)}


def table(columns):
    buffer = io.StringIO()
    csv.writer(buffer).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return buffer.getvalue()


def stops(columns=None, *, size=3, without=()):
    """A depot and customers in degrees. One text stands for each customer's cell."""
    names = list(TOWN)[:size]
    own = {"id": names, "lat": [TOWN[n][0] for n in names], "lon": [TOWN[n][1] for n in names]}
    own = {k: v for k, v in (own | {"demand": "100"}).items() if k not in without} | (columns or {})
    return table({k: ["", *[v] * (size - 1)] if isinstance(v, str) else v for k, v in own.items()})


def fleet(columns=None, *, size=1, without=()):
    own = {"name": ["Van", "Truck", "Bike"][:size], "count": "2", "capacity": "900"}
    own = {k: v for k, v in own.items() if k not in without} | (columns or {})
    return table({k: [v] * size if isinstance(v, str) else v for k, v in own.items()})


def loads(demands, capacities):
    return stops(demands, without=["demand"]), fleet(capacities, without=["capacity"])


def matrix(values, corner="", names=tuple(TOWN)):
    names = names[: len(values)]
    return table({corner: names} | dict(zip(names, zip(*values, strict=True), strict=True)))


def windows(instance):
    return [
        place.windows if getattr(place, "windows", ()) else (place.earliest, place.latest)
        for place in instance.places
    ]
