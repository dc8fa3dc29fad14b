"""The log as it stood at one position."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TypeVar

import polars as pl

from ledger.documents import payloads
from ledger.documents.batches import Batch, with_trading_days
from ledger.documents.events import EVENT_FOR_SUBJECT, DataRecorded, MeterDataRevised
from ledger.event import Event
from ledger.progress import Progress, silent, track
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import SettlementCalendar
from ledger.rules.catalogue import KEEPER
from ledger.rules.catalogue.variables import NONE, Subject
from ledger.rules.rulebooks import Schedule
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from ledger.store.application import Store
from projections.facts.revisions import in_force
from projections.log.event_index import EventIndex, IndexEntry
from projections.log.workers import Workers

_E = TypeVar("_E", bound=Event)
Days = tuple[date, date]
ALL_DAYS = (date.min, date.max)


@dataclass(frozen=True)
class LogView:
    store: Store
    index: EventIndex
    position: int
    progress: Progress = silent
    # Rows that are read as if they came after the log. Their positions follow its own.
    unrecorded: Sequence[Batch] = ()
    # The events that have been read through this view, or through one made from it.
    positions_read: set[int] = field(default_factory=set)

    # Other machines that can take on a part of long work.
    workers: Workers | None = None

    def read(self, position: int, event_type: type[_E]) -> _E:
        self.positions_read.add(position)
        return self.store.read(position, event_type)

    def _payloads(
        self, entries: Sequence[IndexEntry], topics: Collection[str], label: str
    ) -> Iterator[tuple[int, bytes]]:
        for entry in track(entries, label, self.progress):
            yield entry.position, self.read(entry.position, DataRecorded).payload
        for position, batch in enumerate(self.unrecorded, self.position + 1):
            if batch.event_type.topic in topics:
                yield position, batch.fields["payload"]

    def fact_history(
        self, days: Days, subjects: Iterable[Subject] = Subject, variables: Collection[str] | None = None
    ) -> pl.DataFrame:
        """Every fact recorded for these Trading Days, in log order, with its event's position and its row."""
        topics = [EVENT_FOR_SUBJECT[subject].topic for subject in subjects]
        entries = self.index.entries(self.position, topics=topics, days=days, variables=variables)
        inside = {
            each.position
            for each in entries
            if each.is_weekly and days[0] <= each.first_day and each.last_day <= days[1]
        }
        tables = [_empty(payloads.FACTS)]
        for position, payload in self._payloads(entries, topics, "Reading facts"):
            wanted = pl.lit(True) if variables is None else pl.col("variable").is_in(list(variables))
            table = _rows(payload, position, payloads.FACTS.names(), wanted)
            if position not in inside and len(table):
                touches_days = (pl.col("last_day") >= days[0]) & (pl.col("first_day") <= days[1])
                table = with_trading_days(table).filter(touches_days).select(table.columns)
            tables.append(table)
        return pl.concat(tables)

    def facts(
        self, days: Days, subjects: Iterable[Subject] = Subject, variables: Collection[str] | None = None
    ) -> pl.DataFrame:
        """The facts in force for these Trading Days."""
        history = self.fact_history(days, subjects, variables)
        return in_force(history, payloads.FACT_KEY).drop_nulls("value") if len(history) else history

    def meter_history(
        self,
        days: Days,
        nmis: Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
        near: Sequence[tuple[str, str]] | None = None,
        is_run: bool = False,
    ) -> pl.DataFrame:
        """Every channel day recorded for these calendar days, in log order, with its event's position.

        With `near`, only the events whose NMIs overlap one of those ranges. `is_run` says that no
        other NMI lies among `nmis`.
        """
        wanted, topics = pl.col("day").is_between(*days), [MeterDataRevised.topic]
        # Every calendar day holds the start of the Trading Day with its date.
        entries = self.index.entries(self.position, topics=topics, days=days)
        if near is not None:
            entries = [e for e in entries if any(a <= e.last_nmi and e.first_nmi <= b for a, b in near)]
        if nmis is not None:
            listed = sorted(nmis)
            entries = [each for each in entries if each.may_hold(listed)]
            # A range lets whole row groups go unread.
            ends = (pl.lit(listed[0]), pl.lit(listed[-1])) if listed else (pl.lit(""), pl.lit(""))
            wanted &= pl.col("nmi").is_between(*ends)
            wanted &= is_run or pl.col("nmi").is_in(listed)
        columns = columns or payloads.CHANNEL_DAYS.names()
        tables = (
            _rows(payload, n, columns, wanted)
            for n, payload in self._payloads(entries, topics, "Reading meter data")
        )
        return pl.concat([_empty(payloads.CHANNEL_DAYS).select(*columns, "position", "row"), *tables])

    def metered_nmis(self, days: Days) -> pl.Series:
        """Those with readings on these calendar days, some of them more than once."""
        topics = [MeterDataRevised.topic]
        stored = self._payloads(
            self.index.entries(self.position, topics=topics, days=days), topics, "Listing NMIs"
        )
        found = (
            pl.scan_parquet(p)
            .filter(pl.col("day").is_between(*days))
            .select(pl.col("nmi").unique())
            .collect()["nmi"]
            for _, p in stored
        )
        return pl.concat([pl.Series("nmi", [], pl.String), *found])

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

    def statement_entries(self, days: Days = ALL_DAYS) -> list[IndexEntry]:
        return self.index.entries(self.position, topics=[StatementIssued.topic], days=days)


def _empty(schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame(schema={**schema, "position": pl.Int64, "row": pl.Int64})


def _rows(payload: bytes, position: int, columns: Sequence[str], wanted: pl.Expr) -> pl.DataFrame:
    rows = pl.scan_parquet(payload, row_index_name="row").filter(wanted)
    return rows.select(
        *columns, pl.lit(position, pl.Int64).alias("position"), pl.col("row").cast(pl.Int64)
    ).collect()
