"""The log as it stood at one position."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import chain
from typing import TypeVar

import polars as pl

from ledger import payloads
from ledger.batches import Batch, with_trading_days
from ledger.events import EVENT_FOR_SUBJECT, DataRecorded, Event, MeterDataRevised, StatementIssued
from ledger.progress import Progress, silent, track
from ledger.rules.catalogue import KEEPER
from ledger.rules.periods import Period
from ledger.rules.rulebooks import Schedule
from ledger.rules.timeline import SettlementCalendar
from ledger.rules.variables import NONE, Subject
from ledger.settlement_week import SettlementWeek
from ledger.store.application import Store
from projections.event_index import Entry, EventIndex
from projections.revisions import in_force

_E = TypeVar("_E", bound=Event)
Days = tuple[date, date]
ALL_DAYS = (date.min, date.max)


@dataclass(frozen=True)
class Snapshot:
    store: Store
    index: EventIndex
    position: int
    progress: Progress = silent
    # Rows that are read as if they came after the log. Their positions follow its own.
    unrecorded: Sequence[Batch] = ()
    # The events that have been read through this snapshot, or through one made from it.
    positions_read: set[int] = field(default_factory=set)

    def read(self, position: int, event_type: type[_E]) -> _E:
        self.positions_read.add(position)
        return self.store.read(position, event_type)

    def _tables(
        self, entries: Sequence[Entry], topics: Collection[str], label: str, columns: Sequence[str]
    ) -> Iterator[pl.DataFrame]:
        recorded = (
            (e.position, self.read(e.position, DataRecorded).payload)
            for e in track(entries, label, self.progress)
        )
        added = enumerate(self.unrecorded, self.position + 1)
        for position, payload in chain(
            recorded, ((n, b.fields["payload"]) for n, b in added if b.event_type.topic in topics)
        ):
            table = payloads.decode(payload, columns)
            yield table.with_columns(position=pl.lit(position, pl.Int64), row=pl.int_range(pl.len()))

    def fact_history(
        self, days: Days, subjects: Iterable[Subject] = Subject, variables: Collection[str] | None = None
    ) -> pl.DataFrame:
        """Every fact recorded for these Trading Days, in log order, with its event's position and its row."""
        topics = [EVENT_FOR_SUBJECT[subject].topic for subject in subjects]
        entries = self.index.entries(self.position, topics=topics, days=days, variables=variables)
        if not entries and not any(batch.event_type.topic in topics for batch in self.unrecorded):
            return _empty(payloads.FACTS)
        tables = self._tables(entries, topics, "Reading facts", payloads.FACTS.names())
        if variables is not None:
            tables = (table.filter(pl.col("variable").is_in(list(variables))) for table in tables)
        facts = with_trading_days(pl.concat(tables))
        touches_days = (pl.col("last_day") >= days[0]) & (pl.col("first_day") <= days[1])
        return facts.filter(touches_days).select(*payloads.FACTS, "position", "row")

    def facts(
        self, days: Days, subjects: Iterable[Subject] = Subject, variables: Collection[str] | None = None
    ) -> pl.DataFrame:
        """The facts in force for these Trading Days."""
        history = self.fact_history(days, subjects, variables)
        return in_force(history, payloads.FACT_KEY).drop_nulls("value") if len(history) else history

    def meter_history(
        self, days: Days, nmis: Sequence[str] | None = None, columns: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """Every channel day recorded for these calendar days, in log order, with its event's position."""
        wanted = pl.col("day").is_between(*days) & (pl.col("nmi").is_in(nmis) if nmis is not None else True)
        # Every calendar day holds the start of the Trading Day with its date.
        entries = self.index.entries(self.position, topics=[MeterDataRevised.topic], days=days)
        columns = columns or payloads.CHANNEL_DAYS.names()
        tables = self._tables(
            entries if nmis is None or nmis else [], [MeterDataRevised.topic], "Reading meter data", columns
        )
        empty = _empty(payloads.CHANNEL_DAYS).select(*columns, "position", "row")
        return pl.concat([empty, *(table.filter(wanted) for table in tables)])

    def channel_days(
        self, days: Days, nmis: Sequence[str] | None = None, columns: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """The channel days in force for these calendar days."""
        return in_force(self.meter_history(days, nmis, columns), payloads.CHANNEL_DAY_KEY)

    @cached_property
    def _timeline_facts(self) -> list[tuple[str, date, str]]:
        facts = self.facts(ALL_DAYS, [Subject.TIMELINE])
        return facts.select("variable", pl.col("period").dt.date(), "value").rows()

    @cached_property
    def calendar(self) -> SettlementCalendar:
        facts = self._timeline_facts
        return SettlementCalendar(
            {(name, day): date.fromisoformat(value) for name, day, value in facts if not name.endswith("_D")},
            {day: value == "1" for name, day, value in facts if name == "HOLIDAY_G_D"},
        )

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule({day: value for name, day, value in self._timeline_facts if name == "RULEBOOK_G_D"})

    @cached_property
    def keeper(self) -> str | None:
        """The participant whose own ledger this is."""
        return next(
            (code for code in self.facts(ALL_DAYS, variables=[KEEPER])["value"] if code != NONE), None
        )

    def settlement_week(self, period: Period) -> SettlementWeek:
        return self.store.settlement_week(period, self.position)

    def statement_entries(self, days: Days = ALL_DAYS) -> list[Entry]:
        return self.index.entries(self.position, topics=[StatementIssued.topic], days=days)


def _empty(schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame(schema={**schema, "position": pl.Int64, "row": pl.Int64})
