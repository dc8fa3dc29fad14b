"""Moves a whole log between databases. A backup is itself a ledger."""

from contextlib import closing
from dataclasses import dataclass

from sqlalchemy import URL

from ledger.errors import RefusedError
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
    with closing(Store(url)) as source:
        # What a backup that was cut short leaves behind.
        if not source.head().position:
            raise RefusedError(f"{describe(url)} holds no events")
        head = copy_log(source, target, progress)
    return Copied(head.position, head.hash)
