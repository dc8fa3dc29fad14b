"""Sends announcements from the log to a topic, at least once: the cursor moves after the broker has each."""

import logging
from collections.abc import Callable, Iterable
from threading import Event

from consumers.jobs import log_record
from consumers.kafka.broker.topic_writer import TopicWriter
from consumers.kafka.messages import Outgoing
from ledger.errors import BrokerUnavailableError
from ledger.store.application import Store
from ledger.store.cursors import Cursor, read_cursor, write_cursor

# The messages for the events after a log position, each with its own event's position.
Announcements = Callable[[int], Iterable[tuple[int, Outgoing]]]


class Relay:
    """Sends a topic the announcements that it has not yet had, and stores how far it has got."""

    def __init__(
        self, store: Store, announcements: Announcements, connect: Callable[[], TopicWriter], topic: str
    ) -> None:
        self._store, self._announcements = store, announcements
        self._connect, self._name = connect, f"relay/{topic}"
        self._writer: TopicWriter | None = None
        self.sent = 0

    def catch_up(self, stop: Event) -> None:
        done = read_cursor(self._store, self._name) or Cursor(0)
        for position, message in self._announcements(done.position):
            if stop.is_set():
                return
            self._send(message)
            write_cursor(self._store, self._name, Cursor(position))
            self.sent += 1
            log_record("relayed", logging.INFO, position=position, kind=message.headers["event"])

    def _send(self, message: Outgoing) -> None:
        self._writer = self._writer or self._connect()
        try:
            self._writer.send([message])
        except BrokerUnavailableError:
            self.close()
            raise

    def close(self) -> None:
        if self._writer:
            self._writer.close()
        self._writer = None
