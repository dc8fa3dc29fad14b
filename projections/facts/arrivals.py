"""Looks at newly recorded events for rows that will not have the effect that their sender expects."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import polars as pl

from ledger.documents import payloads
from ledger.documents.events import DATA_TOPICS
from ledger.documents.packed_columns import NULL, PackedColumns
from ledger.documents.packed_facts import is_withdrawal
from ledger.errors import locate
from ledger.gaps import name_some
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import MARKET_BODIES, NONE, Link, Scope
from projections.facts.displaced_arrivals import displacement_warnings
from projections.facts.entities import Codes, merged
from projections.facts.fact_table import FactTable
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.facts.replaced_readings import replaced_readings
from projections.facts.revisions import in_force
from projections.facts.stored_facts import frames_of
from projections.log.entries import ALL_DAYS, Days, IndexEntry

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
    """Warnings about the events after a position. Earlier events are read only where they could matter."""
    entries = [each for each in log.index.entries(log.position, after=after) if each.topic in DATA_TOPICS]
    sources = {entry.position: entry.source for entry in entries}
    of_facts, of_meters = [e for e in entries if e.variables], [e for e in entries if not e.variables]
    facts = FactTable(frames_of(log.reader.payloads(each.position for each in of_facts)), ALL_DAYS)
    meters = MeterTable(log.reader.payloads(each.position for each in of_meters), ALL_DAYS)
    is_new, stale = (
        pl.col("position") > after,
        "older than what the ledger holds; kept in the history, but not used unless the newer is retracted",
    )
    found = {
        f"fact(s) {stale}": _stale_facts(log, facts, of_facts),
        f"channel day(s) {stale}": _stale_channel_days(log, meters, of_meters),
        "withdrawal(s) that match no fact": _idle_withdrawals(log, facts, _span(of_facts)),
        _BACKDATED: _backdated(log, facts, _span(of_facts)),
    }
    return [
        *(
            line
            for what, rows in found.items()
            if rows is not None
            for line in _count_rows(rows.filter(is_new), sources, what)
        ),
        *displacement_warnings(log, of_meters, meters),
        *replaced_readings(log, of_meters, meters.nmis),
        *_unregistered(log, facts, meters.nmis),
    ]


def _span(entries: Sequence[IndexEntry]) -> Days:
    first_days, last_days = [entry.first_day for entry in entries], [entry.last_day for entry in entries]
    return min(first_days, default=date.max), max(last_days, default=date.min)


def _dated_later(log: LogView, packed: PackedColumns, new: Sequence[IndexEntry]) -> set[int]:
    """The events that could make a new row stale, with the new ones. Empty if there is none."""
    if not packed.has_values("revised_at"):
        return set()
    times = packed.integers("revised_at")
    earliest = np.datetime64(int(times[times != NULL].min()), "us").item()
    topics = {each.topic for each in new}
    later = log.index.entries(log.position, topics=topics, days=_span(new), revised_after=earliest)
    near = [
        each
        for each in later
        if any(e.first_nmi <= each.last_nmi and each.first_nmi <= e.last_nmi for e in new)
    ]
    return {each.position for each in (*near, *new)} if near else set()


def _stale_facts(log: LogView, facts: FactTable, new: Sequence[IndexEntry]) -> pl.DataFrame | None:
    if not (positions := _dated_later(log, facts.packed, new)):
        return None
    table = FactTable(frames_of(log.reader.payloads(positions), list(facts.variables)), _span(new))
    return _stale(table.frame(table.history(name, log.cut) for name in facts.variables), payloads.FACT_KEY)


def _stale_channel_days(log: LogView, meters: MeterTable, new: Sequence[IndexEntry]) -> pl.DataFrame | None:
    if not (positions := _dated_later(log, meters.packed, new)):
        return None
    table = MeterTable(log.reader.payloads(positions), ALL_DAYS)
    rows = table.history(log.cut, table.ids_of(Codes(meters.nmis)))
    return _stale(
        table.frame(rows, [*payloads.CHANNEL_DAY_KEY, "revised_at", "line"]), payloads.CHANNEL_DAY_KEY
    )


def _stale(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Those older than a row that arrived before them."""
    revised = rows.filter(rows.select(key).hash_rows().is_duplicated())
    return revised.filter(pl.col("revised_at") < pl.col("revised_at").cum_max().over(key))


def _idle_withdrawals(log: LogView, facts: FactTable, days: Days) -> pl.DataFrame | None:
    withdrawn = [
        name for name in facts.variables if is_withdrawal(facts.packed, facts.history(name, log.cut)).any()
    ]
    if not withdrawn:
        return None
    value = pl.col("value")
    return log.fact_history(days, withdrawn).filter(
        value.is_null() & (value.count().over(payloads.FACT_KEY) == 0)
    )


def _backdated(log: LogView, facts: FactTable, days: Days) -> pl.DataFrame | None:
    """A notice states only the present, so a newer one with an earlier date may be a reversal."""
    variables = [name for name in _FROM_NOTICES if name in facts.variables]
    if not variables or not facts.packed.has_values("revised_at"):
        return None
    stated = in_force(log.fact_history(days, variables), payloads.FACT_KEY)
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


def _unregistered(log: LogView, facts: FactTable, metered_nmis: pl.Series) -> Iterator[str]:
    stated = {name: own for name in facts.variables if (own := facts.facts(name, log.cut))}
    for scope, (noun, variables) in _REGISTERED_BY.items():
        named = [metered_nmis] if scope is Scope.NMI else []
        for name, own in stated.items():
            domain = INPUTS[name].domain
            named += [own.named_scopes] if INPUTS[name].scope is scope else []
            named += (
                [pl.Series(own.named_values)] if isinstance(domain, Link) and domain.parent is scope else []
            )
        unknown = _not_registered(log, set(merged(named)) - {NONE, *MARKET_BODIES}, variables)
        if scope is Scope.FACILITY and "RoCoFRTC_F_D" in stated:
            # A stand-alone NMI may be given a facility's ride-through capability.
            capable = unknown & set(stated["RoCoFRTC_F_D"].named_scopes)
            unknown -= capable - _not_registered(log, capable, _REGISTERED_BY[Scope.NMI][1])
        if unknown:
            yield (
                f"data for unregistered {noun} {name_some(sorted(unknown))} is kept, "
                f"but not settled until {' or '.join(variables)} is recorded"
            )


def _not_registered(log: LogView, codes: set[str], variables: Sequence[str]) -> set[str]:
    if codes:
        register = log.fact_table(ALL_DAYS, variables)
        return codes.difference(*(register.facts(name, log.cut).named_scopes.to_list() for name in variables))
    return codes
