"""Writes to a topic, in order, and returns only once the broker has it."""

from collections.abc import Iterable
from contextlib import suppress

from kafka import KafkaProducer, errors

from consumers.kafka.broker.settings import client_options, explaining_failures
from consumers.kafka.messages import Outgoing

_DELIVERY_MS = 30_000
_REQUEST_MS = 10_000


class TopicWriter:
    """A connection that sends messages to one topic."""

    def __init__(self, brokers: str, topic: str) -> None:
        self._brokers, self._topic = brokers, topic
        with explaining_failures(brokers):
            self._producer = KafkaProducer(
                **client_options(brokers),
                acks="all",
                enable_idempotence=True,
                max_block_ms=_REQUEST_MS,
                request_timeout_ms=_REQUEST_MS,
                delivery_timeout_ms=_DELIVERY_MS,
            )

    def send(self, messages: Iterable[Outgoing]) -> list[tuple[int, int]]:
        """Returns each message's partition and offset. They go one at a time, so a failure skips none."""
        places = []
        with explaining_failures(self._brokers):
            for key, value, headers in messages:
                encoded = [(name, text.encode()) for name, text in headers.items() if text]
                stored = self._producer.send(self._topic, value, key.encode(), encoded).get()
                places.append((stored.partition, stored.offset))
        return places

    def close(self) -> None:
        with suppress(errors.KafkaError, OSError):
            self._producer.close(timeout=1)
