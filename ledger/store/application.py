"""The `eventsourcing` application that loads aggregates from the log and appends their events to it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Any, Self, TypeVar
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.persistence import StoredEvent
from eventsourcing.utils import Environment, EnvType
from sqlalchemy import URL, Executable, Row, func, select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from ledger.documents.document import Document
from ledger.errors import DamagedLogError, NoLedgerError, ReadOnlyError, StoreError
from ledger.event import Event
from ledger.rules.calendar.periods import Period
from ledger.statements.settlement_week import SettlementWeek
from ledger.store import connections, database, migrations, rights, schema
from ledger.store.chain import ChainedEvent
from ledger.store.mapper import EventMapper
from ledger.store.recorder import ChainedRecorder
from ledger.store.scratch import Scratch
from ledger.store.transactions import Transactions

_E = TypeVar("_E", bound=Event)
_EVENTS_AT_ONCE = 500
_HEAD = select(schema.HEAD)
_TAKE_WRITE_LOCK = schema.HEAD.update().values(position=schema.HEAD.c.position)


@dataclass(frozen=True)
class Head:
    position: int
    hash: str
    recorded_at: datetime | None

    @classmethod
    def of(cls, row: Row[Any]) -> Self:
        return cls(row.position, row.hash, row.recorded_at and datetime.fromisoformat(row.recorded_at))


class Store(Application[UUID]):
    recorder: ChainedRecorder
    mapper: EventMapper

    def __init__(self, url: URL, *, read_only: bool = False) -> None:
        """A ledger that this user cannot write is read-only without being asked."""
        self.url = url
        with database.explaining_failures(url):
            self.engine, cause = rights.connect_as_allowed(url, read_only)
        # Why nothing can be recorded, if that is so.
        self.read_only_cause = cause
        self._transactions = Transactions(self.engine, url)
        super().__init__()
        self._scratch = Scratch(self._transactions, self.engine, self.recorder.table)
        try:
            with database.explaining_failures(url):
                self._prepare()
        except StoreError:
            self.close()
            raise

    def _prepare(self) -> None:
        if not self.read_only_cause:
            migrations.prepare(self.engine, self.recorder.table)
            return
        with connections.snapshot_connection(self.engine) as connection:
            if (found := migrations.format_of(connection)) is None:
                raise NoLedgerError(
                    f"{database.describe(self.url)} holds no ledger, and {self.read_only_cause}"
                )
            if found < max(migrations.MIGRATIONS):
                self._scratch.take_side_tables(migrations.side_rows(connection))

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The library would otherwise take a cipher or a persistence module from the process's environment.
        return Environment(name, {})

    def construct_mapper(self) -> EventMapper:
        return EventMapper(self.construct_transcoder())

    def construct_recorder(self) -> ChainedRecorder:
        return ChainedRecorder(self.engine, self._transactions)

    def close(self) -> None:
        super().close()
        self._scratch.close()
        self.engine.dispose()

    @contextmanager
    def read_transaction(self) -> Iterator[Session]:
        with database.explaining_failures(self.url), self.recorder.transaction(commit=False) as session:
            yield session

    def require_writable(self) -> None:
        if self.read_only_cause:
            raise ReadOnlyError(
                f"the ledger {database.describe(self.url)} is read-only, because {self.read_only_cause}: "
                "nothing was changed"
            )

    @contextmanager
    def write_transaction(self) -> Iterator[Session]:
        """One transaction, which holds the write lock. Parse and calculate before opening it."""
        self.require_writable()
        self._transactions.refuse_to_wait_for_caller()
        with database.explaining_failures(self.url), self.recorder.transaction(commit=True) as session:
            session.execute(_TAKE_WRITE_LOCK)
            yield session

    @contextmanager
    def projection_transaction(self) -> Iterator[Session]:
        """For writing projections. From then on, a read-only ledger has them in its scratch database."""
        if not self.read_only_cause:
            with self.write_transaction() as session:
                yield session
            return
        with (
            database.explaining_failures(self.url),
            self._scratch.holding_projections(),
            self.recorder.transaction(commit=True) as session,
        ):
            yield session

    @property
    def has_scratch_projections(self) -> bool:
        return self._scratch.has_projections

    def write_if_free(self, *statements: Executable) -> bool:
        """For what can be worked out again. It waits for no lock, and any failure only gives False."""
        if self.read_only_cause or self._transactions.is_open:
            return False
        try:
            with connections.impatient_connection(self.engine) as connection:
                for statement in statements:
                    connection.execute(statement)
                connection.commit()
        except SQLAlchemyError:
            return False
        return True

    def head(self) -> Head:
        with self.read_transaction() as session:
            return Head.of(session.execute(_HEAD).one())

    def now(self) -> datetime:
        """Never earlier than the last event, so that a time always stands for one position."""
        now = datetime.now(UTC)
        return max(now, self.head().recorded_at or now)

    def append(self, events: Sequence[Event]) -> list[int]:
        if not events:
            return []
        with self.write_transaction() as session:
            recordings = self.save(*events)
            session.execute(schema.HEAD.update(), {"recorded_at": events[-1].recorded_at.isoformat()})
        return [recording.notification.id for recording in recordings]

    def head_and_positions(self) -> tuple[Head, list[int]]:
        """The head, and every position that has a row, even if another writer appends in between."""
        head = self.head()
        with self.read_transaction():
            positions = self.recorder.positions()
        since = range(head.position + 1, self.head().position + 1)
        return head, [position for position in positions if position not in since]

    def chained_events(
        self, positions: Sequence[int], at_once: int = _EVENTS_AT_ONCE
    ) -> Iterator[ChainedEvent]:
        """Those that are there. The positions are in rising order."""
        for start in range(0, len(positions), at_once):
            with self.read_transaction():
                found = self.recorder.chained_events(positions[start : start + at_once])
            yield from found

    def chained_event(self, position: int) -> ChainedEvent | None:
        return next(self.chained_events([position]), None)

    def _intact(self, positions: Sequence[int], at_once: int) -> Iterator[StoredEvent]:
        """Each is checked against its hash, so that no figure rests on a damaged one."""
        for position, chained in zip_longest(positions, self.chained_events(positions, at_once)):
            if not chained or chained.position != position or not chained.is_intact:
                raise DamagedLogError(position)
            yield chained.stored

    def read_each(self, positions: Sequence[int], at_once: int = _EVENTS_AT_ONCE) -> Iterator[Event]:
        return map(self.mapper.to_domain_event, self._intact(positions, at_once))

    def read_all(self, positions: Sequence[int], event_type: type[_E]) -> Iterator[_E]:
        for position, event in zip(positions, self.read_each(positions), strict=True):
            if not isinstance(event, event_type):
                raise DamagedLogError(position)
            yield event

    def read(self, position: int, event_type: type[_E]) -> _E:
        (event,) = self.read_all([position], event_type)
        return event

    def payloads(self, positions: Sequence[int]) -> Iterator[memoryview]:
        """Their headers are not parsed, which is most of the cost of a small event."""
        return map(self.mapper.payload_of, self._intact(positions, _EVENTS_AT_ONCE))

    def stream_length(self, originator_id: UUID) -> int:
        """The earlier payloads are not read."""
        with self.read_transaction():
            latest = next(self.events.get(originator_id, desc=True, limit=1), None)
        return latest.originator_version if latest else 0

    def document(self, digest: str) -> Document:
        return Document(digest, self.stream_length(Document(digest).id))

    def whole_head(self) -> Head:
        """The head, once a count shows that no event before it has been removed."""
        head, log = self.head(), self.recorder.table
        with self.read_transaction() as session:
            if session.scalar(select(func.count()).where(log.c.id <= head.position)) != head.position:
                raise StoreError(f"{log.name} has lost rows: run `wemledger verify`")
        return head

    def settlement_week(self, period: Period, as_at: int) -> SettlementWeek:
        stream = SettlementWeek(period).id

        def project(_: SettlementWeek | None, events: Iterable[Event]) -> SettlementWeek:
            return SettlementWeek.of(period, list(zip(positions, events, strict=True)))

        with self.read_transaction():
            positions = [position for position in self.recorder.positions(stream) if position <= as_at]
            return self.repository.get(stream, version=len(positions), projector_func=project)
