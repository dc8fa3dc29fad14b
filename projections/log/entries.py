"""What the index knows of an event, and of a group of like events."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import polars as pl

from ledger.documents import payloads
from ledger.documents.batches import with_trading_days
from ledger.documents.events import DataRecorded, FactsRecorded, MeterDataRevised
from ledger.event import Event
from ledger.rules.calendar.market_time import DAY, DAY_START, DISPATCH_MINUTES, market_time, midnight
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued
from projections.log.channel_lists import channel_list, list_digest

Days = tuple[date, date]
ALL_DAYS = (date.min, date.max)


class EventShape(NamedTuple):
    """What an event can affect. Events of one shape form a group."""

    topic: str
    # The variables of its facts, with a space on both sides of each.
    variables: str
    first_day: date
    last_day: date
    is_weekly: bool
    # Its first day holds only the SCADA that sets the next week's first runway.
    overhangs: bool


class EventGroup(NamedTuple):
    shape: EventShape
    first_position: int
    last_position: int
    events: int


class Query(NamedTuple):
    """Which events something reads. None is any."""

    topics: tuple[str, ...] | None = None
    days: Days = ALL_DAYS
    variables: tuple[str, ...] | None = None

    def matches(self, shape: EventShape) -> bool:
        return (
            shape.last_day >= self.days[0]
            and shape.first_day <= self.days[1]
            and (self.topics is None or shape.topic in self.topics)
            and (self.variables is None or any(f" {name} " in shape.variables for name in self.variables))
        )


class IndexEntry(NamedTuple):
    position: int
    recorded_at: datetime
    actor: str
    source: str
    reason: str
    note: str
    digest: str
    summary: str
    # For meter data, the range of its NMIs, so that reading a few of them passes most events by.
    first_nmi: str
    last_nmi: str
    # And the digest of the list of its channels.
    channel_list: str
    # The latest time that the source gave to a row. Only such an event can make a later row stale.
    latest_revision: datetime | None
    # Of a statement.
    version: int | None
    cutoff: int | None
    # The fields of `EventShape`.
    topic: str
    variables: str
    first_day: date
    last_day: date
    is_weekly: bool
    overhangs: bool

    @classmethod
    def of(cls, position: int, event: Event) -> "IndexEntry":
        is_meter, is_facts = isinstance(event, MeterDataRevised), isinstance(event, FactsRecorded)
        first_nmi, last_nmi = payloads.nmi_range(event.payload) if is_meter else ("", "")
        return cls(
            position=position,
            recorded_at=market_time(event.recorded_at),
            actor=event.actor,
            source=event.source,
            reason=event.reason,
            note=event.note,
            digest=event.digest,
            summary=event.summary,
            first_nmi=first_nmi,
            last_nmi=last_nmi,
            channel_list=list_digest(channel_list(event.payload)) if is_meter else "",
            latest_revision=payloads.latest_revision(event.payload) if is_meter or is_facts else None,
            version=event.version if isinstance(event, StatementIssued) else None,
            cutoff=event.cutoff if isinstance(event, StatementIssued) else None,
            **shape_of(event)._asdict(),
        )

    @property
    def shape(self) -> EventShape:
        return EventShape(
            self.topic, self.variables, self.first_day, self.last_day, self.is_weekly, self.overhangs
        )

    def may_hold(self, nmis: Sequence[str]) -> bool:
        """`nmis` are sorted."""
        return bisect_left(nmis, self.first_nmi) < bisect_right(nmis, self.last_nmi)


def shape_of(event: Event) -> EventShape:
    is_weekly = event.is_weekly if isinstance(event, DataRecorded) else isinstance(event, StatementIssued)
    variables = event.variables if isinstance(event, FactsRecorded) else ()
    return shape_with(
        event.stored_as[0], variables, (event.first_day, event.last_day), is_weekly, event.payload
    )


def shape_with(
    topic: str, variables: Sequence[str], days: Days, is_weekly: bool, payload: bytes
) -> EventShape:
    may_overhang = (
        "SCADA_F_DI" in variables and days[0] < days[1] and days[0] == Period.holding(days[0]).last_day
    )
    listed = f" {' '.join(sorted(variables))} " if variables else ""
    return EventShape(
        topic, listed, *days, is_weekly, may_overhang and _has_only_runway_before(days[0] + DAY, payload)
    )


def _has_only_runway_before(day: date, payload: bytes) -> bool:
    opens, period = midnight(day) + DAY_START, pl.col("period")
    facts = payloads.decode(payload, ["variable", "period"]).filter(period < opens)
    facts = with_trading_days(facts).filter(pl.col("first_day") < day)
    is_runway = (pl.col("variable") == "SCADA_F_DI") & (period == opens - timedelta(minutes=DISPATCH_MINUTES))
    return facts.filter(~is_runway).is_empty()
