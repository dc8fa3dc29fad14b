"""Where each stream has got to. A cursor moves in the transaction that records what it has passed."""

from typing import NamedTuple

from sqlalchemy import select

from ledger.store.application import Store
from ledger.store.schema import CURSORS


class Cursor(NamedTuple):
    position: int
    fingerprint: str = ""


def read_cursor(store: Store, name: str) -> Cursor | None:
    with store.read_transaction() as session:
        row = session.execute(
            select(CURSORS.c.position, CURSORS.c.fingerprint).where(CURSORS.c.name == name)
        ).first()
    return Cursor(*row) if row else None


def write_cursor(store: Store, name: str, cursor: Cursor) -> None:
    with store.write_transaction() as session:
        session.execute(CURSORS.delete().where(CURSORS.c.name == name))
        session.execute(CURSORS.insert().values(name=name, **cursor._asdict()))
