"""Every value that a fact or reading has had: who recorded it, when, why, and which versions used it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import polars as pl

from ledger.documents import payloads
from ledger.documents.batches import with_trading_days
from ledger.documents.events import DataRecorded
from ledger.event import Event
from ledger.retractions import Part
from ledger.rules.calendar.market_time import AWST, Grain, midnight, period_label, trading_day_of
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Variable
from ledger.rules.engine.arrays import UNITS_PER_MWH
from ledger.statements.events import StatementIssued, version_name
from projections.facts.holdings import Holdings
from projections.facts.log_view import LogView
from projections.facts.revisions import in_force
from projections.log.entries import ALL_DAYS, Days

Row = dict[str, Any]


@dataclass(frozen=True)
class Origin:
    """Where a row came from."""

    position: int
    recorded_at: datetime
    actor: str
    reason: str
    # A file, or `kafka:TOPIC/PARTITION@OFFSET`; and the line in it.
    source: str
    line: int | None
    # For the participants that the document affects. They are shown no reason, source or line.
    note: str = ""


@dataclass(frozen=True)
class Revision:
    scope: str
    # The period that it was given for, which for a standing value may be before the one asked for.
    period: str
    # None for a withdrawal or a null reading.
    value: str | None
    # "current", "superseded", "stale", "withdrawal" or "retracted".
    state: str
    # The versions that used it, each as `WEEK:N`.
    versions: tuple[str, ...]
    position: int
    recorded_at: datetime
    actor: str
    reason: str
    source: str
    line: int | None
    note: str = ""


class Origins:
    """Traces rows to their files and messages, reading each event once."""

    def __init__(self, log: LogView, viewer: str | None = None) -> None:
        """`viewer` is a participant. It is for the caller to ask only about rows that it may see."""
        self._log, self._holdings = log, Holdings(log, viewer) if viewer else None
        self._events: dict[int, Event] = {}

    def of(self, row: Row) -> Origin:
        position = row["position"]
        if position not in self._events:
            self._events[position] = self._log.store.read(position, Event)
        event = self._events[position]
        when, source, reason = event.recorded_at.astimezone(AWST), event.source, event.reason
        if self._holdings:
            return Origin(position, when, self._holdings.actor(event.actor), "", "", None, event.note)
        if isinstance(event, DataRecorded) and event.partition:
            source, reason = event.partition.place(row["offset"]), row["reason"]
        return Origin(position, when, event.actor, reason, source, row.get("line"), event.note)


def holder_of_fact(rows: pl.DataFrame) -> Row | None:
    """Of one variable's and scope's rows up to a period: the one in force for it."""
    held = in_force(rows, payloads.FACT_KEY).drop_nulls("value").sort("period", maintain_order=True)
    return held.row(-1, named=True) if len(held) else None


def _holder_of_reading(rows: pl.DataFrame) -> Row | None:
    return in_force(rows, payloads.CHANNEL_DAY_KEY).row(-1, named=True) if len(rows) else None


def reading_at(row: Row, start: datetime) -> tuple[datetime, Decimal | None]:
    """The start and the value of the interval of a channel's day that holds a time."""
    number = (start - midnight(start.date())) // timedelta(minutes=row["minutes"])
    units = row["readings"][number]
    return midnight(start.date()) + number * timedelta(
        minutes=row["minutes"]
    ), None if units is None else Decimal(units) / UNITS_PER_MWH


def readings_within(row: Row, start: datetime, minutes: int) -> list[tuple[datetime, Decimal | None]]:
    return [reading_at(row, start + timedelta(minutes=n)) for n in range(0, minutes, row["minutes"])]


def days_of(declared: Variable, period: datetime | None) -> Days:
    """The Trading Days that a value for this period is about. For a standing one, that is the day itself."""
    if period is None:
        return ALL_DAYS
    day = trading_day_of(period) if declared.grain.is_interval else period.date()
    if declared.grain.is_interval or declared.grain is Grain.DAY:
        return day, day
    row = pl.DataFrame({"variable": declared.name, "period": period})
    return day, with_trading_days(row)["last_day"].item()


def fact_revisions(
    log: LogView, variable: str, scope: str, period: datetime | None, viewer: str | None
) -> list[Revision]:
    grain, standing = INPUTS[variable].grain, INPUTS[variable].standing
    days = days_of(INPUTS[variable], period)
    rows = log.voiding(()).fact_history((days[0], days[0]), variables=[variable]).filter(scope=scope)
    if period and not standing:
        rows = rows.filter(period=period)

    def describe(row: Row) -> tuple[str, str, str | None]:
        return scope, period_label(grain, row["period"]), row["value"]

    return list(_revisions(log, rows, days, holder_of_fact, describe, viewer))


def reading_revisions(
    log: LogView, nmi: str, suffix: str | None, start: datetime, viewer: str | None
) -> list[Revision]:
    rows = (
        log.voiding(()).meter_history((start.date(), start.date()), [nmi]).filter(unit=payloads.ENERGY_UNIT)
    )
    day = trading_day_of(start)

    def describe(row: Row) -> tuple[str, str, str | None]:
        opens, mwh = reading_at(row, start)
        return (
            f"{nmi}/{row['suffix']}",
            opens.isoformat(timespec="minutes"),
            None if mwh is None else f"{mwh:f}",
        )

    channels = [
        each
        for each in rows.sort("suffix", maintain_order=True).partition_by("suffix")
        if suffix in (None, each["suffix"][0])
    ]
    return [
        each
        for channel in channels
        for each in _revisions(log, channel, (day, day), _holder_of_reading, describe, viewer)
    ]


def _revisions(
    log: LogView,
    rows: pl.DataFrame,
    days: Days,
    holder_of: Callable[[pl.DataFrame], Row | None],
    describe: Callable[[Row], tuple[str, str, str | None]],
    viewer: str | None,
) -> Iterator[Revision]:
    parts = [
        (Part(each), Part(each, offset)) for each, offset in rows.select("position", "offset").iter_rows()
    ]

    def holder(view: LogView, count: int = len(rows)) -> tuple[int, int] | None:
        """Among the first rows, as a view of the log has them."""
        is_seen = [
            number < count and own[0].position <= view.position and view.cut.void.isdisjoint(own)
            for number, own in enumerate(parts)
        ]
        row = holder_of(rows.filter(pl.Series(is_seen, dtype=pl.Boolean)))
        return (row["position"], row["row"]) if row else None

    statements: Sequence[StatementIssued] = [
        log.store.read(e.position, StatementIssued) for e in log.statement_entries(days)
    ]
    used = {version_name(each.period, each.version): holder(log.at(each.cutoff)) for each in statements}
    in_turn = [holder(log, count) for count in range(len(rows) + 1)]
    origins = Origins(log, viewer)
    for number, row in enumerate(rows.iter_rows(named=True), 1):
        key = row["position"], row["row"]
        if not log.cut.void.isdisjoint(parts[number - 1]):
            state = "retracted"
        elif row.get("value", "") is None:
            state = "withdrawal"
        else:
            state = "current" if key == in_turn[-1] else "superseded" if key in in_turn else "stale"
        # An older standing value that never held for this period is no part of its history.
        is_for_an_earlier_day = "period" in row and row["period"] != rows["period"].max()
        if state == "retracted" or not (
            is_for_an_earlier_day and key not in in_turn and in_turn[number] == in_turn[number - 1]
        ):
            versions = tuple(name for name, held in used.items() if held == key)
            yield Revision(*describe(row), state, versions, **vars(origins.of(row)))
