"""Finds which channels have been delivered for any day before a given one, however long ago."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.rules.calendar.market_time import DAY
from projections.facts.entities import Codes
from projections.facts.event_reader import Payloads, meter_query
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.log.channel_lists import channel_list, nmis_with, stored_lists
from projections.log.entries import Days, IndexEntry

# A large market's list is a few megabytes.
_LISTS_IN_MEMORY = 20


def delivered_before(log: LogView, day: date, suffix: str, nmis: Sequence[str]) -> set[str]:
    """Those of some sorted NMIs whose channel has readings for an earlier calendar day."""
    days = date.min, day - DAY
    log.queries.add(query := meter_query(days))
    is_supposing = log.cut.position > log.position
    supposed = log.reader.supposed_payloads(query) if is_supposing else []
    waiting = set(nmis) - _with_readings(log, supposed, days, suffix, nmis)
    entries = [
        each
        for each in reversed(log.index.entries(log.position, topics=query.topics, days=days))
        # An event's first day is the Trading Day that ends on its first calendar day.
        if each.first_day + DAY < day and log.stands(each.position) and each.may_hold(nmis)
    ]
    in_part = {each.position for each in log.cut.void}

    def counts_whole(entry: IndexEntry) -> bool:
        is_cut = log.cut.shared_from is not None and entry.position >= log.cut.shared_from
        return entry.last_day < day and entry.position not in in_part and not is_cut

    distinct = {each.channel_list if counts_whole(each) else each.position: each for each in entries}
    for entry, content in with_channel_lists(log, list(distinct.values())):
        found = waiting.intersection(nmis_with(content, suffix))
        if found and not counts_whole(entry):
            found = _with_readings(log, log.reader.payloads([entry.position]), days, suffix, sorted(found))
        if not (waiting := waiting - found if found else waiting):
            break
    return set(nmis) - waiting


def with_channel_lists(log: LogView, entries: Sequence[IndexEntry]) -> Iterator[tuple[IndexEntry, bytes]]:
    for start in range(0, len(entries), _LISTS_IN_MEMORY):
        some = entries[start : start + _LISTS_IN_MEMORY]
        stored = stored_lists(log.store, {each.channel_list for each in some})
        for each in some:
            content = stored.get(each.channel_list)
            yield (
                each,
                channel_list(log.reader.payloads([each.position])[0][1]) if content is None else content,
            )


def _with_readings(log: LogView, events: Payloads, days: Days, suffix: str, nmis: Sequence[str]) -> set[str]:
    if not events:
        return set()
    table = MeterTable(events, days)
    rows = table.frame(table.history(log.cut, table.ids_of(Codes(nmis))), ["nmi", "suffix"])
    return set(rows.filter(suffix=suffix)["nmi"])
