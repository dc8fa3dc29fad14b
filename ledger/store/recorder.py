"""The library's recorder, with gapless positions and a hash chain."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any
from uuid import UUID

from eventsourcing.persistence import StoredEvent
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Engine, LargeBinary, String, Table, bindparam, cast, select, type_coerce
from sqlalchemy.orm import Session, sessionmaker

from ledger.errors import DamagedLogError
from ledger.store.chain import ChainedEvent, chained_hash
from ledger.store.schema import EVENTS_TABLE, HEAD, ChainedDatastore
from ledger.store.transactions import Transactions


class ChainedRecorder(SQLAlchemyApplicationRecorder):
    def __init__(self, engine: Engine, transactions: Transactions) -> None:
        super().__init__(ChainedDatastore(session_maker=sessionmaker(engine)), events_table_name=EVENTS_TABLE)
        self._transactions = transactions
        self.table: Table = self.tables[0]
        c = self.table.c
        # SQLite lets a column hold any type. Damage of that kind must break the hash, and not the query.
        originator, state = type_coerce(c.originator_id, String), cast(c.state, LargeBinary).label("state")
        columns = c.id, originator, c.originator_version, c.topic, state, c.previous_hash, c.hash
        self._by_position = (
            select(*columns).where(c.id.in_(bindparam("positions", expanding=True))).order_by(c.id)
        )

    def transaction(self, commit: bool = True) -> AbstractContextManager[Session]:  # type: ignore[override]
        """The library's own would join an open transaction of any other database."""
        return self._transactions.join_or_begin(commit)

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> list[int]:
        """Positions are set here: a database sequence would leave gaps, which look like removed events."""
        with self.transaction(commit=True) as session:
            head = session.execute(select(HEAD).with_for_update()).one()
            positions = list(range(head.position + 1, head.position + len(stored_events) + 1))
            latest = head.hash
            for position, stored in zip(positions, stored_events, strict=True):
                previous, latest = latest, chained_hash(latest, position, stored)
                row = {"id": position, **vars(stored), "previous_hash": previous, "hash": latest}
                session.execute(self.table.insert(), row)
            session.execute(HEAD.update().values(position=head.position + len(positions), hash=latest))
        return positions

    def select_events(self, originator_id: UUID | str, *args: Any, **kwargs: Any) -> list[StoredEvent]:
        """An aggregate's events, each checked against its hash."""
        stored_events = super().select_events(originator_id, *args, **kwargs)
        c = self.table.c
        query = select(c.originator_version, c.id, c.previous_hash, c.hash).where(
            c.originator_id == originator_id
        )
        with self.transaction(commit=False) as session:
            seals = {row.originator_version: row for row in session.execute(query)}
        for stored in stored_events:
            seal = seals[stored.originator_version]
            if not ChainedEvent(seal.id, stored, seal.previous_hash, seal.hash).is_intact:
                raise DamagedLogError(seal.id)
        return stored_events

    def positions(self, originator_id: UUID | None = None) -> list[int]:
        query = select(self.table.c.id).order_by(self.table.c.id)
        if originator_id:
            query = query.where(self.table.c.originator_id == originator_id)
        with self.transaction(commit=False) as session:
            return list(session.scalars(query))

    def chained_events(self, positions: Sequence[int]) -> list[ChainedEvent]:
        """Those that are there, in order."""
        with self.transaction(commit=False) as session:
            rows = session.execute(self._by_position, {"positions": positions}).all()
        return [
            ChainedEvent(position, StoredEvent(_as_uuid(originator), version, topic, state), previous, own)
            for position, originator, version, topic, state, previous, own in rows
        ]


def _as_uuid(value: object) -> UUID | str:
    if isinstance(value, bytes) and len(value) == 16:
        return UUID(bytes=value)
    return value if isinstance(value, UUID) else str(value)
