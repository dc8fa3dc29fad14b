"""Copies a whole log into an empty database, of either kind, and checks its hash chain on the way."""

from sqlalchemy import select

from ledger.errors import DamagedLogError, RefusedError, StoreError
from ledger.progress import Progress, track
from ledger.store import connections, database, migrations
from ledger.store.application import Head, Store
from ledger.store.schema import HEAD


def copy_log(source: Store, target: Store, progress: Progress) -> Head:
    """The source is only read, and its writers do not wait."""
    target.require_writable()
    _require_empty(target)
    # The head and the streams' places must agree with each other.
    with database.explaining_failures(source.url), connections.snapshot_connection(source.engine) as snapshot:
        head, places = Head.of(snapshot.execute(select(HEAD)).one()), migrations.side_rows(snapshot)
    with target.write_transaction() as session:
        _require_empty(target)
        for position in track(range(1, head.position + 1), "Copying events", progress):
            chained = source.chained_event(position)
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
