"""One use of a router: its cache, and an engine that is started or detected only if needed."""

from contextlib import ExitStack, closing
from pathlib import Path

from mixfleet.instances.matrices import Floats
from mixfleet.routing.cache import Cache
from mixfleet.routing.engines import ENGINES, Engine, Osrm, detected_engine
from mixfleet.routing.extract import TABLE_SIDE, Extract
from mixfleet.routing.fetching import Matrix, check_cache, route_legs
from mixfleet.routing.server import RouterError, Server


class Connection:
    """To a server's URL or to an extract. `name` is for messages, and `kind` one of `ENGINES`."""

    def __init__(self, address: str | Path, profile: str, name: str, kind: str = "") -> None:
        self._profile, self._name, self._kind = profile, name, ENGINES.get(kind)
        self._source = Extract(address, profile) if isinstance(address, Path) else address
        self._stack = ExitStack()
        self._started: Engine | None = None
        identity = self._source.version if isinstance(self._source, Extract) else self._source
        self._cache = self._stack.enter_context(closing(Cache(identity.rstrip("/"), profile)))

    def close(self) -> None:
        self._stack.close()

    def matrix(self, points: Floats) -> tuple[Matrix, bool]:
        """Also whether the router answered, which it need not if the cache has every arc."""
        answered = self._check_cache(points)
        matrix = Matrix(points, self._cache)
        if not matrix.missing:
            return matrix, answered
        try:
            matrix.complete(self._engine())
        except RouterError as error:
            share = 1 - matrix.missing / matrix.metres.size
            kept = f" The {int(100 * share)}% of the matrix that it gave is kept for the next run."
            raise RouterError(f"{error}{kept if share else ''}") from None
        return matrix, True

    def legs(self, points: Floats) -> list[Floats]:
        return route_legs(points, self._cache, self._engine)

    def _check_cache(self, points: Floats) -> bool:
        try:
            if not isinstance(self._source, Extract):  # whose cache changes with its file
                check_cache(self._cache, points, self._engine(patient=False))
        except RouterError:
            return False
        return True

    def _engine(self, *, patient: bool = True) -> Engine:
        if self._started is not None:
            return self._started
        if isinstance(self._source, Extract):
            server = self._server(self._stack.enter_context(self._source.served()))
            self._started = Osrm(server, self._profile)
            self._started.table_side = TABLE_SIDE
        else:
            server = self._server(self._source)
            kind = self._kind or detected_engine(server, patient=patient)
            self._started = kind(server, self._profile)
        return self._started

    def _server(self, url: str) -> Server:
        server = Server(url, self._name, declared=self._kind is not None)
        return self._stack.enter_context(closing(server))
