import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _among_the_samples(request, tmp_path, monkeypatch):
    """A test works in a copy of the folder that its module names as `SAMPLES`."""
    if folder := getattr(request.module, "SAMPLES", None):
        monkeypatch.chdir(shutil.copytree(Path(__file__).parent / folder, tmp_path / folder))
