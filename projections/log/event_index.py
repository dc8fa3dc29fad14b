"""The stored index of the log: who recorded each event, and the Trading Days that it touches."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

from sqlalchemy import Column, ColumnElement, Select, bindparam, func, select
from sqlalchemy.orm import Session

from ledger.errors import StoreError
from ledger.event import Event
from ledger.progress import Progress, silent, track
from ledger.rules.calendar.market_time import market_time
from ledger.store.application import Store
from ledger.store.rights import can_read
from projections.log.channel_lists import remember_channels
from projections.log.entries import ALL_DAYS, Days, EventGroup, EventShape, IndexEntry, Query
from projections.log.known_messages import message_keys, remember_messages
from projections.log.tables import DRAFTS, GROUPS, INDEX, TABLES, TRACKING, VERSION

# Large events are a few megabytes each.
EVENTS_IN_MEMORY = 50
_IDS_PER_QUERY = 5000
_IS_INDEX = TRACKING.c.name == INDEX.name
INDEXED_TO = select(TRACKING.c.position).where(_IS_INDEX, TRACKING.c.version == VERSION)
_MOVE_INDEX = TRACKING.update().where(_IS_INDEX)
_SHAPE = [GROUPS.c[name] for name in EventShape._fields]
_GROUP_OF_SHAPE = select(GROUPS.c.first_position).where(*(each == bindparam(each.name) for each in _SHAPE))
_GROW_GROUP = (
    GROUPS.update()
    .where(GROUPS.c.first_position == bindparam("first"))
    .values(last_position=bindparam("last"), events=GROUPS.c.events + bindparam("more"))
)
_ANY_GROUPS = select(*_SHAPE, GROUPS.c.first_position, GROUPS.c.last_position, GROUPS.c.events).where(
    GROUPS.c.last_day >= bindparam("since"),
    GROUPS.c.first_day <= bindparam("until"),
    GROUPS.c.last_position > bindparam("after"),
    GROUPS.c.first_position <= bindparam("up_to"),
)
_GROUPS_OF_TOPICS = _ANY_GROUPS.where(GROUPS.c.topic.in_(bindparam("topics", expanding=True)))
_IN_RANGE = INDEX.c.position > bindparam("after"), INDEX.c.position <= bindparam("up_to")
_IN_GROUPS = INDEX.c.group_id.in_(bindparam("ids", expanding=True))
_AT_POSITIONS = INDEX.c.position.in_(bindparam("ids", expanding=True))
_MEMBERS = select(INDEX.c.position).where(_IN_GROUPS, *_IN_RANGE)
_ENTRIES = select(*(INDEX.c[name] for name in IndexEntry._fields)).where(*_IN_RANGE)


def grouped(entries: Iterable[IndexEntry]) -> list[EventGroup]:
    groups: dict[EventShape, EventGroup] = {}
    for entry in entries:
        shape, first, _, events = groups.get(entry.shape) or (entry.shape, entry.position, 0, 0)
        groups[shape] = EventGroup(shape, first, entry.position, events + 1)
    return list(groups.values())


def _count_and_last(position: Column[Any], count: ColumnElement[Any]) -> Select[Any]:
    """One statement, so that a writer cannot come between the two."""
    figures = count, func.max(position)
    return select(*(select(each).select_from(position.table).scalar_subquery() for each in figures))


class EventIndex:
    def __init__(self, store: Store) -> None:
        self._store, log = store, store.recorder.table
        self._counts = [
            (log.name, "verify", _count_and_last(log.c.id, func.count())),
            (INDEX.name, "rebuild", _count_and_last(INDEX.c.position, func.count())),
            (GROUPS.name, "rebuild", _count_and_last(GROUPS.c.last_position, func.sum(GROUPS.c.events))),
        ]

    def position(self) -> int | None:
        """How far the index has got. None when it has to be built."""
        with self._store.read_transaction() as session:
            return session.scalar(INDEXED_TO) if can_read(session.connection(), TABLES.tables) else None

    def catch_up(self, progress: Progress = silent) -> int:
        """Bring the index level with the log, and give that position. It joins an open write."""
        with self._store.read_transaction():
            head, done = self._store.head().position, self.position()
        if done is not None and done >= head:
            return head
        with self._store.projection_transaction():
            done = self.position()
            return self._build(progress) if done is None else self._extend(done, progress)

    def check_complete(self, position: int) -> None:
        """A lost row would leave its event out of a replay unseen, so the tables are counted first."""
        with self._store.read_transaction() as session:
            for table, remedy, query in self._counts:
                count, last = (each or 0 for each in session.execute(query).one())
                if count != last or last < position:
                    raise StoreError(f"{table} has lost rows: run `wemledger {remedy}`")

    def rebuild(self, progress: Progress = silent) -> int:
        self._store.require_writable()
        return self._build(progress)

    def _build(self, progress: Progress) -> int:
        with self._store.projection_transaction() as session:
            TABLES.drop_all(session.connection())
            TABLES.create_all(session.connection())
            session.execute(
                TRACKING.insert(),
                [{"name": each.name, "version": VERSION, "position": 0} for each in (INDEX, DRAFTS)],
            )
            return self._extend(0, progress)

    def _extend(self, done: int, progress: Progress) -> int:
        with self._store.projection_transaction() as session:
            head = self._store.head().position
            positions = range(done + 1, head + 1)
            events = self._store.read_each(positions, EVENTS_IN_MEMORY)
            numbered = zip(track(positions, "Indexing events", progress), events, strict=True)
            while some := list(islice(numbered, EVENTS_IN_MEMORY)):
                self.add(session, some)
            session.execute(_MOVE_INDEX, {"position": head})
        return head

    def add(self, session: Session, events: Sequence[tuple[int, Event]]) -> None:
        """Within a write. The events follow those that the index has."""
        entries = [IndexEntry.of(*each) for each in events]
        ids = {}
        for shape, first, last, count in grouped(entries):
            if known := session.scalar(_GROUP_OF_SHAPE, shape._asdict()):
                session.execute(_GROW_GROUP, {"first": known, "last": last, "more": count})
            else:
                span = {"first_position": first, "last_position": last, "events": count}
                session.execute(GROUPS.insert(), shape._asdict() | span)
            ids[shape] = known or first
        session.execute(INDEX.insert(), [each._asdict() | {"group_id": ids[each.shape]} for each in entries])
        lists = zip(entries, events, strict=True)
        remember_channels(session, ((entry.channel_list, event.payload) for entry, (_, event) in lists))
        remember_messages(session, [key for _, event in events for key in message_keys(event)])

    def groups(self, up_to: int, query: Query, after: int = 0) -> list[EventGroup]:
        """Those with an event by `up_to`, and one after `after`. Their counts may take in later events."""
        given = {"since": query.days[0], "until": query.days[1], "after": after, "up_to": up_to}
        with self._store.read_transaction() as session:
            if query.topics is None:
                rows = session.execute(_ANY_GROUPS, given).all()
            else:
                rows = session.execute(_GROUPS_OF_TOPICS, {**given, "topics": query.topics}).all()
        groups = (EventGroup(EventShape(*shape), first, last, events) for *shape, first, last, events in rows)
        return sorted(
            (each for each in groups if query.matches(each.shape)), key=lambda each: each.first_position
        )

    def positions(self, groups: Sequence[EventGroup], up_to: int, after: int = 0) -> list[int]:
        """Those of the groups' events, in order."""
        # A group of one or two events needs no query.
        ends = {n for each in groups if each.events <= 2 for n in (each.first_position, each.last_position)}
        longer = [each.first_position for each in groups if each.events > 2]
        members = (row.position for row in self._with_ids(_MEMBERS, longer, after, up_to))
        return sorted([*(n for n in ends if after < n <= up_to), *members])

    def _with_ids(self, statement: Any, ids: Sequence[int], after: int, up_to: int) -> Iterator[Any]:
        for start in range(0, len(ids), _IDS_PER_QUERY):
            given = {"ids": ids[start : start + _IDS_PER_QUERY], "after": after, "up_to": up_to}
            with self._store.read_transaction() as session:
                rows = session.execute(statement, given).all()
            yield from rows

    def entries(
        self,
        up_to: int,
        *,
        topics: Collection[str] | None = None,
        days: Days = ALL_DAYS,
        variables: Collection[str] | None = None,
        after: int = 0,
        revised_after: datetime | None = None,
        **equal: object,
    ) -> list[IndexEntry]:
        """In the log's order. `equal` gives columns that must have a value; None is any."""
        conditions: list[ColumnElement[Any]] = [
            INDEX.c[name] == value for name, value in equal.items() if value is not None
        ]
        if revised_after:
            conditions.append(INDEX.c.latest_revision > revised_after)
        statement = _ENTRIES.where(*conditions) if conditions else _ENTRIES
        query = Query(
            None if topics is None else tuple(topics), days, None if variables is None else tuple(variables)
        )
        if query == Query():
            with self._store.read_transaction() as session:
                rows: Iterable[Any] = session.execute(statement, {"after": after, "up_to": up_to}).all()
        else:
            ids = [each.first_position for each in self.groups(up_to, query, after)]
            rows = self._with_ids(statement.where(_IN_GROUPS), ids, after, up_to)
        return sorted(map(IndexEntry._make, rows))

    def entries_of(self, groups: Sequence[EventGroup], up_to: int, after: int) -> list[IndexEntry]:
        rows = self._with_ids(
            _ENTRIES.where(_IN_GROUPS), [each.first_position for each in groups], after, up_to
        )
        return sorted(map(IndexEntry._make, rows))

    def entries_at(self, positions: Collection[int]) -> list[IndexEntry]:
        rows = self._with_ids(_ENTRIES.where(_AT_POSITIONS), sorted(positions), 0, max(positions, default=0))
        return sorted(map(IndexEntry._make, rows))

    def position_at(self, moment: int | datetime) -> int:
        """The last position recorded at or before a time. A position stands for itself."""
        if not isinstance(moment, datetime):
            return moment
        query = select(func.max(INDEX.c.position)).where(INDEX.c.recorded_at <= market_time(moment))
        with self._store.read_transaction() as session:
            return session.scalar(query) or 0
