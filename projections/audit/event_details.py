"""Adds scopes and values to the log's summaries. It is for those who may see every participant's data."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ledger.documents import packed_facts, payloads
from ledger.documents.packed_columns import PackedFrame
from ledger.documents.word_lists import END_OF_WORD
from ledger.errors import DamagedLogError
from ledger.rules.calendar.market_time import period_label
from ledger.rules.catalogue import INPUTS
from projections.audit.audit_trail import AuditEntry
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry
from projections.log.event_index import EVENTS_IN_MEMORY

_SCOPES_NAMED = 3


def with_details(log: LogView, entries: Sequence[AuditEntry]) -> Iterator[AuditEntry]:
    for start in range(0, len(entries), EVENTS_IN_MEMORY):
        some = entries[start : start + EVENTS_IN_MEMORY]
        indexed = log.index.entries_at([each.position for each in some])
        details = {each.position: _nmis(each) for each in indexed if each.first_nmi}
        of_facts = [each.position for each in indexed if each.variables]
        # The log must still be listed when `verify` has found an event changed or gone.
        with suppress(DamagedLogError):
            for position, payload in zip(of_facts, log.store.payloads(of_facts), strict=True):
                details[position] = _facts(payloads.packed(payload))
        yield from (replace(each, summary=each.summary + details.get(each.position, "")) for each in some)


def _nmis(entry: IndexEntry) -> str:
    first, last = entry.first_nmi, entry.last_nmi
    return f" for NMI {first}" if first == last else f" for NMIs from {first} to {last}"


def _facts(payload: memoryview) -> str:
    """Of a large event, only the start is unpacked."""
    first, *others = packed_facts.fact_frames(payload)
    frame = PackedFrame(packed_facts.LAYOUT, first)
    scopes = [each for each in frame.words("scope").split(END_OF_WORD, _SCOPES_NAMED + 1) if each]
    more = " and others" * bool(others or scopes[_SCOPES_NAMED:])
    named = f" for {', '.join(scopes[:_SCOPES_NAMED])}{more}" * bool(scopes)
    if others or frame.row_count > 1:
        return named
    name, start, value = payloads.decode(bytes(payload), ["variable", "period", "value"]).row(0)
    declared = INPUTS[name]
    period = period_label(declared.grain, start)
    when = f" {'from' if declared.standing else 'at' if declared.grain.is_interval else 'in'} {period}"
    return f"{named}{when * bool(period)} is {'withdrawn' if value is None else value}"
