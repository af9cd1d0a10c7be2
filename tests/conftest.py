from pathlib import Path

import highspy
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="module")
def _fresh_highs():
    """A thread's first HiGHS run fixes its number of workers, and tests share the main thread."""
    highspy.Highs.resetGlobalScheduler(True)


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark files, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the benchmark files are not beside the checkout")
    return folder
