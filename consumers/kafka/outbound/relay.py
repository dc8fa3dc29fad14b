"""Sends announcements from the log to a topic, at least once: the cursor moves after the broker has each."""

import logging
from collections.abc import Callable, Iterable
from threading import Event

from consumers.jobs import log_record
from consumers.kafka.broker.topic_writer import TopicWriter, partition_of_key
from consumers.kafka.broker.topics import TopicState
from consumers.kafka.messages import ANNOUNCEMENT_KEY, Outgoing
from consumers.kafka.outbound.topic_checks import check_keeps_messages, find_topic, is_unchanged
from ledger.documents.events import Partition
from ledger.errors import BrokerUnavailableError
from ledger.store.application import Store
from ledger.store.cursors import Cursor, read_cursor, remove_cursor, write_cursor

# The messages for the events after a log position, each with its own event's position.
Announcements = Callable[[int], Iterable[tuple[int, Outgoing]]]


class Relay:
    """Sends a topic the announcements that it has not yet had, and stores how far it has got."""

    def __init__(
        self,
        store: Store,
        announcements: Announcements,
        connect: Callable[[], TopicWriter],
        *,
        again: bool,
        create_topic: bool,
    ) -> None:
        self._store, self._announcements, self._connect = store, announcements, connect
        self._again, self._create_topic = again, create_topic
        self._writer: TopicWriter | None = None
        self._warnings: set[str] = set()
        self.sent = 0

    def catch_up(self, stop: Event) -> None:
        writer = self._writer = self._writer or self._connect()
        try:
            self._send_rest(writer, stop)
        except BrokerUnavailableError:
            self.close()
            raise

    def _send_rest(self, writer: TopicWriter, stop: Event) -> None:
        topic, keying = find_topic(writer, self._create_topic, self._warn), None
        # A topic in another cluster, or one that was made again, has had nothing.
        name = "/".join(["relay", writer.topic, *topic.identity])
        cursor = read_cursor(self._store, name) or self._first_cursor(writer, topic, name)
        if self._again:
            write_cursor(self._store, name, cursor := cursor._replace(position=0))
            self._again = False
        for position, message in self._announcements(cursor.position):
            if stop.is_set():
                return
            keying = keying or check_keeps_messages(writer, self._warn)
            writer.send(keying.apply(message, message.headers["id"]), cursor.partition)
            if not is_unchanged(writer, topic):
                raise BrokerUnavailableError(f"the topic {writer.topic} was deleted while it was sent to")
            write_cursor(self._store, name, cursor._replace(position=position))
            self.sent += 1
            log_record("relayed", logging.INFO, position=position, kind=message.headers["event"])

    def _first_cursor(self, writer: TopicWriter, topic: TopicState, name: str) -> Cursor:
        """Release 0.2.0 knew a topic by name alone. Its cursor passes to the first that is not unused."""
        check_keeps_messages(writer, self._warn)
        cursor, bare_name = Cursor(0, topic=topic.identity), f"relay/{writer.topic}"
        earlier = read_cursor(self._store, bare_name)
        partitions = (Partition(writer.topic, number) for number in range(topic.partitions))
        is_inherited = earlier is not None and any(writer.cluster.end(each) != 0 for each in partitions)
        with self._store.write_transaction():
            if earlier and is_inherited:
                # That release let the key choose, and staying in its partition keeps the order.
                partition = partition_of_key(ANNOUNCEMENT_KEY, topic.partitions)
                cursor = cursor._replace(position=earlier.position, partition=partition)
                remove_cursor(self._store, bare_name)
            write_cursor(self._store, name, cursor)
        return cursor

    def _warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.add(text)
            log_record("warning", logging.WARNING, text=text)

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self._writer = None
