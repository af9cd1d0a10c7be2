import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _among_the_samples(tmp_path, monkeypatch):
    """Each test works in a copy of the files that release one wrote."""
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "samples", tmp_path / "samples"))
