"""Reads topics as a member of a consumer group, from offsets that its caller keeps."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any

from kafka import ConsumerRebalanceListener, KafkaConsumer, OffsetAndMetadata, TopicPartition, errors

from consumers.kafka.broker.cluster import Cluster
from consumers.kafka.broker.connections import Connections
from consumers.kafka.broker.settings import group_timing
from consumers.kafka.broker.topics import Fetched, OutOfRange
from consumers.kafka.headers import read_headers, with_tombstone
from consumers.kafka.messages import Message
from ledger.documents.events import Partition

_BATCH_MESSAGES = 20_000
_BATCH_BYTES = 16 * 2**20
_POLL_MS = 200
_METADATA_MS, _METADATA_TRIES = 10_000, 20
# Reading a large split file can keep a consumer from polling for minutes.
_LONGEST_BATCH_MS = 30 * 60_000


class TopicReader(ConsumerRebalanceListener):  # type: ignore[misc]
    """A connection that fetches messages from the partitions that the group assigns to it."""

    def __init__(
        self, brokers: str, topics: Sequence[str], group: str, default_headers: Mapping[str, str]
    ) -> None:
        self._connections, self._default_headers = Connections(brokers), default_headers
        # False until partitions are assigned, and again during a rebalance.
        self.has_joined = False
        self._placed: set[Partition] = set()
        self._consumer = self._connections.open(
            KafkaConsumer,
            **group_timing(),
            group_id=group,
            enable_auto_commit=False,
            # Any other choice would pass over lost messages in silence.
            auto_offset_reset="none",
            isolation_level="read_committed",
            metadata_max_age_ms=_METADATA_MS,
            max_poll_records=_BATCH_MESSAGES,
            max_poll_interval_ms=_LONGEST_BATCH_MS,
            fetch_max_bytes=_BATCH_BYTES,
            max_partition_fetch_bytes=_BATCH_BYTES // 4,
            fetch_max_wait_ms=_POLL_MS,
            metrics_enabled=False,
        )
        with ExitStack() as on_failure:
            on_failure.callback(self._leave)
            self._consumer.subscribe(topics, listener=self)
            self.cluster = Cluster(self._connections, topics)
            on_failure.callback(self.cluster.close)
            self._learn_of(self.cluster.describe(patiently=True))
            on_failure.pop_all()

    def _learn_of(self, topics: Collection[str]) -> None:
        """The library can join before it has heard of its topics, and is then assigned nothing."""
        manager = self._connections.managers[0]
        with self._connections.explaining_failures():
            for _ in range(_METADATA_TRIES):
                if manager.cluster.topics().issuperset(topics):
                    return
                manager.run(manager.wait_for, manager.cluster.request_update(), _METADATA_MS)
            raise errors.StaleMetadata()

    def on_partitions_revoked(self, revoked: object) -> None:
        """There is nothing to save, because each batch is recorded before the next poll."""
        self.has_joined = False
        self._placed.clear()

    def on_partitions_assigned(self, assigned: Sequence[Any]) -> None:
        """This runs on the library's network thread, which must not wait for a database."""
        for partition in assigned:
            self.hold(Partition(*partition))
        self.has_joined = True

    @property
    def assigned(self) -> list[Partition]:
        return sorted(Partition(*each) for each in self._consumer.assignment()) if self.has_joined else []

    @property
    def unplaced(self) -> list[Partition]:
        """The assigned partitions that have not yet been given an offset to read from."""
        return [each for each in self.assigned if each not in self._placed]

    def hold(self, partition: Partition) -> None:
        # A position of any kind stops the library from looking for the broker's.
        self._consumer.seek(TopicPartition(*partition), 0)
        self._consumer.pause(TopicPartition(*partition))
        self._placed.discard(partition)

    def read_from(self, partition: Partition, offset: int) -> None:
        self._consumer.seek(TopicPartition(*partition), offset)
        self._consumer.resume(TopicPartition(*partition))
        self._placed.add(partition)

    def poll(self) -> dict[Partition, Fetched]:
        """Has every placed partition. After `OutOfRange`, each must be placed again."""
        with self._connections.explaining_failures():
            try:
                records = self._consumer.poll(_POLL_MS)
                return {each: self._fetched(each, records) for each in sorted(self._placed)}
            except errors.OffsetOutOfRangeError as error:
                raise OutOfRange([Partition(*each) for each in error.args[0]]) from None
            except errors.LogTruncationError as error:
                raise OutOfRange([Partition(*each) for each in error.divergent_offsets]) from None

    def _fetched(self, partition: Partition, records: Mapping[Any, Sequence[Any]]) -> Fetched:
        named = TopicPartition(*partition)
        # Most of a batch has the same headers.
        headers = cache(lambda pairs: read_headers(pairs, self._default_headers))
        messages = [
            Message(
                partition, r.offset, bytes(r.value), headers(tuple(r.headers)), r.timestamp, r.leader_epoch
            )
            if r.value is not None
            else Message(
                partition,
                r.offset,
                b"",
                with_tombstone(headers(tuple(r.headers)), r.key),
                r.timestamp,
                r.leader_epoch,
            )
            for r in records.get(named, ())
        ]
        return Fetched(messages, self._consumer.position(named, 0), self._consumer.highwater(named))

    def commit(self, offsets: dict[Partition, int]) -> None:
        """Reports an offset to the broker, for its monitoring only. Reading resumes from the ledger's."""
        with suppress(errors.KafkaError):
            self._consumer.commit(
                {TopicPartition(*p): OffsetAndMetadata(n, "", -1) for p, n in offsets.items()}, _POLL_MS * 5
            )

    def _leave(self) -> None:
        with suppress(errors.KafkaError, OSError):
            self._consumer.close(autocommit=False, timeout_ms=_POLL_MS * 10)

    def close(self) -> None:
        self._leave()
        self.cluster.close()
