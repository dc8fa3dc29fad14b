"""Looks at newly recorded events for rows that will not have the effect that their sender expects."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from ledger.documents import payloads
from ledger.documents.events import EVENT_FOR_SUBJECT, MeterDataRevised
from ledger.errors import locate
from ledger.gaps import name_some
from ledger.rules.catalogue.variables import MARKET_BODIES, Scope
from projections.facts.entities import named_codes
from projections.facts.log_view import ALL_DAYS, LogView
from projections.facts.revisions import in_force
from projections.log.event_index import IndexEntry

_FROM_NOTICES = ["N2P", "TLFCODE_N_D", "DLFCODE_N_D"]
_BACKDATED = (
    "value(s) backdated before an older notice's, which still takes over; withdraw that if it was reversed"
)
_REGISTERED_BY = {
    Scope.PARTICIPANT: ("participant", ["CLASS_P_D"]),
    Scope.FACILITY: ("facility", ["CLASS_F_D"]),
    Scope.NMI: ("NMI", ["N2F", "N2P"]),
}


def review_arrivals(log: LogView, after: int) -> list[str]:
    """Warnings about the events after a position."""
    entries = log.index.entries(log.position, after=after)
    topics = {entry.topic for entry in entries}
    subjects = [subject for subject, event in EVENT_FOR_SUBJECT.items() if event.topic in topics]
    sources = {entry.position: entry.source for entry in entries}
    meter_entries = [entry for entry in entries if entry.topic == MeterDataRevised.topic]
    other_entries = [entry for entry in entries if entry.variables]
    is_new = pl.col("position") > after

    facts = log.fact_history(_span(other_entries), subjects)
    ranges = [(each.first_nmi, each.last_nmi) for each in meter_entries]
    meters = log.meter_history(
        _span(meter_entries), columns=[*payloads.CHANNEL_DAY_KEY, "revised_at", "line"], near=ranges
    )
    takes_back_nothing = pl.col("value").is_null() & (pl.col("value").count().over(payloads.FACT_KEY) == 0)
    stale = "older than what the ledger holds; kept in the history, but not used"
    return [
        *_count_rows(_stale(facts, payloads.FACT_KEY).filter(is_new), sources, f"fact(s) {stale}"),
        *_count_rows(
            _stale(meters, payloads.CHANNEL_DAY_KEY).filter(is_new), sources, f"channel day(s) {stale}"
        ),
        *_count_rows(facts.filter(takes_back_nothing & is_new), sources, "withdrawal(s) that match no fact"),
        *_count_rows(_backdated(facts).filter(is_new), sources, _BACKDATED),
        *_unregistered(log, facts.filter(is_new).drop_nulls("value"), meters.filter(is_new)["nmi"]),
    ]


def _span(entries: Sequence[IndexEntry]) -> tuple[date, date]:
    first_days, last_days = [entry.first_day for entry in entries], [entry.last_day for entry in entries]
    return min(first_days, default=date.max), max(last_days, default=date.min)


def _stale(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Those older than a row that arrived before them."""
    revised = rows.filter(rows.select(key).hash_rows().is_duplicated())
    return revised.filter(pl.col("revised_at") < pl.col("revised_at").cum_max().over(key))


def _backdated(history: pl.DataFrame) -> pl.DataFrame:
    """A notice states only the present, so a newer one with an earlier date may be a reversal."""
    stated = in_force(history.filter(pl.col("variable").is_in(_FROM_NOTICES)), payloads.FACT_KEY)
    pairs = stated.drop_nulls("revised_at").join(stated, ["variable", "scope"], suffix="_other")
    return pairs.filter(
        pl.col("period") < pl.col("period_other"),
        pl.col("revised_at") > pl.col("revised_at_other"),
        pl.col("value") != pl.col("value_other"),
    ).unique(payloads.FACT_KEY)


def _count_rows(rows: pl.DataFrame, sources: dict[int, str], what: str) -> Iterator[str]:
    by_source = rows.group_by(
        source=pl.col("position").replace_strict(sources, return_dtype=pl.String), maintain_order=True
    )
    for source, count, line in by_source.agg(pl.len(), pl.min("line")).iter_rows():
        yield f"{locate(source, line)}: the first of {count:,} {what}"


def _unregistered(log: LogView, facts: pl.DataFrame, metered_nmis: pl.Series) -> Iterator[str]:
    named = named_codes(facts)
    named[Scope.NMI].update(metered_nmis.unique())
    register = log.facts(ALL_DAYS, variables=[name for _, names in _REGISTERED_BY.values() for name in names])
    known = {
        scope: set(register.filter(pl.col("variable").is_in(variables))["scope"])
        for scope, (_, variables) in _REGISTERED_BY.items()
    }
    # A stand-alone NMI may be given a facility's ride-through capability.
    capable_nmis = known[Scope.NMI] & set(facts.filter(variable="RoCoFRTC_F_D")["scope"])
    for scope, (noun, variables) in _REGISTERED_BY.items():
        if unknown := sorted(named[scope] - known[scope] - capable_nmis - set(MARKET_BODIES)):
            yield (
                f"data for unregistered {noun} {name_some(unknown)} is kept, "
                f"but not settled until {' or '.join(variables)} is recorded"
            )
