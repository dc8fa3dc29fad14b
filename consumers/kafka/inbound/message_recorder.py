"""Records the data in a batch of messages, skips resends, and keeps bad messages as rejects."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from consumers.context import quote
from consumers.kafka.headers import id_as_plain_text
from consumers.kafka.inbound.destination import Destination
from consumers.kafka.inbound.gathering import Delivery, gather
from consumers.kafka.messages import Message, ParsedMessage
from ledger.documents.reject_events import MessageRejected
from ledger.errors import InputError
from ledger.event import Authorship, lone_event_fields


@dataclass(frozen=True)
class Consumed:
    """How many messages were recorded, skipped as duplicates and rejected."""

    recorded: int
    duplicates: int
    rejected: int


@dataclass
class Tally:
    """What became of the messages of one transaction."""

    recorded: int = 0
    duplicates: int = 0
    # The source and the cause of each new reject.
    rejected: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class MessageRecorder:
    """Records, skips or rejects each message of one batch, inside one transaction."""

    def __init__(self, ledger: Destination, authorship: Authorship, messages: Sequence[Message]) -> None:
        """The messages must all be from one topic."""
        self._ledger, self._authorship, self.tally = ledger, authorship, Tally()
        self._topic = messages[0].partition.topic
        self._waiting: list[ParsedMessage] = []
        self._digests = ledger.known_digests({each.digest for each in messages if not each.id})
        ids = {each.id for each in messages if each.id}
        self._plain_ids = {each: id_as_plain_text(each) for each in ids if "\\x" in each}
        self._ids = ledger.digests_of_ids(self._topic, ids.union(filter(None, self._plain_ids.values())))

    def is_resend(self, message: Message) -> bool:
        """Whether it came before: by `id` if it has one, so that a new id can repeat the same content."""
        if message_id := message.id:
            known = self._ids.get(message_id) or self._ids.get(self._plain_ids.get(message_id, ""))
            return known == message.digest
        return message.digest in self._digests

    def record_if_all_new(self, messages: Sequence[Message], facts: pl.DataFrame) -> bool:
        """For the whole batch, read at once, unless a message or an id in it has come before."""
        if self._digests or self._ids:
            return False
        named = [each.id for each in messages if each.id]
        digests = {each.digest for each in messages}
        # Without an id, the same bytes again are a resend.
        if len(set(named)) < len(named) or max(len(named), len(digests)) < len(messages):
            return False
        self._record(Delivery.of(messages, [facts]), self.tally.warnings)
        self.tally.recorded += len(messages)
        return True

    def add(self, parsed: ParsedMessage) -> None:
        if parsed.can_share_events and not self._fault(parsed):
            self._waiting.append(parsed)
            self._note_recorded(parsed)
        elif cause := self.try_document([parsed]):
            self.reject(parsed.message, cause)

    def try_document(self, parts: Sequence[ParsedMessage]) -> str | None:
        """Records all of one document, or records none of it and returns the cause."""
        for number, parsed in enumerate(parts, 1):
            if fault := self._fault(parsed):
                return f"part {number}: {fault}" if len(parts) > 1 else fault
        self.flush()
        warnings: list[str] = []
        try:
            with self._ledger.attempting():
                for delivery in gather(parts):
                    self._record(delivery, warnings)
        except InputError as refusal:
            return f"line {refusal.line}: {refusal.cause}"
        self.tally.warnings += warnings
        for parsed in parts:
            self._note_recorded(parsed)
        return None

    def reject(self, message: Message, cause: str) -> None:
        event = rejection(message, cause, self._ledger.store.head().hash, self._authorship)
        if self._ledger.known_digests([event.resend_key]):
            self.tally.duplicates += 1
            return
        self._ledger.store.append([event])
        self.tally.rejected.append((message.source, cause))

    def flush(self) -> None:
        for delivery in gather(self._waiting):
            self._record(delivery, self.tally.warnings)
        self._waiting = []

    def _fault(self, parsed: ParsedMessage) -> str | None:
        message_id = parsed.message.id
        if not parsed.fault and message_id and message_id in self._ids:
            return f"conflict: the id {quote(message_id)} was already used for other content"
        return parsed.fault

    def _note_recorded(self, parsed: ParsedMessage) -> None:
        message = parsed.message
        self._digests.add(message.digest)
        if message_id := message.id:
            self._ids[message_id] = message.digest
        self.tally.recorded += 1
        self.tally.warnings += parsed.warnings

    def _record(self, delivery: Delivery, warnings: list[str]) -> None:
        authorship = replace(
            self._authorship, actor=delivery.actor, reason=delivery.reason, note=delivery.note
        )
        self._ledger.record_document(delivery.digest, delivery.batches, authorship, warnings)


def rejection(
    message: Message,
    cause: str,
    head_hash: str,
    authorship: Authorship,
    resume: tuple[str, int] | None = None,
) -> MessageRejected:
    sender = replace(authorship, actor=message.headers["actor"], reason=message.headers.get("reason", ""))
    return MessageRejected(
        **lone_event_fields(f"reject:{head_hash}", message.source, sender),
        digest="",
        payload=message.value,
        partition=message.partition,
        offset=message.offset,
        headers=dict(message.headers),
        cause=cause,
        resume=resume,
    )
