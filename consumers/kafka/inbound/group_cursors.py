"""A group's cursors in the ledger, and the alarms that hold them back when a broker has lost messages."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from consumers.kafka.inbound.destination import Destination
from consumers.kafka.inbound.message_recorder import rejection
from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.documents.reject_events import MessageRejected
from ledger.event import Author, Authorship
from ledger.store.application import Store
from ledger.store.cursors import Cursor, TopicIdentity, read_cursor, read_numbered_cursors, write_cursor

# An alarm's headers say which topic was being read, and which has taken its name.
_READ, _FOUND = "topic", "replaced by"


class CursorMoved(Exception):
    """Another consumer of the group has taken the partition over, or the ledger was restored."""


class Loss(NamedTuple):
    """Why a partition cannot be read on from its cursor."""

    partition: Partition
    cursor: Cursor
    cause: str
    resume_at: int
    replaced_by: TopicIdentity | None = None


class GroupCursors:
    def __init__(self, ledger: Destination, group: str, actor: str) -> None:
        self._ledger, self._store, self._group, self.actor = ledger, ledger.store, group, actor

    def _prefix(self, topic: str) -> str:
        return f"consume/{self._group}/{topic}/"

    def _name(self, partition: Partition) -> str:
        return f"{self._prefix(partition.topic)}{partition.number}"

    def of_topic(self, topic: str) -> dict[int, Cursor]:
        return read_numbered_cursors(self._store, self._prefix(topic))

    def complete(self, topic: str, identity: TopicIdentity, starts: Mapping[int, int]) -> dict[int, Cursor]:
        """Gives every partition a cursor that names the topic, so that what is lost unread is noticed."""
        with self._store.write_transaction():
            stored = self.of_topic(topic)
            # A partition that was added to a topic which the group reads is owed from its first offset.
            new = {n: Cursor.starting_at(0 if stored else start, identity) for n, start in starts.items()}
            cursors = new | stored
            for number, cursor in cursors.items():
                if not cursor.topic.contradicts(identity):
                    cursors[number] = cursor._replace(topic=cursor.topic.completed_by(identity))
                if cursors[number] != stored.get(number):
                    self.write(Partition(topic, number), cursors[number])
        return cursors

    def check_unmoved(self, partition: Partition, cursor: Cursor) -> None:
        if read_cursor(self._store, self._name(partition)) != cursor:
            raise CursorMoved

    def write(self, partition: Partition, cursor: Cursor) -> None:
        write_cursor(self._store, self._name(partition), cursor)

    def raise_alarm(self, loss: Loss) -> str:
        """Records the loss as a reject, unless one is open, and returns its id."""
        with self._ledger.writing(Author(self.actor)) as authorship:
            self.check_unmoved(loss.partition, loss.cursor)
            raised = self._ledger.open_reject_from(self._stand_in(loss).source)
            return raised or self.record_loss(loss, authorship)[0]

    def record_loss(self, loss: Loss, authorship: Authorship) -> tuple[str, str]:
        """Within a transaction. Returns the reject's id and its source."""
        resume = self._name(loss.partition), loss.resume_at
        alarm = rejection(self._stand_in(loss), loss.cause, self._store.head().hash, authorship, resume)
        return str(*self._store.append([alarm])), alarm.source

    def _stand_in(self, loss: Loss) -> Message:
        headers = {"actor": self.actor, "name": f"group {self._group}", _READ: json.dumps(loss.cursor.topic)}
        if loss.replaced_by:
            headers[_FOUND] = json.dumps(loss.replaced_by)
        return Message(loss.partition, loss.cursor.position, b"", headers)


def resume_after(store: Store, alarm: MessageRejected) -> None:
    """Moves the cursors that wait for an alarm, when it is dismissed."""
    if not alarm.resume:
        return
    name, offset = alarm.resume
    read, found = (TopicIdentity(*json.loads(alarm.headers.get(each, "[]"))) for each in (_READ, _FOUND))
    prefix = name.removesuffix(str(alarm.partition.number))
    for number, cursor in read_numbered_cursors(store, prefix).items():
        if cursor.topic.contradicts(read):
            continue
        if _FOUND in alarm.headers:
            write_cursor(store, f"{prefix}{number}", Cursor.starting_at(offset, found))
        elif (number, cursor.position) == (alarm.partition.number, alarm.offset):
            write_cursor(store, name, Cursor.starting_at(offset, cursor.topic))
