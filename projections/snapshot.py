"""The log as it stood at one position."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from ledger import payloads
from ledger.batches import with_trading_days
from ledger.events import EVENT_FOR_SUBJECT, DataRecorded, MeterDataRevised
from ledger.progress import Progress, silent, track
from ledger.rules.timeline import SettlementCalendar
from ledger.rules.variables import Subject
from ledger.settlement_week import SettlementWeek
from ledger.store.application import Store
from projections.event_index import EventIndex
from projections.revisions import in_force

Days = tuple[date, date]
ALL_DAYS = (date.min, date.max)


@dataclass(frozen=True)
class Snapshot:
    store: Store
    index: EventIndex
    position: int
    progress: Progress = silent

    def _tables(
        self, topics: Sequence[str], days: Days, label: str, columns: Sequence[str] | None = None
    ) -> Iterator[pl.DataFrame]:
        entries = self.index.entries(self.position, topics=topics, days=days)
        for entry in track(entries, label, self.progress):
            event = self.store.read(entry.position, DataRecorded)
            yield payloads.decode(event.payload, columns).with_columns(
                position=pl.lit(entry.position, pl.Int64)
            )

    def fact_history(self, days: Days, subjects: Iterable[Subject] = Subject) -> pl.DataFrame:
        """Every fact recorded for these Trading Days, in log order, with its event's position."""
        tables = self._tables(
            [EVENT_FOR_SUBJECT[subject].topic for subject in subjects], days, "Reading facts"
        )
        facts = with_trading_days(pl.concat([_empty(payloads.FACTS), *tables]))
        touches_days = (pl.col("last_day") >= days[0]) & (pl.col("first_day") <= days[1])
        return facts.filter(touches_days).select(*payloads.FACTS, "position")

    def facts(self, days: Days, subjects: Iterable[Subject] = Subject) -> pl.DataFrame:
        """The facts in force for these Trading Days."""
        return in_force(self.fact_history(days, subjects), payloads.FACT_KEY).drop_nulls("value")

    def meter_history(
        self, days: Days, nmis: Sequence[str] | None = None, columns: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """Every channel day recorded for these calendar days, in log order, with its event's position."""
        wanted = pl.col("day").is_between(*days) & (pl.col("nmi").is_in(nmis) if nmis is not None else True)
        # Every calendar day holds the start of the Trading Day with its date.
        tables = self._tables([MeterDataRevised.topic], days, "Reading meter data", columns)
        empty = _empty(payloads.CHANNEL_DAYS).select(*(columns or payloads.CHANNEL_DAYS), "position")
        return pl.concat([empty, *(table.filter(wanted) for table in tables)])

    def channel_days(
        self, days: Days, nmis: Sequence[str] | None = None, columns: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """The channel days in force for these calendar days."""
        return in_force(self.meter_history(days, nmis, columns), payloads.CHANNEL_DAY_KEY)

    def calendar(self) -> SettlementCalendar:
        published, is_holiday = {}, {}
        facts = self.facts(ALL_DAYS, [Subject.TIMELINE]).select(
            "variable", pl.col("period").dt.date(), "value"
        )
        for variable, day, value in facts.iter_rows():
            if variable == "HOLIDAY_G_D":
                is_holiday[day] = value == "1"
            else:
                published[variable, day] = date.fromisoformat(value)
        return SettlementCalendar(published, is_holiday)

    def settlement_week(self, week: date) -> SettlementWeek:
        return self.store.settlement_week(week, self.position)


def _empty(schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame(schema={**schema, "position": pl.Int64})
