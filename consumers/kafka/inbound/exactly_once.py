"""Records a partition's messages in the same transaction that moves its cursor, the stored offset."""

from collections.abc import Iterator, Sequence

from consumers.kafka.inbound import held_parts
from consumers.kafka.inbound.destination import Destination
from consumers.kafka.inbound.group_cursors import GroupCursors, Loss
from consumers.kafka.inbound.message_recorder import MessageRecorder, Tally
from consumers.kafka.messages import Message, MessageParser, ParsedMessage, header_fault
from ledger.documents.events import Partition
from ledger.event import Author, Authorship
from ledger.store.cursors import Cursor


def _is_part(message: Message) -> bool:
    return "part" in message.headers and not header_fault(message)


class PartitionRecorder:
    """Records each partition's messages exactly once, and keeps the group's cursors in the ledger."""

    def __init__(self, ledger: Destination, group: str, actor: str) -> None:
        self._ledger, self._author, self.cursors = ledger, Author(actor), GroupCursors(ledger, group, actor)

    def take(
        self,
        partition: Partition,
        cursor: Cursor,
        messages: Sequence[Message],
        position: int,
        removed: Sequence[range] = (),
    ) -> Iterator[tuple[Cursor, Tally]]:
        """Records what lies between the cursor and a position. Yields each transaction's cursor and tally."""
        if not messages:
            with self._ledger.writing(self._author) as authorship:
                self.cursors.check_unmoved(partition, cursor)
                passed, tally = cursor._replace(position=position), Tally()
                tally.rejected += self._move(partition, cursor, passed, removed, authorship)
            yield passed, tally
        while messages:
            # Everything is read first, so that the write lock is held only for writing.
            parser = MessageParser(self._ledger.reader_context())
            facts = parser.read_at_once(messages)
            batch, parsed_messages = (
                self._read(messages, parser) if facts is None else (messages, _ParsedBatch())
            )
            last, messages = batch[-1], messages[len(batch) :]
            passed = Cursor(
                last.offset + 1 if messages else position, last.offset, last.fingerprint, cursor.topic
            )
            with self._ledger.writing(self._author) as authorship:
                self.cursors.check_unmoved(partition, cursor)
                recorder = MessageRecorder(self._ledger, authorship, batch)
                if facts is None or not recorder.record_if_all_new(batch, facts):
                    self._take_each(recorder, batch, parsed_messages, parser)
                recorder.tally.rejected += self._move(partition, cursor, passed, removed, authorship)
            yield (cursor := passed), recorder.tally

    def _move(
        self,
        partition: Partition,
        cursor: Cursor,
        passed: Cursor,
        removed: Sequence[range],
        authorship: Authorship,
    ) -> list[tuple[str, str]]:
        """Compaction on the way is a reject that stops nothing, since each key's last message is there."""
        self.cursors.write(partition, passed)
        if not (gone := [gap for gap in removed if cursor.position <= gap.start < passed.position]):
            return []
        count, first, last = sum(map(len, gone)), gone[0][0], gone[-1][-1]
        cause = f"{count} of the offsets {first} to {last} were compacted away before they were read"
        loss = Loss(partition, cursor._replace(position=first), cause, first)
        return [(self.cursors.record_loss(loss, authorship)[1], cause)]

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
