"""A temporary database for the tables that a read-only ledger lacks. The log is still read where it is."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock
from typing import Any

from sqlalchemy import Engine, Table

from ledger.errors import StoreError
from ledger.store.connections import connect
from ledger.store.database import parse_location
from ledger.store.schema import HEAD, SIDE_TABLES
from ledger.store.transactions import Transactions


class Scratch:
    def __init__(self, transactions: Transactions, ledger: Engine, events: Table) -> None:
        self._sessions = transactions.sessions
        # Any table that is not here is a projection's.
        self._homes = dict.fromkeys((events, HEAD, *SIDE_TABLES), ledger)
        self._cleanup, self._lock = ExitStack(), RLock()
        self.has_projections = False

    @cached_property
    def _engine(self) -> Engine:
        try:
            folder = self._cleanup.enter_context(TemporaryDirectory(prefix="wemledger-"))
        except OSError as error:
            raise StoreError(f"a read-only ledger needs a temporary folder: set TMPDIR ({error})") from None
        engine = connect(parse_location(Path(folder, "scratch.db")))
        self._cleanup.callback(engine.dispose)
        return engine

    def take_side_tables(self, rows: Mapping[Table, Sequence[dict[str, Any]]]) -> None:
        with self._engine.begin() as connection:
            for table, own in rows.items():
                table.create(connection)
                if own:
                    connection.execute(table.insert(), own)
        self._homes = self._homes | dict.fromkeys(rows, self._engine)
        self._sessions.configure(binds=self._homes)

    @contextmanager
    def holding_projections(self) -> Iterator[None]:
        """Its lock stands in for the ledger's write lock."""
        with self._lock:
            self.has_projections = True
            self._sessions.configure(bind=self._engine, binds=self._homes)
            yield

    def close(self) -> None:
        self._cleanup.close()
