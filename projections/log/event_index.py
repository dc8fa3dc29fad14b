"""The stored index of the log: who recorded each event, and the Trading Days that it touches."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import (
    ColumnElement,
    func,
    inspect,
    or_,
    select,
)

from ledger.documents import payloads
from ledger.documents.events import DataRecorded, FactsRecorded, MeterDataRevised
from ledger.errors import StoreError
from ledger.event import Event
from ledger.progress import Progress, silent, track
from ledger.rules.calendar.market_time import market_time
from ledger.statements.events import StatementIssued
from ledger.store.application import Store
from projections.log.known_messages import remember_messages
from projections.log.tables import DRAFTS, INDEX, TABLES, TRACKING, VERSION

_IS_INDEX = TRACKING.c.name == INDEX.name


@dataclass(frozen=True)
class IndexEntry:
    position: int
    recorded_at: datetime
    actor: str
    topic: str
    source: str
    reason: str
    digest: str
    summary: str
    first_day: date
    last_day: date
    is_weekly: bool
    # The variables of its facts, with a space on both sides of each.
    variables: str
    # For meter data, the range of its NMIs, so that reading a few of them passes most events by.
    first_nmi: str
    last_nmi: str

    @classmethod
    def of(cls, position: int, event: Event) -> "IndexEntry":
        copied = ("actor", "source", "reason", "digest", "summary", "first_day", "last_day")
        nmis = payloads.decode(event.payload, ["nmi"])["nmi"] if isinstance(event, MeterDataRevised) else None
        return cls(
            first_nmi="" if nmis is None else str(nmis.min()),
            last_nmi="" if nmis is None else str(nmis.max()),
            position=position,
            recorded_at=market_time(event.recorded_at),
            topic=event.stored_as[0],
            is_weekly=event.is_weekly
            if isinstance(event, DataRecorded)
            else isinstance(event, StatementIssued),
            variables=f" {' '.join(event.variables)} " if isinstance(event, FactsRecorded) else "",
            **{name: getattr(event, name) for name in copied},
        )

    def may_hold(self, nmis: Sequence[str]) -> bool:
        """`nmis` are sorted."""
        return bisect_left(nmis, self.first_nmi) < bisect_right(nmis, self.last_nmi)


class EventIndex:
    def __init__(self, store: Store) -> None:
        self._store = store

    def position(self) -> int | None:
        """How far the index has got. None when it has to be built."""
        with self._store.read_transaction() as session:
            if not set(TABLES.tables) <= set(inspect(session.connection()).get_table_names()):
                return None
            is_current = TRACKING.c.version == VERSION
            return session.scalar(select(TRACKING.c.position).where(_IS_INDEX, is_current))

    def catch_up(self, progress: Progress = silent) -> int:
        """Bring the index level with the log, and give that position. It joins an open write."""
        head, done = self._store.head().position, self.position()
        if done is not None and done >= head:
            return head
        with self._store.write_transaction():
            done = self.position()
            return self.rebuild(progress) if done is None else self._extend(done, progress)

    def check_complete(self, position: int) -> None:
        """A lost row would leave its event out of a replay unseen, so both tables are counted first."""
        log = self._store.recorder.table
        for column, remedy in ((log.c.id, "verify"), (INDEX.c.position, "rebuild")):
            with self._store.read_transaction() as session:
                count = session.scalar(select(func.count()).where(column.between(1, position)))
            if count != position:
                raise StoreError(f"{column.table.name} has lost rows: run `wemledger {remedy}`")

    def rebuild(self, progress: Progress = silent) -> int:
        with self._store.write_transaction() as session:
            TABLES.drop_all(session.connection())
            TABLES.create_all(session.connection())
            session.execute(
                TRACKING.insert(),
                [{"name": each.name, "version": VERSION, "position": 0} for each in (INDEX, DRAFTS)],
            )
            return self._extend(0, progress)

    def _extend(self, done: int, progress: Progress) -> int:
        with self._store.write_transaction() as session:
            head = self._store.head().position
            for position in track(range(done + 1, head + 1), "Indexing events", progress):
                event = self._store.read(position, Event)
                session.execute(INDEX.insert(), asdict(IndexEntry.of(position, event)))
                remember_messages(session, event)
            session.execute(TRACKING.update().where(_IS_INDEX).values(position=head))
        return head

    def entries(
        self,
        up_to: int,
        *,
        topics: Collection[str] | None = None,
        days: tuple[date, date] = (date.min, date.max),
        variables: Collection[str] | None = None,
        actor: str | None = None,
        after: int = 0,
        source: str | None = None,
        recorded_at: datetime | None = None,
    ) -> list[IndexEntry]:
        columns = INDEX.c
        conditions: list[ColumnElement[Any]] = [
            columns.position > after,
            columns.position <= up_to,
            columns.last_day >= days[0],
            columns.first_day <= days[1],
        ]
        if topics is not None:
            conditions.append(columns.topic.in_(topics))
        if variables is not None:
            conditions.append(
                or_(*(columns.variables.contains(f" {v} ", autoescape=True) for v in variables))
            )
        equal = {"actor": actor, "source": source, "recorded_at": recorded_at}
        conditions += [columns[name] == value for name, value in equal.items() if value is not None]
        with self._store.read_transaction() as session:
            rows = session.execute(select(INDEX).where(*conditions).order_by(columns.position))
            return [IndexEntry(**row) for row in rows.mappings()]

    def position_at(self, moment: int | datetime) -> int:
        """The last position recorded at or before a time. A position stands for itself."""
        if not isinstance(moment, datetime):
            return moment
        query = select(func.max(INDEX.c.position)).where(INDEX.c.recorded_at <= market_time(moment))
        with self._store.read_transaction() as session:
            return session.scalar(query) or 0
