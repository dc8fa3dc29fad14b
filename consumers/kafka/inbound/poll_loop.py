"""The poll loop. It reads and records; nothing is calculated in it."""

import logging
import time
from collections.abc import Callable, Sequence
from itertools import groupby
from threading import Event

from consumers.jobs import PATIENCE_SECONDS, keep_going, log_record
from consumers.kafka.broker.topic_reader import TopicReader
from consumers.kafka.broker.topics import OutOfRange, TopicState
from consumers.kafka.inbound.continuity import Progress, Reading, expiry, replacement
from consumers.kafka.inbound.exactly_once import PartitionRecorder
from consumers.kafka.inbound.group_cursors import CursorMoved, Loss
from consumers.kafka.inbound.idling import IdleWatch
from consumers.kafka.inbound.message_recorder import Consumed, Tally
from consumers.kafka.inbound.metrics import ConsumerMetrics
from ledger.documents.events import Partition
from ledger.errors import BrokerUnavailableError, StoreUnavailableError, StreamError
from ledger.garbage import collecting_garbage_afterwards

_BROKER_CHECK_SECONDS = 5


class PollLoop:
    """Polls the broker and records each batch until it is stopped or idle, reconnecting after an outage."""

    def __init__(
        self,
        connect: Callable[[], TopicReader],
        topics: Sequence[str],
        recorder: PartitionRecorder,
        metrics: ConsumerMetrics,
        until_idle: float | None,
    ) -> None:
        self._connect, self._names, self._recorder, self._metrics = connect, topics, recorder, metrics
        self._idle = None if until_idle is None else IdleWatch(until_idle)
        self._reader: TopicReader | None = None
        self._readings: dict[Partition, Reading] = {}
        self._topics: dict[str, TopicState] = {}
        self._total = Consumed(0, 0, 0)
        self._last_heard, self._absent, self._has_grown = 0.0, list[str](), False

    def run(self, stop: Event) -> Consumed:
        try:
            keep_going(self._step, stop, PATIENCE_SECONDS if self._idle else None)
        finally:
            self._disconnect()
        return self._total

    def _disconnect(self) -> None:
        if self._reader:
            self._reader.close()
        self._reader, self._topics, self._has_grown = None, {}, False

    def _step(self) -> bool:
        try:
            if self._has_grown:
                # Joining again has the new partitions assigned now, and not when the library next looks.
                self._disconnect()
            if not self._reader:
                self._reader = self._connect()
                self._describe(self._reader)
            with collecting_garbage_afterwards():
                return self._poll(self._reader)
        except (StoreUnavailableError, CursorMoved, OutOfRange) as failure:
            # What was fetched is fetched again, from wherever the ledger turns out to be.
            assert self._reader
            for partition in self._reader.assigned:
                self._reader.hold(partition)
            if isinstance(failure, StoreUnavailableError):
                raise
            return True
        except BrokerUnavailableError:
            self._disconnect()
            raise

    def _poll(self, reader: TopicReader) -> bool:
        is_active = self._place(reader)
        try:
            fetched = reader.poll()
        except OutOfRange as refusal:
            for partition in refusal.partitions:
                self._raise_if_lost(reader, self._readings[partition], self._readings[partition].shortfall())
            raise
        outcomes = {partition: self._readings[partition].examine(each) for partition, each in fetched.items()}
        # A fetch names its topic by name alone, so the broker is asked afterwards which topic that is.
        if fetched or time.monotonic() - self._last_heard > _BROKER_CHECK_SECONDS:
            self._describe(reader)
        moved = {}
        for partition, outcome in outcomes.items():
            reading = self._readings[partition]
            if not reading.holds_for(self._topics.get(partition.topic)):
                reader.hold(partition)
                continue
            if isinstance(outcome, Loss):
                raise self._alarm(outcome)
            if outcome:
                self._take(reading, outcome)
                moved[partition] = reading.cursor.position
            if reading.high_watermark is not None:
                self._metrics.lag.labels(*partition).set(
                    max(0, reading.high_watermark - reading.cursor.position)
                )
        if moved:
            reader.commit(moved)
        is_active = is_active or bool(moved) or self._has_grown or not reader.has_joined
        if not self._idle or not self._idle.has_elapsed(is_active):
            return True
        return not self._idle.has_read_all(reader.unplaced, [self._readings[each] for each in fetched])

    def _describe(self, reader: TopicReader) -> None:
        before, self._topics = self._topics, reader.cluster.describe()
        self._last_heard = time.monotonic()
        self._has_grown |= any(
            name in before and before[name].partitions != topic.partitions
            for name, topic in self._topics.items()
        )
        absent = [name for name in self._names if name not in self._topics]
        if absent and self._idle:
            raise StreamError(f"the broker has no topic {absent[0]}")
        if absent and absent != self._absent:
            log_record("waiting for topics", logging.WARNING, topics=absent)
        self._absent = absent

    def _place(self, reader: TopicReader) -> bool:
        """Seeks to the cursor of each partition that waits for it and has a leader. True if one did."""
        if not (waiting := reader.unplaced):
            return False
        self._metrics.lag.clear()
        self._describe(reader)
        for name, partitions in groupby(waiting, lambda each: each.topic):
            if topic := self._topics.get(name):
                self._place_topic(
                    reader, name, topic, [p for p in partitions if p.number in topic.leader_epochs]
                )
        return reader.unplaced != waiting

    def _place_topic(
        self, reader: TopicReader, name: str, topic: TopicState, partitions: Sequence[Partition]
    ) -> None:
        # Asked before the cursors are read: both only rise, so another consumer's progress is no loss.
        earliest = {each.number: reader.cluster.earliest(each) for each in partitions}
        cursors, numbers = self._recorder.cursors.of_topic(name), range(topic.partitions)
        if any(n not in cursors or cursors[n].topic != topic.identity for n in numbers):
            starts = {n: 0 if cursors else reader.cluster.earliest(Partition(name, n)) for n in numbers}
            cursors = self._recorder.cursors.complete(name, topic.identity, starts)
        replaced = replacement(name, cursors, topic.identity)
        for partition in partitions:
            cursor, start = cursors[partition.number], earliest[partition.number]
            reading = self._readings[partition] = Reading(reader.cluster, partition, cursor, topic, start)
            self._raise_if_lost(reader, reading, replaced or expiry(partition, cursor, start))
            reader.read_from(partition, reading.start)
            log_record("assigned", topic=name, partition=partition.number, offset=cursor.position)

    def _raise_if_lost(self, reader: TopicReader, reading: Reading, loss: Loss | None) -> None:
        if not loss:
            return
        self._describe(reader)
        if not reading.holds_for(self._topics.get(reading.partition.topic)):
            # The answers that showed the loss may be of two different logs.
            raise OutOfRange([reading.partition])
        raise self._alarm(loss)

    def _alarm(self, loss: Loss) -> StreamError:
        reject = self._recorder.cursors.raise_alarm(loss)
        return StreamError(
            f"{loss.partition.topic}/{loss.partition.number}: {loss.cause}. Have anything that is lost sent "
            f"again, and run `wemledger rejects dismiss {reject}` to go on from offset {loss.resume_at}"
        )

    def _take(self, reading: Reading, progress: Progress) -> None:
        for passed, tally in self._recorder.take(reading.partition, reading.cursor, *progress):
            reading.cursor = passed
            self._report(reading.partition, passed.position, tally)

    def _report(self, partition: Partition, offset: int, tally: Tally) -> None:
        counts = {"recorded": tally.recorded, "duplicates": tally.duplicates, "rejected": len(tally.rejected)}
        self._total = Consumed(**{name: getattr(self._total, name) + n for name, n in counts.items()})
        for outcome, count in counts.items():
            self._metrics.messages.labels(outcome).inc(count)
        log_record(
            "batch", logging.INFO, topic=partition.topic, partition=partition.number, offset=offset, **counts
        )
        for place, cause in tally.rejected:
            log_record("rejected", logging.ERROR, source=place, cause=cause)
        for warning in tally.warnings:
            log_record("warning", logging.WARNING, text=warning)
