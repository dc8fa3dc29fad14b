"""The log as it stood at one position."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from ledger.documents.batches import Batch
from ledger.documents.events import EVENT_FOR_SUBJECT, TimelinePublished
from ledger.event import Event
from ledger.progress import Progress
from ledger.retractions import Part
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS, SettlementCalendar
from ledger.rules.catalogue import INPUTS, KEEPER
from ledger.rules.catalogue.variables import NONE
from ledger.rules.rulebooks import Schedule
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from ledger.store.application import Store
from projections.facts.entities import Codes
from projections.facts.event_reader import EventReader, meter_query
from projections.facts.fact_table import FactTable
from projections.facts.meter_table import MeterTable
from projections.facts.revisions import Cut
from projections.log.entries import ALL_DAYS, Days, EventGroup, EventShape, IndexEntry, Query
from projections.log.event_index import EventIndex
from projections.log.stored_results import Results
from projections.log.workers import Workers

_E = TypeVar("_E", bound=Event)
_FACT_TOPICS = tuple(sorted(each.topic for each in EVENT_FOR_SUBJECT.values()))


def fact_query(days: Days, variables: Collection[str] | None = None) -> Query:
    if variables is None:
        return Query(_FACT_TOPICS, days)
    topics = {EVENT_FOR_SUBJECT[INPUTS[name].subject].topic for name in variables}
    return Query(tuple(sorted(topics)), days, tuple(sorted(variables)))


@dataclass(frozen=True)
class LogView:
    """Every calculation reads through one, so its `queries` say which events could change a result."""

    reader: EventReader
    cut: Cut
    # Other machines that can take on a part of long work.
    workers: Workers | None = None
    # What has been asked of this view, or of one made from it.
    queries: set[Query] = field(default_factory=set)

    @classmethod
    def of(cls, reader: EventReader, workers: Workers | None = None) -> "LogView":
        return cls(reader, Cut(0), workers).at(reader.position + len(reader.unrecorded))

    @property
    def position(self) -> int:
        return min(self.cut.position, self.reader.position)

    @property
    def is_recorded(self) -> bool:
        """It ends at a position: it supposes nothing, and does not end within an event."""
        return self.cut == Cut(self.position, void=frozenset(self.retracted))

    @property
    def retracted(self) -> Mapping[Part, int]:
        """What is void, with the position of each one's retraction."""
        return self.reader.retractions.void_at(self.position)

    @property
    def store(self) -> Store:
        return self.reader.store

    @property
    def index(self) -> EventIndex:
        return self.reader.index

    @property
    def results(self) -> Results:
        return self.reader.results

    @property
    def progress(self) -> Progress:
        return self.reader.progress

    def at(self, cut: int | Cut) -> "LogView":
        """An earlier view, which shares what this one has read."""
        cut = cut if isinstance(cut, Cut) else Cut(cut)
        return replace(self, cut=cut).voiding(self.reader.retractions.void_at(cut.position))

    def voiding(self, parts: Iterable[Part]) -> "LogView":
        """The same view, as if just these were void."""
        return replace(self, cut=self.cut._replace(void=frozenset(parts)))

    def showing(self, period: Period, version: int) -> tuple["LogView", int | None]:
        """A view in which a version stands, and the position of its retraction if it is void in this one."""
        retracted_by = self.settlement_week(period).void.get(version) if self.cut.void else None
        return self.at(retracted_by - 1) if retracted_by else self, retracted_by

    def noting(self) -> "LogView":
        """The same view, with no query noted yet."""
        return replace(self, queries=set())

    def apart(self, **changes: Any) -> "LogView":
        """A view of the same position with a reader of its own, which may differ in these fields."""
        return self.of(replace(self.reader, position=self.position, **changes), self.workers)

    def from_events(self) -> "LogView":
        """It uses no stored result."""
        return self.apart(results=Results())

    def supposing(self, batches: Sequence[Batch]) -> "LogView":
        return self.apart(unrecorded=batches)

    def read(self, position: int, event_type: type[_E]) -> _E:
        self.reader.positions_read.add(position)
        return self.store.read(position, event_type)

    def carried(self, position: int) -> Sequence[tuple[str, str, date, float]]:
        """The refunds that a statement keeps for later periods."""
        if position not in self.reader.carried:
            self.reader.carried[position] = self.read(position, StatementIssued).carried
        return self.reader.carried[position]

    def groups(self, query: Query) -> list[EventGroup]:
        """Those with an event that stands."""
        void = self.reader.retractions.shapes(self.cut.void) if self.cut.void else ()
        return [
            each
            for each in self.reader.groups(query)
            if each.first_position <= self.position
            and (each.shape not in void or any(map(self.stands, self.index.positions([each], self.position))))
        ]

    def stands(self, position: int) -> bool:
        return Part(position) not in self.cut.void

    def shapes(self, query: Query) -> list[EventShape]:
        """Of the events that match."""
        self.queries.add(query)
        recorded = [each.shape for each in self.groups(query)]
        return recorded + (self.reader.supposed_shapes(query) if self.cut.position > self.position else [])

    def reaching(self, queries: Collection[Query], after: int) -> list[EventGroup]:
        """The groups with an event after that position that may change the answer to one of the queries."""
        if not queries or after >= self.position:
            return []
        days = min(each.days[0] for each in queries), max(each.days[1] for each in queries)
        topics = tuple({topic for each in queries for topic in each.topics or ()})
        return self.reader.retractions.reaching(list(queries), after, self.position) + [
            each
            for each in self.reader.groups_since(Query(topics, days), after)
            if each.first_position <= self.position and any(query.matches(each.shape) for query in queries)
        ]

    def fact_table(self, days: Days, variables: Collection[str] | None = None) -> FactTable:
        self.queries.add(query := fact_query(days, variables))
        return self.reader.fact_table(query)

    def fact_history(self, days: Days, variables: Collection[str] | None = None) -> pl.DataFrame:
        """Every fact recorded for these Trading Days, in log order, with where it came from."""
        table = self.fact_table(days, variables)
        return table.frame(table.history(name, self.cut) for name in variables or table.variables)

    def facts(self, days: Days, variables: Collection[str] | None = None) -> pl.DataFrame:
        """The facts in force for these Trading Days."""
        return self._in_force(self.fact_table(days, variables), variables)

    def _in_force(self, table: FactTable, variables: Collection[str] | None) -> pl.DataFrame:
        return table.frame(table.facts(name, self.cut).rows for name in set(variables or table.variables))

    def meter_table(self, days: Days, nmis: Sequence[str] | None = None) -> MeterTable:
        """Of calendar days. With some sorted NMIs, it may lack the others."""
        self.queries.add(meter_query(days))
        return self.reader.meter_table(days, nmis)

    def facility_meter_table(self, days: Days, nmis: Codes) -> MeterTable:
        self.queries.add(meter_query(days))
        return self.reader.facility_meter_table(days, nmis)

    def meter_history(self, days: Days, nmis: Iterable[str] | None = None) -> pl.DataFrame:
        """Every channel day recorded for these calendar days, in log order, with where it came from."""
        codes = None if nmis is None else Codes(sorted(set(nmis)))
        table = self.meter_table(days, codes)
        return table.frame(table.history(self.cut, None if codes is None else table.ids_of(codes)))

    @property
    def _timeline(self) -> tuple[SettlementCalendar, Schedule]:
        # Not among the queries, or every published date would seem to reach every week.
        # A stored draft notes the few dates that it rests on instead.
        query, known = Query((TimelinePublished.topic,)), self.reader.timelines
        key = self.cut if self.reader.groups(query) or self.reader.unrecorded else None
        if key not in known:
            table = self._in_force(self.reader.fact_table(query), None) if key else None
            facts = (
                [] if table is None else table.select("variable", pl.col("period").dt.date(), "value").rows()
            )
            calendar = SettlementCalendar(
                {
                    (name, day): date.fromisoformat(value)
                    for name, day, value in facts
                    if not name.endswith("_D")
                },
                {day: value == "1" for name, day, value in facts if name == "HOLIDAY_G_D"},
            )
            known[key] = (
                calendar,
                Schedule({day: value for name, day, value in facts if name == "RULEBOOK_G_D"}),
            )
        return known[key]

    @property
    def calendar(self) -> SettlementCalendar:
        return self._timeline[0]

    @property
    def schedule(self) -> Schedule:
        return self._timeline[1]

    def timeline_of(self, period: Period) -> str:
        """All that a period's calculation takes from the timeline."""
        dates = [str(self.calendar.dates(period, version).settlement_date) for version in VERSIONS]
        return " ".join([*dates, *(f"{day}={name}" for day, name in sorted(self.schedule.adopted.items()))])

    @cached_property
    def keeper(self) -> str | None:
        """The participant whose own ledger this is."""
        if not self.shapes(fact_query(ALL_DAYS, [KEEPER])):
            return None
        return next((code for code in self.facts(ALL_DAYS, [KEEPER])["value"] if code != NONE), None)

    def settlement_week(self, period: Period) -> SettlementWeek:
        self.queries.add(Query((StatementIssued.topic,), (period.first_day, period.first_day)))
        return self.store.settlement_week(period, self.position)

    def statement_entries(self, days: Days = ALL_DAYS) -> list[IndexEntry]:
        """Of the versions that stand."""
        self.queries.add(Query((StatementIssued.topic,), days))
        entries = self.index.entries(self.position, topics=[StatementIssued.topic], days=days)
        return [each for each in entries if self.stands(each.position)]
