"""One ledger's transactions. One that begins inside another of the same ledger joins it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from sqlalchemy import URL, Engine
from sqlalchemy.orm import Session, sessionmaker

from ledger.errors import StoreError
from ledger.store.database import describe, sqlite_file


class _Open(NamedTuple):
    owner: "Transactions"
    session: Session
    commits: bool


_OPEN = ContextVar[tuple[_Open, ...]]("open transactions", default=())


def _commit(session: Session) -> None:
    try:
        session.commit()
    except BaseException:
        # SQLite can stay in the transaction, and the pool would hand its writes to the next reader.
        session.rollback()
        raise


class Transactions:
    def __init__(self, engine: Engine, url: URL) -> None:
        self.sessions, self._url = sessionmaker(engine), url
        # Each database in memory is another one.
        file = sqlite_file(url)
        self._database = file.resolve() if file else self if engine.dialect.name == "sqlite" else url

    @property
    def is_open(self) -> bool:
        return any(each.owner is self for each in _OPEN.get())

    def refuse_to_wait_for_caller(self) -> None:
        """The write lock would never come, if a caller further up this thread holds it."""
        others = (each.owner for each in _OPEN.get() if each.owner is not self and each.commits)
        if any(each._database == self._database for each in others):
            raise StoreError(
                f"database {describe(self._url)}: this was called from inside another Ledger's write to it"
            )

    @contextmanager
    def join_or_begin(self, commit: bool) -> Iterator[Session]:
        already = _OPEN.get()
        if own := next((each for each in already if each.owner is self), None):
            if commit and not own.commits:
                raise StoreError("a write cannot begin inside a read of the same ledger")
            yield own.session
            return
        # Closing a session rolls back what it has not committed.
        with self.sessions() as session:
            token = _OPEN.set((*already, _Open(self, session, commit)))
            try:
                yield session
                if commit:
                    _commit(session)
            finally:
                _OPEN.reset(token)
