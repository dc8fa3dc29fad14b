"""Copies a whole log into an empty database, of either kind, and checks its hash chain on the way."""

from contextvars import Context

from sqlalchemy import select

from ledger.errors import DamagedLogError, RefusedError, StoreError
from ledger.progress import Progress, track
from ledger.store import database
from ledger.store.application import Head, Store
from ledger.store.schema import CURSORS, HEAD, PARTS, REQUESTS, TOKENS


def copy_log(source: Store, target: Store, progress: Progress) -> Head:
    """Writers wait only while the head and the streams' places are read, which must agree with each other."""
    _require_empty(target)
    with source.write_transaction() as session:
        head = source.head()
        places = {
            table: [dict(row) for row in session.execute(select(table)).mappings()]
            for table in (CURSORS, PARTS, TOKENS, REQUESTS)
        }
    with target.write_transaction() as session:
        _require_empty(target)
        for position in track(range(1, head.position + 1), "Copying events", progress):
            # The library keeps one open transaction for each context, whichever database it is on.
            chained = Context().run(source.chained_event, position)
            # The target works each hash out again, so it reaches the same head only from the same events.
            if (
                not chained
                or target.recorder.insert_events([chained.stored]) != [position]
                or target.head().hash != chained.hash
            ):
                raise DamagedLogError(position)
        if target.head().hash != head.hash:
            raise StoreError("the log does not end at its recorded head: run `wemledger verify`")
        session.execute(HEAD.update().values(recorded_at=head.recorded_at and head.recorded_at.isoformat()))
        for table, rows in places.items():
            session.execute(table.delete())
            if rows:
                session.execute(table.insert(), rows)
    return head


def _require_empty(target: Store) -> None:
    if target.head().position:
        raise RefusedError(
            f"{database.describe(target.url)} already holds a ledger, and is never overwritten"
        )
