"""Splits a document's rows into the contents of events, so that replaying a week reads little else."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from ledger.documents import payloads
from ledger.documents.events import EVENT_FOR_SUBJECT, DataRecorded, MeterDataRevised, PaymentsReceived
from ledger.rules.calendar.market_time import DAY, DAY_START, Grain
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Input

# One Trading Week's file spills into the days on either side, and still makes one event.
_DAYS_KEPT_TOGETHER = 9
_LENGTH = {Grain.WEEK: "1w", Grain.MONTH: "1mo", Grain.FINANCIAL_YEAR: "1y", Grain.CAPACITY_YEAR: "1y"}


@dataclass(frozen=True)
class Batch:
    """An event, but for its authorship and its place in the log."""

    event_type: type[DataRecorded]
    fields: Mapping[str, Any]

    @property
    def table(self) -> pl.DataFrame:
        return payloads.decode(self.fields["payload"])

    def with_fields(self, **fields: Any) -> "Batch":
        return Batch(self.event_type, {**self.fields, **fields})


def _is_weekly(declared: Input) -> bool:
    return not declared.standing and (declared.grain.is_interval or declared.grain in (Grain.DAY, Grain.WEEK))


_TRAITS = pl.Schema(
    {
        **dict.fromkeys(("variable", "subject", "length"), pl.String()),
        **dict.fromkeys(("is_interval", "is_standing", "is_weekly"), pl.Boolean()),
    }
)


def _traits(variables: pl.Series) -> pl.DataFrame:
    rows = [
        (i.name, i.subject.name, _LENGTH.get(i.grain, "1d"), i.grain.is_interval, i.standing, _is_weekly(i))
        for i in (INPUTS[name] for name in variables.unique())
    ]
    return pl.DataFrame(rows, _TRAITS, orient="row")


def with_trading_days(facts: pl.DataFrame) -> pl.DataFrame:
    """Add the first and last Trading Day that each fact can affect."""
    period = pl.col("period")
    first = pl.when("is_interval").then(period - DAY_START).otherwise(period).dt.date()
    last = pl.when(~pl.col("is_standing")).then(first.dt.offset_by(pl.col("length")) - DAY)
    return facts.join(_traits(facts["variable"]), "variable", maintain_order="left").with_columns(
        first_day=first.fill_null(date.min), last_day=last.fill_null(date.max)
    )


def fact_batches(source: str, facts: pl.DataFrame) -> Iterator[Batch]:
    for group in with_trading_days(facts).partition_by("subject", "is_weekly"):
        event_type, is_weekly = EVENT_FOR_SUBJECT[INPUTS[group["variable"][0]].subject], group["is_weekly"][0]
        for rows in _by_week(group) if is_weekly else [group]:
            variables = tuple(rows["variable"].unique(maintain_order=True))
            fields = _fields(source, rows, payloads.FACTS)
            yield Batch(event_type, fields | {"is_weekly": is_weekly, "variables": variables})


def meter_batches(source: str, channel_days: pl.DataFrame) -> Iterator[Batch]:
    # The hours before 08:00 belong to the Trading Day before.
    for rows in _by_week(channel_days.with_columns(first_day=pl.col("day") - DAY, last_day="day")):
        yield Batch(MeterDataRevised, _fields(source, rows, payloads.CHANNEL_DAYS) | {"is_weekly": True})


def receipt_batch(source: str, receipts: pl.DataFrame) -> Batch:
    day = pl.col("received_at").dt.date()
    fields = _fields(source, receipts.with_columns(first_day=day, last_day=day), payloads.RECEIPTS)
    return Batch(PaymentsReceived, fields | {"is_weekly": False})


def _days(rows: pl.DataFrame) -> tuple[date, date]:
    first, last = rows.select(pl.min("first_day"), pl.max("last_day")).row(0)
    return first, last


def _by_week(rows: pl.DataFrame) -> list[pl.DataFrame]:
    first, last = _days(rows)
    if (last - first).days < _DAYS_KEPT_TOGETHER:
        return [rows]
    # Polars starts its weeks on Monday.
    return rows.with_columns(week=(pl.col("last_day") + DAY).dt.truncate("1w")).partition_by("week")


def _fields(source: str, rows: pl.DataFrame, schema: pl.Schema) -> dict[str, Any]:
    first, last = _days(rows)
    payload = payloads.encode(
        rows.select(*schema, *(name for name in payloads.ORIGIN if name in rows.columns))
    )
    return {"source": source, "first_day": first, "last_day": last, "rows": len(rows), "payload": payload}
