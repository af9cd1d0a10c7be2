import warnings
from pathlib import Path

import pytest

from mixfleet import InputWarning, read
from tests.formats.texts import FLEET, STOPS


@pytest.fixture
def load(saved):
    """Reads tables from their texts. A warning is an error, unless `warns` matches it."""

    def load(stops=STOPS, fleet=FLEET, distances=None, durations=None, *, warns=None, **options):
        given = {"fleet": fleet, "distances": distances, "durations": durations}
        given["rules"] = options.pop("rules") if isinstance(options.get("rules"), str) else None
        given["depots"] = options.pop("depots", None)
        paths = {role: saved(text, f"{role}.csv") for role, text in given.items() if text}
        strict = warnings.catch_warnings(action="error")
        with pytest.warns(InputWarning, match=warns) if warns else strict:
            return read(saved(stops, "stops.csv"), **paths | options)

    return load


@pytest.fixture(scope="session")
def two_depots():
    folder = Path(__file__).parents[3] / "examples" / "two-depots"
    return read(folder / "stops.csv", fleet=folder / "fleet.csv", rules=folder / "rules.csv")
