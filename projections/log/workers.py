"""Runs parts of long work on a Dask cluster, whose workers read the same database."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from importlib import metadata
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import URL

from ledger.errors import RefusedError, StoreError
from ledger.store.application import Store
from ledger.store.database import parse_location, sqlite_file
from projections.log.event_index import EventIndex

_Result = TypeVar("_Result")
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


class Workers:
    def __init__(self, scheduler: str, store: Store) -> None:
        try:
            import distributed
        except ImportError:
            raise RefusedError("--scheduler needs Dask: install wemledger[dask]") from None
        self._store = store
        try:
            self._client: Any = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise RefusedError(f"the scheduler {scheduler} cannot be used: {error}") from None

    def map(self, task: Callable[..., _Result], arguments: Sequence[tuple[object, ...]]) -> Iterator[_Result]:
        """The results in order. A task gets a `SharedLog` first. One whose worker dies is run again."""
        from distributed import KilledWorker

        head = self._store.head()
        shared = SharedLog(
            _absolute(self._store.url), head.position, head.hash, metadata.version("wemledger")
        )
        futures = [self._client.submit(task, shared, *each, pure=False) for each in arguments]
        try:
            yield from (future.result() for future in futures)
        except (KilledWorker, CancelledError, OSError) as error:
            raise RefusedError(f"the cluster did not finish: {error}") from None

    def close(self) -> None:
        self._client.close()


def _absolute(url: URL) -> str:
    return str(file.resolve()) if (file := sqlite_file(url)) else url.render_as_string(hide_password=False)


class SharedLog(NamedTuple):
    location: str
    position: int
    hash: str
    release: str

    def open(self) -> Store:
        """On a worker, which must give what the caller itself would."""
        if (release := metadata.version("wemledger")) != self.release:
            raise RefusedError(f"a worker has release {release} of wemledger, and this is {self.release}")
        url = parse_location(self.location)
        store = None if (file := sqlite_file(url)) and not file.exists() else Store(url)
        if not store or not (chained := store.chained_event(self.position)) or chained.hash != self.hash:
            raise StoreError("a worker does not see this ledger at its location")
        if store.read_only_cause:
            # The caller's index may be in a scratch database, which only it can see.
            EventIndex(store).catch_up()
        return store
