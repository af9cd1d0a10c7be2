"""Windows's shells pass a wildcard on as it is."""

import subprocess
import sys

import mixfleet

ON_WINDOWS = """
import os, types, typer.core
typer.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
from mixfleet.cli import main
main()
"""


def test_wildcards_are_expanded_on_windows(tmp_path):
    day = mixfleet.generate("mixed", 3, 1)
    mixfleet.write(day, tmp_path / "monday.json")
    arguments = ["convert", str(tmp_path / "mon*.json"), "--output", str(tmp_path / "copy.json")]
    subprocess.run([sys.executable, "-c", ON_WINDOWS, *arguments], check=True, capture_output=True)
    assert mixfleet.read(tmp_path / "copy.json").fingerprint == day.fingerprint
