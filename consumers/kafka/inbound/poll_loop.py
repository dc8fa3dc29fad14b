"""The poll loop. It reads and records; nothing is calculated in it."""

import logging
import time
from collections.abc import Callable, Sequence
from threading import Event

from consumers.jobs import PATIENCE_SECONDS, keep_going, log_record
from consumers.kafka.broker.topic_reader import OutOfRange, TopicReader
from consumers.kafka.inbound.exactly_once import CursorMoved, PartitionRecorder, fingerprint
from consumers.kafka.inbound.message_recorder import Consumed, Tally
from consumers.kafka.inbound.metrics import ConsumerMetrics
from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.errors import BrokerUnavailableError, StoreUnavailableError, StreamError
from ledger.garbage import collecting_garbage_afterwards
from ledger.store.cursors import Cursor

_BROKER_CHECK_SECONDS = 5


class PollLoop:
    """Polls the broker and records each batch until it is stopped or idle, reconnecting after an outage."""

    def __init__(
        self,
        connect: Callable[[], TopicReader],
        recorder: PartitionRecorder,
        metrics: ConsumerMetrics,
        until_idle: float | None,
    ) -> None:
        self._connect, self._recorder, self._metrics, self._until_idle = (
            connect,
            recorder,
            metrics,
            until_idle,
        )
        self._reader: TopicReader | None = None
        self._cursors: dict[Partition, Cursor] = {}
        self._earliest: dict[Partition, int] = {}
        self._total = Consumed(0, 0, 0)
        self._last_active = self._last_heard = 0.0

    def run(self, stop: Event) -> Consumed:
        try:
            keep_going(self._step, stop, None if self._until_idle is None else PATIENCE_SECONDS)
        finally:
            self._disconnect()
        return self._total

    def _disconnect(self) -> None:
        if self._reader:
            self._reader.close()
        self._reader = None

    def _step(self) -> bool:
        reader = self._reader = self._reader or self._connect()
        try:
            with collecting_garbage_afterwards():
                return self._poll(reader)
        except StoreUnavailableError:
            # What was fetched is fetched again, from wherever the ledger turns out to be.
            for partition in reader.assigned:
                reader.hold(partition)
            raise
        except BrokerUnavailableError:
            self._disconnect()
            raise

    def _poll(self, reader: TopicReader) -> bool:
        self._place(reader)
        try:
            fetched = reader.poll()
        except OutOfRange as lost:
            earliest = reader.earliest(lost.partitions)
            raise self._alarm(lost.partitions[0], earliest[lost.partitions[0]]) from None
        for partition, messages in fetched.items():
            self._take(reader, partition, messages)
        is_behind = self._measure_lag(reader)
        if fetched:
            reader.commit({partition: self._cursors[partition].position for partition in fetched})
            self._last_heard = time.monotonic()
        if fetched or reader.unplaced or not reader.has_joined:
            self._last_active = time.monotonic()
        return self._check_broker(reader, is_behind)

    def _check_broker(self, reader: TopicReader, is_behind: bool) -> bool:
        """Whether to keep polling. It checks the broker, as an empty poll does not show that it is there."""
        now = time.monotonic()
        is_idle = (
            self._until_idle is not None and reader.has_joined and now - self._last_active > self._until_idle
        )
        if is_idle or now - self._last_heard > _BROKER_CHECK_SECONDS:
            if absent := reader.absent_topics():
                if self._until_idle is not None:
                    raise StreamError(f"the broker has no topic {absent[0]}")
                log_record("waiting for topics", logging.WARNING, topics=absent)
            self._last_heard = time.monotonic()
        # A partition's last offsets may be transaction markers, so wait only briefly when behind.
        return not is_idle or (is_behind and now - self._last_active < _BROKER_CHECK_SECONDS)

    def _place(self, reader: TopicReader) -> None:
        if not (waiting := reader.unplaced):
            return
        self._metrics.lag.clear()
        self._earliest |= reader.earliest(waiting)
        for partition in waiting:
            earliest = self._earliest[partition]
            cursor = self._cursors[partition] = self._recorder.cursor(partition, earliest)
            if cursor.position < earliest:
                raise self._alarm(partition, earliest)
            # The last message taken is fetched again, to see that this is still the topic that it was in.
            reader.read_from(partition, max(earliest, cursor.position - bool(cursor.fingerprint)))
            log_record("assigned", topic=partition.topic, partition=partition.number, offset=cursor.position)
        self._last_active = time.monotonic()

    def _alarm(self, partition: Partition, earliest: int) -> StreamError:
        cursor = self._cursors[partition]
        cause = (
            f"offsets {cursor.position} to {earliest - 1} expired at the broker before they were read"
            if cursor.position < earliest
            else f"what was read up to offset {cursor.position} is gone: the topic was cut or replaced"
        )
        reject = self._recorder.raise_alarm(partition, cursor, earliest, cause)
        return StreamError(
            f"{partition.topic}/{partition.number}: {cause}. Have anything that is lost sent again, and "
            f"run `wemledger rejects dismiss {reject}` to go on from offset {earliest}"
        )

    def _take(self, reader: TopicReader, partition: Partition, messages: Sequence[Message]) -> None:
        cursor = self._cursors[partition]
        if messages[0].offset < cursor.position:
            if fingerprint(messages[0]) != cursor.fingerprint:
                raise self._alarm(partition, self._earliest[partition])
            messages = messages[1:]
        try:
            for passed, tally in self._recorder.take(messages, cursor):
                self._cursors[partition] = passed
                self._report(partition, tally)
        except CursorMoved:
            reader.hold(partition)

    def _report(self, partition: Partition, tally: Tally) -> None:
        counts = {"recorded": tally.recorded, "duplicates": tally.duplicates, "rejected": len(tally.rejected)}
        self._total = Consumed(**{name: getattr(self._total, name) + n for name, n in counts.items()})
        for outcome, count in counts.items():
            self._metrics.messages.labels(outcome).inc(count)
        offset = self._cursors[partition].position
        log_record(
            "batch", logging.INFO, topic=partition.topic, partition=partition.number, offset=offset, **counts
        )
        for place, cause in tally.rejected:
            log_record("rejected", logging.ERROR, source=place, cause=cause)
        for warning in tally.warnings:
            log_record("warning", logging.WARNING, text=warning)

    def _measure_lag(self, reader: TopicReader) -> bool:
        """Whether any partition is known to have more, or has not yet answered."""
        is_behind = False
        for partition in set(reader.assigned) - set(reader.unplaced):
            if (end := reader.end(partition)) is None:
                is_behind = True
                continue
            lag = end - self._cursors[partition].position
            if lag < 0:
                raise self._alarm(partition, self._earliest[partition])
            self._metrics.lag.labels(*partition).set(lag)
            is_behind |= lag > 0
        return is_behind
