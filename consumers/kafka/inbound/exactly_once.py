"""Records a partition's messages in the same transaction that moves its cursor, the stored offset."""

import hashlib
from collections.abc import Iterator, Sequence

from consumers.kafka.inbound import held_parts
from consumers.kafka.inbound.destination import Destination
from consumers.kafka.inbound.message_recorder import MessageRecorder, Tally, rejection
from consumers.kafka.messages import Message, MessageParser, ParsedMessage, header_fault
from ledger.documents.events import Partition
from ledger.event import Author
from ledger.store.cursors import Cursor, read_cursor, write_cursor


class CursorMoved(Exception):
    """Another consumer of the group has taken the partition over, or the ledger was restored."""


def fingerprint(message: Message) -> str:
    return hashlib.sha256(message.value).hexdigest()[:32]


def _is_part(message: Message) -> bool:
    return "part" in message.headers and not header_fault(message)


class PartitionRecorder:
    """Records each partition's messages exactly once, and keeps the group's cursors in the ledger."""

    def __init__(self, ledger: Destination, group: str, actor: str) -> None:
        self._ledger, self._group, self._actor = ledger, group, actor

    def _name(self, partition: Partition) -> str:
        return f"consume/{self._group}/{partition.topic}/{partition.number}"

    def cursor(self, partition: Partition, earliest: int) -> Cursor:
        """Where to read from. A new cursor is stored at once, so messages that expire unread are noticed."""
        store, name = self._ledger.store, self._name(partition)
        with store.write_transaction():
            if (cursor := read_cursor(store, name)) is None:
                write_cursor(store, name, cursor := Cursor(earliest))
        return cursor

    def raise_alarm(self, partition: Partition, cursor: Cursor, resume_at: int, cause: str) -> str:
        """Records lost messages as a reject and returns its id. Dismissing it resumes at `resume_at`."""
        lost = Message(
            partition, cursor.position, b"", {"actor": self._actor, "name": f"group {self._group}"}
        )
        with self._ledger.writing(Author(self._actor)) as authorship:
            if raised := self._ledger.open_reject_from(lost.source):
                return raised
            key = hashlib.sha256(self._ledger.store.head().hash.encode()).hexdigest()
            alarm = rejection(lost, cause, key, authorship, (self._name(partition), resume_at))
            return str(*self._ledger.store.append([alarm]))

    def take(self, messages: Sequence[Message], cursor: Cursor) -> Iterator[tuple[Cursor, Tally]]:
        """Records the messages after the cursor, and yields the new cursor and tally of each transaction."""
        while messages:
            # Everything is read first, so that the write lock is held only for writing.
            parser = MessageParser(self._ledger.reader_context())
            facts = parser.read_at_once(messages)
            batch, parsed_messages = (
                self._read(messages, parser) if facts is None else (messages, _ParsedBatch())
            )
            last, messages = batch[-1], messages[len(batch) :]
            name, passed = self._name(last.partition), Cursor(last.offset + 1, fingerprint(last))
            with self._ledger.writing(Author(self._actor)) as authorship:
                if read_cursor(self._ledger.store, name) != cursor:
                    raise CursorMoved
                recorder = MessageRecorder(self._ledger, authorship, batch)
                if facts is None or not recorder.record_if_all_new(batch, facts):
                    self._take_each(recorder, batch, parsed_messages, parser)
                write_cursor(self._ledger.store, name, cursor := passed)
            yield cursor, recorder.tally

    def _read(
        self, messages: Sequence[Message], parser: MessageParser
    ) -> tuple[Sequence[Message], "_ParsedBatch"]:
        """Parses messages, stopping after a whole split file or one that changes how the rest are read."""
        parsed_messages = _ParsedBatch()
        arrivals: dict[str, list[Message]] = {}
        for count, message in enumerate(messages, 1):
            if not _is_part(message):
                parsed = parsed_messages[message.offset] = parser.read(message)
                if parsed.changes_parsing:
                    return messages[:count], parsed_messages
                continue
            arrived = arrivals.setdefault(message.headers["file"], [])
            arrived.append(message)
            if parts := held_parts.whole_file(self._ledger.store, arrived):
                parsed_messages.of_parts = {
                    (part.partition, part.offset): parser.read(part) for part in parts
                }
                return messages[:count], parsed_messages
        return messages, parsed_messages

    def _take_each(
        self,
        recorder: MessageRecorder,
        batch: Sequence[Message],
        parsed_messages: "_ParsedBatch",
        parser: MessageParser,
    ) -> None:
        for message in batch:
            if recorder.is_resend(message):
                recorder.tally.duplicates += 1
            elif _is_part(message):
                self._take_part(recorder, message, parsed_messages, parser)
            else:
                recorder.add(parsed_messages.get(message.offset) or parser.read(message))
        recorder.flush()

    def _take_part(
        self, recorder: MessageRecorder, part: Message, parsed_messages: "_ParsedBatch", parser: MessageParser
    ) -> None:
        store = self._ledger.store
        if held_parts.disagrees_with_held(store, part):
            recorder.reject(part, "earlier parts of this file were split into another number of parts")
        elif parts := held_parts.whole_file(store, [part]):
            read = [
                parsed_messages.of_parts.get((each.partition, each.offset)) or parser.read(each)
                for each in parts
            ]
            if cause := recorder.try_document(read):
                recorder.reject(held_parts.as_one_message(parts), cause)
            held_parts.release(store, part.headers["file"])
        else:
            held_parts.hold(store, part)


class _ParsedBatch(dict[int, ParsedMessage]):
    """Parsed messages by offset. A split file's parts are kept apart, as some came in earlier batches."""

    def __init__(self) -> None:
        super().__init__()
        self.of_parts: dict[tuple[Partition, int], ParsedMessage] = {}
