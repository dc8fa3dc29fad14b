"""The `eventsourcing` application that loads aggregates from the log and appends their events to it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeVar
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.utils import Environment, EnvType
from sqlalchemy import URL, select
from sqlalchemy.orm import Session

from ledger.documents.document import Document
from ledger.errors import DamagedLogError, StoreError
from ledger.event import Event
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from ledger.store import database, migrations, schema
from ledger.store.chain import ChainedEvent
from ledger.store.mapper import EventMapper
from ledger.store.recorder import ChainedRecorder

_E = TypeVar("_E", bound=Event)


@dataclass(frozen=True)
class Head:
    position: int
    hash: str
    recorded_at: datetime | None


class Store(Application[UUID]):
    recorder: ChainedRecorder
    mapper: EventMapper

    def __init__(self, url: URL) -> None:
        self.url = url
        self.engine = database.connect(url)
        super().__init__()
        try:
            with database.explaining_failures(url):
                migrations.prepare(self.engine, self.recorder.table)
        except StoreError:
            self.close()
            raise

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The library would otherwise take a cipher or a persistence module from the process's environment.
        return Environment(name, {})

    def construct_mapper(self) -> EventMapper:
        return EventMapper(self.construct_transcoder())

    def construct_recorder(self) -> ChainedRecorder:
        return ChainedRecorder(self.engine)

    def close(self) -> None:
        super().close()
        self.engine.dispose()

    @contextmanager
    def read_transaction(self) -> Iterator[Session]:
        with database.explaining_failures(self.url), self.recorder.transaction(commit=False) as session:
            yield session

    @contextmanager
    def write_transaction(self) -> Iterator[Session]:
        """One transaction, which holds the write lock. Parse and calculate before opening it."""
        with database.explaining_failures(self.url), self.recorder.transaction(commit=True) as session:
            session.execute(schema.HEAD.update().values(position=schema.HEAD.c.position))
            yield session

    def head(self) -> Head:
        with self.read_transaction() as session:
            row = session.execute(select(schema.HEAD)).one()
        return Head(row.position, row.hash, row.recorded_at and datetime.fromisoformat(row.recorded_at))

    def now(self) -> datetime:
        """Never earlier than the last event, so that a time always stands for one position."""
        now = datetime.now(UTC)
        return max(now, self.head().recorded_at or now)

    def append(self, events: Sequence[Event]) -> list[int]:
        if not events:
            return []
        with self.write_transaction() as session:
            recordings = self.save(*events)
            session.execute(schema.HEAD.update().values(recorded_at=events[-1].recorded_at.isoformat()))
        return [recording.notification.id for recording in recordings]

    def head_and_positions(self) -> tuple[Head, list[int]]:
        """The head, and every position that has a row, even if another writer appends in between."""
        head = self.head()
        with self.read_transaction():
            positions = self.recorder.positions()
        since = range(head.position + 1, self.head().position + 1)
        return head, [position for position in positions if position not in since]

    def chained_event(self, position: int) -> ChainedEvent | None:
        with self.read_transaction():
            return self.recorder.chained_event(position)

    def read(self, position: int, event_type: type[_E]) -> _E:
        """An event, checked against its hash so that no figure rests on a damaged one."""
        chained = self.chained_event(position)
        event = self.mapper.to_domain_event(chained.stored) if chained and chained.is_intact else None
        if not isinstance(event, event_type):
            raise DamagedLogError(position)
        return event

    def document(self, digest: str) -> Document:
        # Its only state is the length of its stream, so the earlier payloads are not read.
        with self.read_transaction():
            latest = next(self.events.get(Document(digest).id, desc=True, limit=1), None)
        return Document(digest, latest.originator_version if latest else 0)

    def settlement_week(self, period: Period, as_at: int) -> SettlementWeek:
        unissued = SettlementWeek(period)

        def project(_: SettlementWeek | None, events: Iterable[StatementIssued]) -> SettlementWeek:
            return unissued.after(events)

        with self.read_transaction():
            version = sum(position <= as_at for position in self.recorder.positions(unissued.id))
            return self.repository.get(unissued.id, version=version, projector_func=project)
