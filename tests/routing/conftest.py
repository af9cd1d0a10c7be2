import os
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from mixfleet.routing import RouterError, cache, extract, server
from tests.routing.mock import Mock, serving


@pytest.fixture(autouse=True)
def roads_cache(tmp_path, monkeypatch):
    """An empty one for each test, while compiled kernels stay where they are."""
    folder = tmp_path / "cache" / "roads"
    for module in (cache, extract):
        monkeypatch.setattr(module, "roads_folder", lambda: folder)
    for variable in ("ORS_API_KEY", "MIXFLEET_ROUTER_KEY", "MIXFLEET_ROUTER_TIMEOUT"):
        monkeypatch.delenv(variable, raising=False)
    return folder


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses between tries, which are noted and not taken."""
    taken = []
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda s: s and taken.append(s))
    monkeypatch.setattr(server, "time", clock)
    return taken


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield lambda engine="osrm", **options: stack.enter_context(serving(Mock(engine, **options)))


@pytest.fixture(scope="session")
def osrm():
    try:
        extract.find_osrm()
    except RouterError:
        if "MIXFLEET_OSRM" in os.environ:  # as in CI, where these tests must not be skipped
            raise
        pytest.skip("OSRM's programs are not installed; see docs/routers.md")
