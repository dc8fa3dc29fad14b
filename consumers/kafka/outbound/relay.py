"""Sends announcements from the log to a topic, at least once: the cursor moves after the broker has each."""

import logging
from collections.abc import Callable
from threading import Event

from consumers.jobs import log_record
from consumers.kafka.broker.topic_writer import TopicWriter
from consumers.kafka.messages import Outgoing
from ledger.errors import BrokerUnavailableError
from ledger.store.cursors import Cursor, read_cursor, write_cursor
from projections.messages.announcements import ANNOUNCED_TOPICS, announcement
from wemledger.services.open_ledger import OpenLedger

# One key keeps them all in the log's order.
_KEY = "wemledger"


class Relay:
    def __init__(self, ledger: OpenLedger, connect: Callable[[], TopicWriter], topic: str) -> None:
        self._ledger, self._connect, self._name = ledger, connect, f"relay/{topic}"
        self._writer: TopicWriter | None = None
        self.sent = 0

    def catch_up(self, stop: Event) -> None:
        log, store = self._ledger.log_view(), self._ledger.store
        done = read_cursor(store, self._name) or Cursor(0)
        for entry in log.index.entries(log.position, topics=ANNOUNCED_TOPICS, after=done.position):
            if stop.is_set():
                return
            told = announcement(log, entry.position)
            self._send(Outgoing(_KEY, told.model_dump_json().encode(), {"id": told.id, "event": told.event}))
            write_cursor(store, self._name, Cursor(entry.position))
            self.sent += 1
            log_record("relayed", logging.INFO, position=entry.position, kind=told.event)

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
