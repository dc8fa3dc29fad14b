"""Checks that no document claims a time later than the one at which it was recorded."""

from collections.abc import Iterator
from datetime import datetime

import polars as pl

from ledger.documents import payloads
from ledger.documents.events import DATA_TOPICS, DispatchResultsPublished, MeterDataRevised
from ledger.event import Event
from ledger.rules.calendar.market_time import DAY
from projections.checks.observations import Observation
from projections.checks.review import Review, check
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry, Query

_MEASURED = (MeterDataRevised.topic, DispatchResultsPublished.topic)
_EVENTS_LISTED = 10


def _latest_standing(log: LogView, entry: IndexEntry) -> tuple[datetime | None, int | None]:
    """The latest revision time among its rows that are not void, and that row's offset."""
    void = [each.offset for each in log.cut.void if each.position == entry.position]
    is_shared = entry.source.startswith("kafka:")
    rows = payloads.decode(log.read(entry.position, Event).payload, ["revised_at", *["offset"] * is_shared])
    rows = (rows.filter(~pl.col("offset").is_in(void)) if void else rows).drop_nulls("revised_at")
    last = rows.sort("revised_at").row(-1, named=True) if len(rows) else {}
    return last.get("revised_at"), last.get("offset")


@check("future-time", is_for_months=True)
def times_in_the_future(review: Review) -> Iterator[Observation]:
    """A day's grace allows for a sender's clock and time zone."""
    log, period, found = review.log, review.week.period, list[Observation]()
    query = Query(tuple(sorted(DATA_TOPICS)), (period.first_day, period.last_day))
    log.queries.add(query)
    for entry in log.index.entries(log.position, topics=query.topics, days=query.days):
        recorded, where = entry.recorded_at, f"{entry.source} was recorded on {entry.recorded_at.date()}"
        if not log.stands(entry.position) or len(found) == _EVENTS_LISTED:
            continue
        if entry.latest_revision and entry.latest_revision > recorded + DAY:
            revised, offset = _latest_standing(log, entry)
            if revised and revised > recorded + DAY:
                message = (
                    f"{where} and says it was revised on {revised.date()}, so a correction would be stale"
                )
                found.append(
                    Observation("", str(revised.date()), message, 0, "serious", entry.position, offset)
                )
        elif entry.topic in _MEASURED and entry.is_weekly and entry.last_day > recorded.date() + DAY:
            message = f"{where} and has results for {entry.last_day}"
            found.append(Observation("", str(entry.last_day), message, 0, "serious", entry.position))
    return iter(found)
