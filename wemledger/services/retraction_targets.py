"""Works out what a position stands for when it is retracted: a whole document, a message or a step."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import takewhile

from ledger.cash.bank.sightings import is_cash_in
from ledger.cash.levy_events import LeviesReallocated
from ledger.cash.receipt_events import ReceiptMatched, ReceiptReversed
from ledger.cash.security_events import SecurityDrawn, SecurityLodged
from ledger.decisions.books import receipts_in
from ledger.decisions.decision import Companion, Consequence, Decision
from ledger.decisions.events import DecisionMade
from ledger.documents import payloads
from ledger.documents.bank_events import BankStatementRecorded
from ledger.documents.bank_statements import NEARBY
from ledger.documents.bank_statements import Kind as EntryKind
from ledger.documents.events import DATA_TOPICS, DataRecorded, LevyAdjustmentDetermined, PaymentsReceived
from ledger.errors import RefusedError
from ledger.event import Authorship, Event
from ledger.findings import FindingAccepted
from ledger.parties import PARTY_TOPICS
from ledger.retractions import Kind, Part, Retracted
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.books.bank_statements import bank_statements
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry

# By topic, what to do instead.
NOT_RETRACTED = {
    "message-rejected": "see `wemledger rejects`",
    "reject-closed": "retract the data that it recorded, if any",
    "controls-set": "see `wemledger controls`",
    "step-proposed": "see `wemledger approval decline`",
    "proposal-approved": "retract the step that it approved, which comes just before it",
    "proposal-declined": "propose the step again",
    "token-created": "see `wemledger token revoke`",
    "token-revoked": "make a new one with `wemledger token create`",
}
_BANK_TOPICS = BankStatementRecorded.topic, PaymentsReceived.topic
_SECURITY_TOPICS = SecurityLodged.topic, SecurityDrawn.topic


def retraction_of(log: LogView, target: Part, authorship: Authorship) -> Retracted:
    if not 1 <= target.position <= log.position:
        raise RefusedError(f"there is no position {target.position}: the log ends at {log.position}")
    (entry,) = log.index.entries_at([target.position])
    together = log.index.entries(log.position, recorded_at=entry.recorded_at)
    target = target._replace(position=(entry := _step_of(entry, together)).position)
    event = log.store.read(target.position, Event)
    if target.offset is not None and not (isinstance(event, DataRecorded) and event.partition):
        raise RefusedError(f"position {target.position} did not come from Kafka, so it has no offsets")
    if isinstance(event, DataRecorded):
        entries = [
            e
            for e in together
            if e.digest == entry.digest and e.topic in (*DATA_TOPICS, *PARTY_TOPICS, *_BANK_TOPICS)
        ]
        kind: Kind = "document"
        parts, subject = _document(log, target, event, entries)
        parts += _what_follows(log, entries, together)
    else:
        kind, subject = _step(event, target.position)
        if isinstance(event, Retracted) and log.stands(target.position):
            _check_nothing_overlaps(log, event)
        entries = [each for each in together if _step_of(each, together) == entry]
        parts = [Part(each.position) for each in entries]
    return Retracted(
        originator_id=event.originator_id,
        originator_version=log.store.stream_length(event.originator_id) + 1,
        **asdict(authorship),
        source=f"position:{target}",
        digest="",
        first_day=min(each.first_day for each in entries),
        last_day=max(each.last_day for each in entries),
        payload=b"",
        kind=kind,
        parts=tuple(parts),
        subject=subject,
    )


def _step(event: Event, position: int) -> tuple[Kind, str]:
    match event:
        case StatementIssued():
            return "version", event.title
        case DecisionMade():
            return "decision", f"the step at position {position} ({event.decision.summary})"
        case FindingAccepted():
            return "acceptance", f"the acceptance of {event.source}"
        case Retracted():
            return "retraction", f"the retraction at position {position}, which {event.summary}"
    topic = event.stored_as[0]
    raise RefusedError(
        f"position {position} is a {topic} event, which is not retracted: {NOT_RETRACTED[topic]}"
    )


def _check_nothing_overlaps(log: LogView, retraction: Retracted) -> None:
    """Money that came while a statement was void, or the reverse, was not compared with it."""
    void = log.index.entries_at([each.position for each in retraction.parts])
    for entry in (each for each in void if _brings_money(log, each)):
        is_statement = entry.topic == BankStatementRecorded.topic
        topics = [*_BANK_TOPICS, *_SECURITY_TOPICS] if is_statement else [BankStatementRecorded.topic]
        days = entry.first_day - NEARBY, entry.last_day + NEARBY
        for other in log.index.entries(log.position, topics=topics, days=days):
            earlier, later = sorted([entry.position, other.position])
            if log.stands(other.position) and not log.at(later).stands(earlier) and _brings_money(log, other):
                is_file = entry.topic in _BANK_TOPICS and not entry.source.startswith("receipt:")
                advice = "ingest it with --again, and read the warnings" if is_file else "record it again"
                raise RefusedError(
                    f"{entry.source} cannot be brought back, because {other.source} may have the same "
                    f"payments, and the two have not been compared. If it has others, {advice}"
                )


def _brings_money(log: LogView, entry: IndexEntry) -> bool:
    if entry.topic not in _SECURITY_TOPICS:
        return entry.topic in _BANK_TOPICS
    return is_cash_in(log.store.read(entry.position, DecisionMade).decision)


def _is_a(entry: IndexEntry, kind: type[Decision]) -> bool:
    return issubclass(DECISION_FOR_TOPIC.get(entry.topic, object), kind)


def _step_of(entry: IndexEntry, together: Sequence[IndexEntry]) -> IndexEntry:
    """The step that an event was recorded as a part of, or else the event itself."""
    if _is_a(entry, Companion):
        return next(
            each for each in together if each.position > entry.position and not _is_a(each, Companion)
        )
    before = [each for each in together if each.position < entry.position and not _is_a(each, Consequence)]
    if _is_a(entry, Consequence) and before and _is_a(before[-1], Decision):
        return before[-1]
    # A re-allocation records its adjustments as facts, under its own source.
    steps = (each for each in before if each.topic == LeviesReallocated.topic and each.source == entry.source)
    return next(steps, entry) if entry.topic == LevyAdjustmentDetermined.topic else entry


def _document(
    log: LogView, target: Part, event: DataRecorded, entries: Sequence[IndexEntry]
) -> tuple[list[Part], str]:
    whole = [Part(each.position) for each in entries]
    if not event.partition:
        return whole, event.source
    columns = ["offset", "message_digest"]
    rows = [payloads.decode(log.store.read(each.position, Event).payload, columns) for each in entries]
    offsets = [set(each["offset"]) for each in rows]
    every = sorted({offset for each in offsets for offset in each})
    if target.offset is not None and target.offset not in every:
        raise RefusedError(f"position {target.position} has no message at offset {target.offset}")
    # The parts of a split file all have that file's digest, and are one document.
    if len(every) == 1 or rows[0]["message_digest"][0] == event.digest:
        return whole, event.source
    if target.offset is None:
        raise RefusedError(
            f"position {target.position} is shared by {len(every):,} Kafka messages, at offsets {every[0]} "
            f"to {every[-1]}: name each one to retract, like {Part(target.position, every[0])}"
        )
    parts = [
        part if len(own) == 1 else Part(part.position, target.offset)
        for part, own in zip(whole, offsets, strict=True)
        if target.offset in own
    ]
    return parts, event.partition.place(target.offset)


def stated_reversals(log: LogView, entries: Iterable[IndexEntry]) -> dict[str, str]:
    """The stream of each receipt that these bank files say is reversed, with a file that says so."""
    return {
        f"receipt:{receipt.receipt}": entry.source
        for entry in entries
        if entry.topic == PaymentsReceived.topic
        for receipt, reversed_at, _ in receipts_in(log.store.read(entry.position, PaymentsReceived).payload)
        if reversed_at
    }


def standing_entries(log: LogView, topic: str) -> list[IndexEntry]:
    return [each for each in log.index.entries(log.position, topics=[topic]) if log.stands(each.position)]


def _what_follows(log: LogView, entries: Sequence[IndexEntry], together: Sequence[IndexEntry]) -> list[Part]:
    """A bank file's matches and consequences, and the reversals that it states and no other file does."""
    files, found = [each for each in entries if each.topic == PaymentsReceived.topic], list[IndexEntry]()
    for file in files:
        after = (each for each in together if each.position > file.position)
        steps = takewhile(lambda each: _is_a(each, Decision), after)
        found += [each for each in steps if _is_a(each, Consequence) or _is_a(each, ReceiptMatched)]
    if own := stated_reversals(log, files).keys() | _awaited_reversals(log, entries):
        others = (each for each in standing_entries(log, PaymentsReceived.topic) if each not in files)
        alone = own - stated_reversals(log, others).keys()
        reversals = standing_entries(log, ReceiptReversed.topic)
        found += [each for each in reversals if each.source in alone and _came_in_a_file(log, each)]
    return sorted(Part(each.position) for each in found)


def _awaited_reversals(log: LogView, entries: Sequence[IndexEntry]) -> set[str]:
    """The streams of the receipts that these statements alone reverse, although the credits came later."""
    own = {each.position for each in entries if each.topic == BankStatementRecorded.topic}
    statements = bank_statements(log) if own else {}
    debits = [(n in own, e) for n, each in statements.items() for e in each.booked if e.is_reversal]
    alone = {e.transfer for is_own, e in debits if is_own} - {
        e.transfer for is_own, e in debits if not is_own
    }
    noted = (entry for each in statements.values() for entry in each.entries)
    awaited = (each for each in noted if each.kind == EntryKind.AWAITED_REVERSAL and each.transfer in alone)
    return {f"receipt:{name}" for each in awaited for name in each.receipts}


def _came_in_a_file(log: LogView, reversal: IndexEntry) -> bool:
    """One that was typed in is a step of its own."""
    topic, at = PaymentsReceived.topic, reversal.recorded_at
    return bool(log.index.entries(reversal.position, topic=topic, recorded_at=at))
