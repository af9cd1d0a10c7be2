"""Work on a Dask cluster. Dask decides where it runs, and runs it again if a worker dies."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import Any, TypeVar

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance
from mixfleet.version import __version__

Tag = TypeVar("Tag")
Work = Callable[[Instance, threading.Event], Any]  # which ends early when the event is set

CONNECT_SECONDS = 5.0
_PREPARE_SECONDS = 120.0  # after which workers that are still busy or compiling join in late
_POLL_SECONDS = 0.02
_ASK_SECONDS = 0.5  # between questions to the scheduler


class Cluster:
    def __init__(self, scheduler: Any) -> None:
        """Connect to an address, or borrow a client, which `close` then leaves open."""
        distributed = _distributed()
        self._borrowed = isinstance(scheduler, distributed.Client)
        self._client = scheduler if self._borrowed else _connect(scheduler)
        if self._client.asynchronous or self._client.status != "running":
            raise InputError("the Dask client is closed or asynchronous. Give a plain, open one.")
        self._flag = f"mixfleet-{uuid.uuid4().hex}"
        self._shared: tuple[Instance | None, Any] = None, None
        self._threads, self._asked = 0, 0.0
        if not self.threads:
            self.close()
            raise InputError("the Dask cluster has no workers. Start some with `dask worker`.")
        distributed.Event(self._flag, self._client).set()

    def prepare(self, task: Callable[[], object], is_over: Callable[[], bool]) -> None:
        """Run a task, such as compiling, on each worker, and refuse those that cannot."""
        checked = partial(_with_same_release, __version__, task)
        futures = [
            self._client.submit(checked, workers=[worker], allow_other_workers=True, pure=False)
            for worker in self._client.nthreads()
        ]
        deadline = time.perf_counter() + _PREPARE_SECONDS
        while futures and not is_over() and time.perf_counter() < deadline and self.threads:
            for future in [future for future in futures if future.done()]:
                futures.remove(future)
                if isinstance(error := _outcome(future), BaseException):
                    raise InputError(
                        f"the Dask cluster cannot run mixfleet ({error}). Install release "
                        f"{__version__} for the scheduler and every worker."
                    )
            time.sleep(_POLL_SECONDS)

    def stream(
        self, calls: Iterator[tuple[Tag, Work, Instance]], is_over: Callable[[], bool]
    ) -> Iterator[tuple[Tag, Any]]:
        """Yield each call's tag with its value or its exception, as they come.

        A call is drawn only when a thread is free for it, so it can hold the latest news.
        """
        running: dict[Any, Tag] = {}
        while not is_over():
            while len(running) < max(self.threads, 1) and (call := next(calls, None)):
                tag, work, instance = call
                attended = partial(_while_wanted, self._flag, work)
                running[self._client.submit(attended, self._share(instance), pure=False)] = tag
            if not running:
                return
            time.sleep(_POLL_SECONDS)
            for future in [future for future in running if future.done()]:
                yield running.pop(future), _outcome(future)

    def close(self) -> None:
        """Stop whatever is still running for us."""
        self._shared = None, None
        with suppress(Exception):  # a scheduler that is gone has nothing left to stop
            if self._client.status == "running":
                _distributed().Event(self._flag, self._client).clear()
        if not self._borrowed:
            with suppress(Exception):
                self._client.close(timeout=CONNECT_SECONDS)

    @property
    def threads(self) -> int:
        if time.perf_counter() > self._asked + _ASK_SECONDS:
            if self._client.status != "running":
                raise ConnectionError("the connection to the Dask scheduler was lost")
            self._threads, self._asked = sum(self._client.nthreads().values()), time.perf_counter()
        return self._threads

    def _share(self, instance: Instance) -> Any:
        """Send an instance once. Scattered data would die with its worker, so it goes as a task."""
        import dask

        if self._shared[0] is not instance:
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
                future = self._client.submit(partial(_same, instance), key=uuid.uuid4().hex)
            self._shared = instance, future
        return self._shared[1]


def _distributed() -> ModuleType:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is not installed. Install mixfleet with its extra: "
            "pip install '.[dask]'."
        ) from None
    return distributed


def _connect(address: Any) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"the scheduler is {quoted(address)}. Give its address, or a distributed.Client."
        )
    try:
        return _distributed().Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)} ({error}). Check the address, and "
            "that `dask scheduler` is running."
        ) from None


def _outcome(future: Any) -> Any:
    try:
        return future.result()
    except (Exception, CancelledError) as error:
        return error


def _same(instance: Instance) -> Instance:
    return instance


def _with_same_release(release: str, task: Callable[[], object]) -> None:
    if release != __version__:
        raise RuntimeError(f"a worker has release {__version__}")
    task()


def _while_wanted(flag: str, work: Work, instance: Instance) -> Any:
    """On a worker. Dask cannot stop a running task, so this one watches the client's flag."""
    distributed, stop = _distributed(), threading.Event()
    wanted = distributed.Event(flag, distributed.get_client())

    def watch() -> None:
        with suppress(Exception):
            while not stop.wait(_ASK_SECONDS) and wanted.is_set():
                pass
        stop.set()

    threading.Thread(target=watch, name="mixfleet flag", daemon=True).start()
    try:
        return work(instance, stop)
    finally:
        stop.set()
