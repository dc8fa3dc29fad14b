"""Takes a partition's messages into the ledger, in the transaction that moves its cursor past them."""

import hashlib
from collections.abc import Iterator, Sequence

from consumers.kafka.inbound import held_parts
from consumers.kafka.inbound.message_recorder import Recording, Tally, rejection
from consumers.kafka.messages import Message, MessageReader, Reading, header_fault
from ledger.documents.events import Partition
from ledger.store.cursors import Cursor, read_cursor, write_cursor
from projections.messages.rejects import rejects
from wemledger.services.open_ledger import Desk


class CursorMoved(Exception):
    """Another consumer of the group has taken the partition over, or the ledger was restored."""


def fingerprint(message: Message) -> str:
    return hashlib.sha256(message.value).hexdigest()[:32]


class Intake:
    def __init__(self, desk: Desk, group: str, actor: str) -> None:
        self._desk, self._group, self._actor = desk, group, actor

    def _name(self, partition: Partition) -> str:
        return f"consume/{self._group}/{partition.topic}/{partition.number}"

    def cursor(self, partition: Partition, earliest: int) -> Cursor:
        """A first one is stored at once, so that messages which expire before they are read are noticed."""
        store, name = self._desk.store, self._name(partition)
        with store.writing():
            if (cursor := read_cursor(store, name)) is None:
                write_cursor(store, name, cursor := Cursor(earliest))
        return cursor

    def raise_alarm(self, partition: Partition, cursor: Cursor, resume_at: int, cause: str) -> str:
        """Gives the id of an open reject, whose dismissal moves the cursor to `resume_at`."""
        lost = Message(
            partition, cursor.position, b"", {"actor": self._actor, "name": f"group {self._group}"}
        )
        with self._desk.writing(self._actor, "") as authorship:
            snapshot = self._desk.snapshot()
            for each in rejects(snapshot):
                if (each.source, each.state) == (lost.source, "open"):
                    return each.id
            key = hashlib.sha256(self._desk.store.head().hash.encode()).hexdigest()
            alarm = rejection(lost, cause, key, authorship, (self._name(partition), resume_at))
            return str(*self._desk.store.append([alarm]))

    def take(self, messages: Sequence[Message], cursor: Cursor) -> Iterator[tuple[Cursor, Tally]]:
        """The messages follow the cursor. Each transaction gives the cursor after it."""
        while messages:
            # Everything is read first, so that the write lock is held only for writing.
            reader = MessageReader(self._desk.reading_context())
            batch, readings = self._read(messages, reader)
            last, messages = batch[-1], messages[len(batch) :]
            name, passed = self._name(last.partition), Cursor(last.offset + 1, fingerprint(last))
            with self._desk.writing(self._actor, "") as authorship:
                if read_cursor(self._desk.store, name) != cursor:
                    raise CursorMoved
                recording = Recording(self._desk, authorship, batch)
                for message in batch:
                    if recording.is_resend(message):
                        recording.tally.duplicates += 1
                    elif reading := readings.get(message.offset):
                        recording.add(reading)
                    else:
                        self._take_part(recording, message, readings, reader)
                recording.flush()
                write_cursor(self._desk.store, name, cursor := passed)
            yield cursor, recording.tally

    def _read(
        self, messages: Sequence[Message], reader: MessageReader
    ) -> tuple[Sequence[Message], "_Readings"]:
        """Stops after a whole split file, or a message on which reading the rest may depend."""
        readings = _Readings()
        arrivals: dict[str, list[Message]] = {}
        for count, message in enumerate(messages, 1):
            if "part" not in message.headers or header_fault(message):
                reading = readings[message.offset] = reader.read(message)
                if reading.changes_reading:
                    return messages[:count], readings
                continue
            arrived = arrivals.setdefault(message.headers["file"], [])
            arrived.append(message)
            if parts := held_parts.whole_file(self._desk.store, arrived):
                readings.of_parts = {(part.partition, part.offset): reader.read(part) for part in parts}
                return messages[:count], readings
        return messages, readings

    def _take_part(
        self, recording: Recording, part: Message, readings: "_Readings", reader: MessageReader
    ) -> None:
        store = self._desk.store
        if held_parts.disagrees_with_held(store, part):
            recording.reject(part, "earlier parts of this file were split into another number of parts")
        elif parts := held_parts.whole_file(store, [part]):
            read = [
                readings.of_parts.get((each.partition, each.offset)) or reader.read(each) for each in parts
            ]
            if cause := recording.try_document(read):
                recording.reject(held_parts.as_one_message(parts), cause)
            held_parts.release(store, part.headers["file"])
        else:
            held_parts.hold(store, part)


class _Readings(dict[int, Reading]):
    """By offset. The parts of a split file are apart, because some came in earlier batches."""

    def __init__(self) -> None:
        super().__init__()
        self.of_parts: dict[tuple[Partition, int], Reading] = {}
