"""Reads a SQLite file without writing to it or beside it, though another user may write at any time.

SQLite reads a file in write-ahead mode through its -wal and -shm files. While both are there, the file is
read in place, under SQLite's locks. Otherwise SQLite would have to make them, which fails in a read-only
folder and shuts the owner out of any other. So a private copy is read, until the file changes.
"""

import os
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from sqlalchemy import Engine, QueuePool, create_engine, event
from sqlalchemy.exc import DisconnectionError

from ledger.errors import StoreError, StoreUnavailableError
from ledger.store.connections import lock_wait_seconds

# The inode, size and times of each file that is there.
_State = dict[Path, tuple[int, ...]]
# A writer is in the middle of setting up the -shm file.
_PASSING = (sqlite3.SQLITE_READONLY_RECOVERY, sqlite3.SQLITE_READONLY_CANTINIT)


class _Connection(sqlite3.Connection):
    # None if it reads the file in place.
    copy_of: _State | None = None
    is_used = False


def log_files(file: Path) -> tuple[Path, Path]:
    return Path(f"{file}-wal"), Path(f"{file}-shm")


class ReadOnlyFile:
    def __init__(self, file: Path) -> None:
        self._file, self._lock = file.resolve(), Lock()
        self._wal, self._shm = log_files(self._file)
        self._folder: TemporaryDirectory[str] | None = None
        self._copied: _State | None = None

    def engine(self) -> Engine:
        engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool)
        event.listen(engine, "checkout", self._refuse_outdated)
        event.listen(engine, "engine_disposed", self._remove_copy)
        return engine

    def _state(self) -> _State:
        state: _State = {}
        for path in (self._file, self._wal, self._shm, Path(f"{self._file}-journal")):
            with suppress(FileNotFoundError):
                found = path.stat()
                state[path] = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        return state

    def _refuse_outdated(self, connection: _Connection, *_: Any) -> None:
        """The pool then connects again. A new connection was up to date a moment ago, which is enough."""
        if connection.is_used and connection.copy_of is not None and connection.copy_of != self._state():
            raise DisconnectionError
        connection.is_used = True

    def _connect(self) -> _Connection:
        deadline = time.monotonic() + lock_wait_seconds()
        with self._lock:
            while time.monotonic() < deadline:
                state = self._state()
                try:
                    if connection := self._open_as_in(state):
                        return connection
                except (OSError, sqlite3.Error) as error:
                    if self._state() == state and getattr(error, "sqlite_errorcode", 0) not in _PASSING:
                        raise StoreError(f"database {self._file} cannot be read: {error}") from error
                time.sleep(0.02)
        raise StoreUnavailableError(f"database {self._file}: it kept changing while it was being opened")

    def _open_as_in(self, state: _State) -> _Connection | None:
        """None if the files changed while they were being copied."""
        if self._wal in state and self._shm in state and os.access(self._shm, os.R_OK):
            return _open(self._file, "mode=ro&readonly_shm=1")
        if not self._folder or state != self._copied:
            self._remove_copy()
            self._folder = TemporaryDirectory(prefix="wemledger-", ignore_cleanup_errors=True)
        copy = Path(self._folder.name, self._file.name)
        if state != self._copied:
            for path in {self._file, *state} - {self._shm}:
                shutil.copyfile(path, copy.with_name(path.name))
            if self._state() != state:
                return None
            # This takes in what a crashed writer committed to the -wal file.
            with closing(sqlite3.connect(copy)) as recovery:
                recovery.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = DELETE")
            self._copied = state
        connection = _open(copy, "mode=ro&immutable=1")
        connection.copy_of = state
        return connection

    def _remove_copy(self, *_: Any) -> None:
        if self._folder:
            self._folder.cleanup()
        self._folder = self._copied = None


def _open(file: Path, options: str) -> _Connection:
    uri, wait = f"{file.as_uri()}?{options}", lock_wait_seconds()
    connection = sqlite3.connect(uri, wait, factory=_Connection, check_same_thread=False, uri=True)
    try:
        # The first read takes the lock that keeps a writer from removing the -wal file.
        connection.execute("PRAGMA schema_version")
    except sqlite3.Error:
        connection.close()
        raise
    return connection
