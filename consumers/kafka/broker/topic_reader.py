"""Reads topics as a member of a consumer group, from offsets that its caller keeps."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import cache
from typing import Any

from kafka import (
    ConsumerRebalanceListener,
    KafkaAdminClient,
    KafkaConsumer,
    OffsetAndMetadata,
    TopicPartition,
    errors,
)

from consumers.kafka.broker.settings import client_options, explaining_failures, group_timing
from consumers.kafka.messages import Message, read_headers
from ledger.documents.events import Partition

_BATCH_MESSAGES = 20_000
_BATCH_BYTES = 16 * 2**20
_POLL_MS = 200
_REQUEST_MS = 10_000
# Reading a large split file can keep a consumer from polling for minutes.
_LONGEST_BATCH_MS = 30 * 60_000


class OutOfRange(Exception):
    """The broker does not have the offsets that were asked for in these partitions."""

    def __init__(self, partitions: list[Partition]) -> None:
        super().__init__(partitions)
        self.partitions = partitions


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    """Hears of assigned partitions on the library's network thread, which must not wait for a database."""

    def __init__(self, on_assigned: Callable[[Sequence[Any]], None]) -> None:
        self._on_assigned = on_assigned

    def on_partitions_revoked(self, revoked: object) -> None:
        """There is nothing to save, because each batch is recorded before the next poll."""

    def on_partitions_assigned(self, assigned: Sequence[Any]) -> None:
        self._on_assigned(assigned)


class TopicReader:
    """A connection that fetches messages from the partitions that the group assigns to it."""

    def __init__(
        self, brokers: str, topics: Sequence[str], group: str, default_headers: Mapping[str, str]
    ) -> None:
        self._brokers, self._topics, self._default_headers = brokers, topics, default_headers
        self.has_joined = False
        self._paused: set[Any] = set()
        with explaining_failures(brokers):
            self._consumer = KafkaConsumer(
                **client_options(brokers),
                **group_timing(),
                group_id=group,
                enable_auto_commit=False,
                # Any other choice would pass over lost messages in silence.
                auto_offset_reset="none",
                isolation_level="read_committed",
                allow_auto_create_topics=False,
                metadata_max_age_ms=_REQUEST_MS,
                max_poll_records=_BATCH_MESSAGES,
                max_poll_interval_ms=_LONGEST_BATCH_MS,
                fetch_max_bytes=_BATCH_BYTES,
                max_partition_fetch_bytes=_BATCH_BYTES // 4,
                fetch_max_wait_ms=_POLL_MS,
            )
            self._consumer.subscribe(topics, listener=_Listener(self._hold))

    def _hold(self, partitions: Sequence[Any]) -> None:
        self.has_joined = True
        for partition in partitions:
            # A position of any kind stops the library from looking for the broker's.
            self._consumer.seek(partition, 0)
            self._consumer.pause(partition)
            self._paused.add(partition)

    @property
    def assigned(self) -> list[Partition]:
        return sorted(Partition(*each) for each in self._consumer.assignment())

    @property
    def unplaced(self) -> list[Partition]:
        """The assigned partitions that have not yet been given an offset to read from."""
        return [each for each in self.assigned if TopicPartition(*each) in self._paused]

    def hold(self, partition: Partition) -> None:
        self._hold([TopicPartition(*partition)])

    def earliest(self, partitions: Sequence[Partition]) -> dict[Partition, int]:
        with explaining_failures(self._brokers):
            offsets = self._consumer.beginning_offsets(
                [TopicPartition(*each) for each in partitions], _REQUEST_MS
            )
        return {Partition(*partition): offset for partition, offset in offsets.items()}

    def read_from(self, partition: Partition, offset: int) -> None:
        named = TopicPartition(*partition)
        self._consumer.seek(named, offset)
        self._consumer.resume(named)
        self._paused.discard(named)

    def poll(self) -> dict[Partition, list[Message]]:
        """Raises `OutOfRange` for partitions whose offsets the broker does not have."""
        with explaining_failures(self._brokers):
            try:
                fetched = self._consumer.poll(_POLL_MS)
            except errors.OffsetOutOfRangeError as error:
                raise OutOfRange([Partition(*each) for each in error.args[0]]) from None
            except errors.LogTruncationError as error:
                raise OutOfRange([Partition(*each) for each in error.divergent_offsets]) from None
        return {
            (partition := Partition(*named)): self._messages(partition, records)
            for named, records in fetched.items()
        }

    def _messages(self, partition: Partition, records: Sequence[Any]) -> list[Message]:
        # Most of a batch has the same headers.
        headers = cache(lambda pairs: read_headers(pairs, self._default_headers))
        return [
            Message(partition, r.offset, bytes(r.value or b""), headers(tuple(r.headers))) for r in records
        ]

    def end(self, partition: Partition) -> int | None:
        """The offset after the last message, as of the latest fetch."""
        end: int | None = self._consumer.highwater(TopicPartition(*partition))
        return end

    def absent_topics(self) -> list[str]:
        """The topics that the broker lacks. It uses a new connection: the consumer's would wait for ever."""
        with explaining_failures(self._brokers):
            options = client_options(self._brokers)
            with closing(KafkaAdminClient(**options, request_timeout_ms=_REQUEST_MS)) as admin:
                return sorted(set(self._topics) - set(admin.list_topics()))

    def commit(self, offsets: dict[Partition, int]) -> None:
        """Reports an offset to the broker, for its monitoring only. Reading resumes from the ledger's."""
        with suppress(errors.KafkaError):
            self._consumer.commit(
                {TopicPartition(*p): OffsetAndMetadata(n, "", -1) for p, n in offsets.items()}, _POLL_MS * 5
            )

    def close(self) -> None:
        with suppress(errors.KafkaError, OSError):
            self._consumer.close(autocommit=False, timeout_ms=_POLL_MS * 10)
