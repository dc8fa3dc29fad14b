"""The library's recorder, with gapless positions and a hash chain."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any
from uuid import UUID

from eventsourcing.persistence import StoredEvent
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Engine, LargeBinary, Select, String, Table, bindparam, cast, select, type_coerce
from sqlalchemy.orm import Session, sessionmaker

from ledger.errors import DamagedLogError
from ledger.store.chain import ChainedEvent, chained_hash
from ledger.store.schema import EVENTS_TABLE, HEAD, ChainedDatastore
from ledger.store.transactions import Transactions

_LOCKED_HEAD = select(HEAD).with_for_update()
_NO_LIMIT = 2**31 - 1


class ChainedRecorder(SQLAlchemyApplicationRecorder):
    def __init__(self, engine: Engine, transactions: Transactions) -> None:
        super().__init__(ChainedDatastore(session_maker=sessionmaker(engine)), events_table_name=EVENTS_TABLE)
        self._transactions = transactions
        self.table: Table = self.tables[0]
        c = self.table.c
        # SQLite lets a column hold any type. Damage of that kind must break the hash, and not the query.
        originator, state = type_coerce(c.originator_id, String), cast(c.state, LargeBinary).label("state")
        columns = c.id, originator, c.originator_version, c.topic, state, c.previous_hash, c.hash
        chain = select(*columns)
        self._at_position = chain.where(c.id == bindparam("position"))
        self._by_position = chain.where(c.id.in_(bindparam("positions", expanding=True))).order_by(c.id)
        stream = chain.where(
            c.originator_id == bindparam("stream"),
            c.originator_version.between(bindparam("first"), bindparam("last")),
        ).limit(bindparam("most"))
        self._oldest_first = stream.order_by(c.originator_version)
        self._newest_first = stream.order_by(c.originator_version.desc())

    def transaction(self, commit: bool = True) -> AbstractContextManager[Session]:  # type: ignore[override]
        """The library's own would join an open transaction of any other database."""
        return self._transactions.join_or_begin(commit)

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> list[int]:
        """Positions are set here: a database sequence would leave gaps, which look like removed events."""
        with self.transaction(commit=True) as session:
            head = session.execute(_LOCKED_HEAD).one()
            positions = list(range(head.position + 1, head.position + len(stored_events) + 1))
            latest = head.hash
            for position, stored in zip(positions, stored_events, strict=True):
                previous, latest = latest, chained_hash(latest, position, stored)
                row = {"id": position, **vars(stored), "previous_hash": previous, "hash": latest}
                session.execute(self.table.insert(), row)
            session.execute(HEAD.update(), {"position": head.position + len(positions), "hash": latest})
        return positions

    def select_events(
        self,
        originator_id: UUID | str,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredEvent]:
        """An aggregate's events, each checked against its hash."""
        found = self._chained(
            self._newest_first if desc else self._oldest_first,
            stream=originator_id,
            first=0 if gt is None else gt + 1,
            last=_NO_LIMIT if lte is None else lte,
            most=_NO_LIMIT if limit is None else limit,
        )
        if damaged := next((each for each in found if not each.is_intact), None):
            raise DamagedLogError(damaged.position)
        return [each.stored for each in found]

    def positions(self, originator_id: UUID | None = None) -> list[int]:
        query = select(self.table.c.id).order_by(self.table.c.id)
        if originator_id:
            query = query.where(self.table.c.originator_id == originator_id)
        with self.transaction(commit=False) as session:
            return list(session.scalars(query))

    def chained_events(self, positions: Sequence[int]) -> list[ChainedEvent]:
        """Those that are there, in order."""
        # A list makes SQLAlchemy write the statement out again each time.
        if len(positions) == 1:
            return self._chained(self._at_position, position=positions[0])
        return self._chained(self._by_position, positions=positions)

    def _chained(self, query: Select[Any], **given: object) -> list[ChainedEvent]:
        with self.transaction(commit=False) as session:
            rows = session.execute(query, given).all()
        return [
            ChainedEvent(position, StoredEvent(_as_uuid(originator), version, topic, state), previous, own)
            for position, originator, version, topic, state, previous, own in rows
        ]


def _as_uuid(value: object) -> UUID | str:
    if isinstance(value, bytes) and len(value) == 16:
        return UUID(bytes=value)
    return value if isinstance(value, UUID) else str(value)
