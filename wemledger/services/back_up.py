"""Moves a whole log between databases. A backup is itself a ledger."""

from contextlib import closing
from dataclasses import dataclass

from sqlalchemy import URL

from ledger.errors import NoLedgerError, RefusedError
from ledger.progress import Progress
from ledger.store.application import Store
from ledger.store.copying import copy_log
from ledger.store.database import describe, sqlite_file


@dataclass(frozen=True)
class Copied:
    events: int
    head_hash: str


def back_up(source: Store, url: URL, progress: Progress) -> Copied:
    with closing(Store(url)) as target:
        head = copy_log(source, target, progress)
    return Copied(head.position, head.hash)


def restore(url: URL, target: Store, progress: Progress) -> Copied:
    if (file := sqlite_file(url)) and not file.is_file():
        raise RefusedError(f"there is no backup at {file}")
    # A backup that was cut short leaves one of these.
    nothing = RefusedError(f"{describe(url)} holds no events")
    try:
        source = Store(url, read_only=True)
    except NoLedgerError:
        raise nothing from None
    with closing(source):
        if not source.head().position:
            raise nothing
        head = copy_log(source, target, progress)
    return Copied(head.position, head.hash)
