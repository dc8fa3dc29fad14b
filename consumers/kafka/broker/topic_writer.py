"""Writes to a topic, in order, and returns only once the broker has it."""

from contextlib import suppress
from typing import Any

from kafka import KafkaProducer, errors
from kafka.partitioner import murmur2

from consumers.kafka.broker import settings
from consumers.kafka.broker.cluster import Cluster
from consumers.kafka.broker.connections import Connections
from consumers.kafka.messages import Outgoing

_REQUESTS_PER_DELIVERY = 3


def partition_of_key(key: str, partitions: int) -> int:
    """Where a producer that names no partition sends the key."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions


class TopicWriter:
    """A connection that sends messages to one topic. It never creates the topic unasked."""

    def __init__(self, brokers: str, topic: str) -> None:
        self._connections, self.topic = Connections(brokers), topic
        self.cluster = Cluster(self._connections, [topic])
        self._producer: Any = None

    def send(self, message: Outgoing, partition: int) -> int:
        """Returns the message's offset."""
        self._producer = self._producer or self._connections.open(
            KafkaProducer,
            acks="all",
            enable_idempotence=True,
            max_block_ms=settings.request_ms(),
            request_timeout_ms=settings.request_ms(),
            delivery_timeout_ms=settings.request_ms() * _REQUESTS_PER_DELIVERY,
        )
        headers = [(name, text.encode()) for name, text in message.headers.items() if text]
        with self._connections.explaining_failures():
            try:
                sent = self._producer.send(
                    self.topic, message.value, message.key.encode(), headers, partition
                )
            except ValueError as error:
                # The library's word for a topic or partition that has just gone.
                raise errors.UnknownTopicOrPartitionError(self.topic) from error
            return int(sent.get().offset)

    def close(self) -> None:
        if self._producer:
            with suppress(errors.KafkaError, OSError):
                self._producer.close(timeout=1)
        self.cluster.close()
