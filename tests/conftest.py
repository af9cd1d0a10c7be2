import gc
from dataclasses import replace
from pathlib import Path

import highspy
import pytest
from hypothesis import HealthCheck, settings

import mixfleet

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_sessionstart(session):
    """Compile what most tests call before the workers start, or each would do so at once."""
    if getattr(session.config.option, "numprocesses", 0):
        plain = mixfleet.generate("mixed", 60, windows=True)
        rich = mixfleet.generate("mixed", 60, depots=2)
        detailed = rich.replace(customers=[replace(stop, setup=1) for stop in rich.customers])
        mixfleet.precompile([plain, rich, detailed], progress=lambda _: None)


def pytest_collection_finish():
    """Spare the garbage collector the libraries and the collected tests, which never go."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def _bytecode_for_subprocesses():
    """Even where bytecode is not kept, the many commands that tests start need not compile it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture
def patient(monkeypatch):
    """However busy the machine is, a run with a short limit leaves no thread behind."""
    monkeypatch.setattr("mixfleet.hybrid.run.monitor._GRACE_SECONDS", 60)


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
