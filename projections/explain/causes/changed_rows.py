"""What each of some documents changed for one week or month, as one table by Trading Day."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from ledger.documents import packed_facts, payloads
from ledger.documents.batches import with_trading_days
from ledger.documents.events import DATA_TOPICS, MeterDataRevised
from ledger.retractions import Retracted
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.engine.arrays import NO_ROW, Rows
from ledger.rules.settlement.rulebook import Rulebook
from projections.explain.causes.interest import BANK_BILL_RATE
from projections.explain.changes.facts import FactComparison
from projections.explain.effects import Document
from projections.facts.fact_table import FactTable
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.facts.ownership import with_entities, within
from projections.facts.revisions import Cut
from projections.log.entries import Days, IndexEntry

CHANGES = pl.Schema(
    {
        # The document's place among those given.
        "number": pl.Int64(),
        **dict.fromkeys(("variable", "scope", "before", "after"), pl.String()),
        "period": pl.Datetime("us"),
        # It is null for a row of other days, which the period looks back at.
        "day": pl.Date(),
        # For readings, the day's net generation in MWh.
        **dict.fromkeys(("mwh_before", "mwh_after"), pl.Float64()),
    }
)
_NMIS_AT_ONCE = 8192


class Step(NamedTuple):
    """A document's events, and the log on either side of it."""

    entries: list[IndexEntry]
    # Those whose rows come or go: its own, or what a retraction takes back or brings back.
    touched: list[IndexEntry]
    before: Cut
    after: Cut


def steps_of(log: LogView, documents: Sequence[Document]) -> Iterator[Step]:
    positions = {n for each in documents for n in range(each.position, each.last_position + 1)}
    entry_at = {each.position: each for each in log.index.entries_at(positions)}
    for document in documents:
        first, last = document.position, document.last_position
        touched = entries = [entry_at[n] for n in range(first, last + 1)]
        cuts = [Cut(first - 1), Cut(last)]
        message = re.fullmatch(r"kafka:.*@(\d+)", document.source)
        if message and any(each.source != document.source for each in entries):
            cuts = [Cut(last, first, int(message[1]) - back) for back in (1, 0)]
        if entries[0].topic == Retracted.topic:
            touched = log.index.entries_at(
                {each.position for each in log.reader.retractions.changed_by(first)}
            )
        yield Step(entries, touched, *(log.at(each).cut for each in cuts))


class ChangedRows:
    """Documents are compared as arrays, and tables are made once, so that hundreds of them are quick."""

    def __init__(self, log: LogView, period: Period, rulebook: Rulebook, accrual: Days | None) -> None:
        """`accrual` is the days for which interest has been billed."""
        self._log, self._rulebook, self._grid = log, rulebook, rulebook.grid(period)
        self._days, self._accrual = (period.first_day, period.last_day), accrual

    def of(self, steps: Sequence[Step]) -> pl.DataFrame:
        """A table of `CHANGES`, with each row's entity."""
        found = [pl.DataFrame(schema=CHANGES), *self._facts(steps), *self._readings(steps)]
        explained = {number for each in found for number in each["number"].unique()}
        for number in set(range(len(steps))) - explained:
            found += [each.with_columns(number=number) for each in self._named(steps[number])]
        return with_entities(pl.concat(found, how="diagonal_relaxed").select(*CHANGES))

    def _named(self, step: Step) -> Iterator[pl.DataFrame]:
        for payload in self._log.store.payloads([e.position for e in step.touched if e.topic in DATA_TOPICS]):
            is_facts = (packed := bytes(payloads.packed(payload))).startswith(packed_facts.MARK)
            names = ["variable", "scope"] if is_facts else ["nmi"]
            rows = payloads.decode(packed, None if step.after.shared_from else names)
            rows = rows.filter(offset=step.after.offset) if step.after.shared_from else rows
            rows = rows if is_facts else rows.select(variable=pl.lit(METER_DATA.name), scope="nmi")
            yield rows.select("variable", "scope").unique()

    def _facts(self, steps: Sequence[Step]) -> Iterator[pl.DataFrame]:
        stating = defaultdict(list)
        for number, step in enumerate(steps):
            for name in {name for each in step.touched for name in each.variables.split()}:
                stating[name].append((number, step))
        for name, own in stating.items():
            if days := self._accrual if name == BANK_BILL_RATE else self._days:
                table = self._log.fact_table(days, [name])
                found = [(n, FactComparison(table, name, s.before, s.after).changed_rows()) for n, s in own]
                rows = np.concatenate([each for _, each in found], axis=1)
                numbers = np.repeat([n for n, _ in found], [each.shape[1] for _, each in found])
                yield from [_by_day(table, name, numbers, rows, days)] if len(numbers) else []

    @cached_property
    def _meters(self) -> MeterTable:
        return self._log.meter_table((self._days[0], self._days[1] + DAY))

    def _readings(self, steps: Sequence[Step]) -> Iterator[pl.DataFrame]:
        grid, found = self._grid, []
        for number, step in enumerate(steps):
            ids = self._nmi_ids(step)
            for some in (ids[n : n + _NMIS_AT_ONCE] for n in range(0, len(ids), _NMIS_AT_ONCE)):
                was, now = (
                    self._meters.net_energy(grid, cut, some, displaces=self._rulebook.displaces_channels)
                    for cut in (step.before, step.after)
                )
                old, new = (each.mwh.reshape(len(some), grid.day_count, -1) for each in (was, now))
                rows, days = np.nonzero((old != new).any(axis=2))
                sums = (each.sum(axis=2)[rows, days] for each in (old, new))
                found.append((np.full(len(rows), number), some[rows], days, *sums))
        if found:
            numbers, ids, days, old, new = map(np.concatenate, zip(*found, strict=True))
            columns = {"number": numbers, "scope": self._meters.nmis.gather(ids), "mwh_before": old}
            yield pl.DataFrame(
                columns | {"mwh_after": new, "day": np.datetime64(grid.first_day) + days}
            ).with_columns(variable=pl.lit(METER_DATA.name))

    def _nmi_ids(self, step: Step) -> Rows:
        if not (own := [each.position for each in step.touched if each.topic == MeterDataRevised.topic]):
            return np.zeros(0, np.int64)
        positions, packed = self._meters.positions, self._meters.packed
        rows = np.concatenate([np.arange(*np.searchsorted(positions, [n, n + 1])) for n in own])
        differs = step.before.sees(packed, positions, rows) != step.after.sees(packed, positions, rows)
        return np.unique(packed.texts("nmi").ids[rows[differs]]).astype(np.int64) if len(rows) else rows


def _by_day(table: FactTable, name: str, numbers: Rows, rows: Rows, days: Days) -> pl.DataFrame:
    stated, was, now, following = rows

    def values(own: Rows) -> pl.Series:
        return packed_facts.values_as_text(table.packed, own).set(pl.Series(own == NO_ROW), None)

    def periods(own: Rows) -> pl.Series:
        return table.packed.series("period", pl.Datetime("us"), own).set(pl.Series(own == NO_ROW), None)

    scopes = table.packed.series("scope", pl.String(), stated)
    columns = {"number": numbers, "variable": name, "scope": scopes, "period": periods(stated)}
    changes = with_trading_days(
        pl.DataFrame(columns | {"before": values(was), "after": values(now), "next": periods(following)})
    )
    if INPUTS[name].standing:
        ends = pl.min_horizontal("next", pl.col("period").shift(-1).over("number", "scope"))
        changes = changes.with_columns(last_day=(ends.dt.date() - DAY).fill_null(date.max))
    return each_day(within(changes, days)).select(
        "number", "variable", "scope", "period", "before", "after", "day"
    )


def each_day(spans: pl.DataFrame) -> pl.DataFrame:
    days = pl.date_ranges("first_day", "last_day")
    return spans.with_columns(day=days).explode("day").drop("first_day", "last_day")
