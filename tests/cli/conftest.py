import json
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from mixfleet.cli.app import run

EXAMPLES = Path(__file__).parents[2] / "examples"

SOLOMON = """SMALL

VEHICLE
NUMBER     CAPACITY
  3         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0        100          0
    1      3         4          4          0         50          1
    2      6         8          5          0         11          1
    3     -5         0          6          0         50          1
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the shipped example, and small.txt with its optimal plan (cost 30)."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    (tmp_path / "small.txt").write_text(SOLOMON)
    (tmp_path / "small.sol").write_text("Route #1: 2 1\nRoute #2: 3\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    """Run a command line, less the word `mixfleet`, in this process."""

    def invoke(line):
        status = run(shlex.split(line))
        return Outcome(status, *capsys.readouterr())

    return invoke
