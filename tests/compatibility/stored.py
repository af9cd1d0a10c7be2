"""Reading stored files without mixfleet, and comparing them."""

import csv
import json
from pathlib import Path

import pytest


def document(path):
    return json.loads(Path(path).read_text("utf-8"))


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_holds(new, old):
    """All that the old document says, the new one says too."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old) if isinstance(old, float) else old)
