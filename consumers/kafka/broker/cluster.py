"""Asks a cluster about its topics.

It has connections of its own, because a request on a consumer's would wait behind a fetch. It sends the
protocol's requests itself, because the library's calls drop their error codes or answer from a cache.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from kafka import KafkaAdminClient, errors
from kafka.admin import ConfigResourceType
from kafka.protocol.admin import DescribeConfigsRequest
from kafka.protocol.consumer import FetchRequest, ListOffsetsRequest, OffsetSpec
from kafka.protocol.metadata import MetadataRequest
from kafka.record import MemoryRecords

from consumers.kafka.broker import failures, settings
from consumers.kafka.broker.connections import Connections
from consumers.kafka.broker.topics import OutOfRange, TopicState
from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.store.cursors import TopicIdentity

_Answer = TypeVar("_Answer")
_RETRY_SECONDS = 0.1
# A topic that has just been made takes a moment to reach every broker.
_TRIES_FOR_A_NEW_TOPIC = 10
_FETCH_BYTES = 2**20
# From version 13, a fetch names its topic by id.
_LAST_FETCH_BY_NAME = 12
_AS_CONSUMER = -1


def _check(error_code: int, subject: object) -> None:
    if error_code:
        raise errors.for_code(error_code)(subject)


class Cluster:
    def __init__(self, connections: Connections, topics: Sequence[str]) -> None:
        self._connections, self._topics = connections, topics
        self._admin = connections.open(KafkaAdminClient, request_timeout_ms=settings.request_ms())
        self._manager = connections.managers[-1]
        self._leaders: dict[Partition, Any] = {}
        self._unreadable_settings: set[str] = set()

    def describe(self, *, patiently: bool = False) -> dict[str, TopicState]:
        """Those of the topics that exist. `patiently` allows for one that has only just been made."""
        for _ in range(_TRIES_FOR_A_NEW_TOPIC if patiently else 0):
            if len(found := self._retrying(self._describe)) == len(set(self._topics)):
                return found
            time.sleep(_RETRY_SECONDS)
        return self._retrying(self._describe)

    def _describe(self) -> dict[str, TopicState]:
        wanted = [MetadataRequest.MetadataRequestTopic(name=each) for each in sorted(set(self._topics))]
        # The leader that served a fetch knows of a new topic, though another broker might not yet.
        asked = next((each.leader_id for each in self._leaders.values()), None)
        answer = self._send(MetadataRequest(topics=wanted, allow_auto_topic_creation=False), asked)
        found, self._leaders = {}, {}
        for topic in answer.topics:
            if topic.error_code == errors.UnknownTopicOrPartitionError.errno:
                continue
            _check(topic.error_code, topic.name)
            led = {each.partition_index: each for each in topic.partitions if each.leader_id >= 0}
            self._leaders |= {Partition(topic.name, number): each for number, each in led.items()}
            identity = TopicIdentity(answer.cluster_id or "", str(topic.topic_id or ""))
            epochs = {number: each.leader_epoch for number, each in led.items()}
            found[topic.name] = TopicState(identity, len(topic.partitions), epochs)
        return found

    def settings(self, topic: str) -> Mapping[str, str] | None:
        """The topic's configuration, or None if the account may not read it or the broker cannot say."""

        def ask() -> Mapping[str, str] | None:
            try:
                request = DescribeConfigsRequest(resources=[(ConfigResourceType.TOPIC, topic, None)])
                (result,) = self._send(request).results
                _check(result.error_code, topic)
            except (errors.AuthorizationError, errors.UnsupportedVersionError):
                # Asking again would fill the broker's log of denied requests.
                self._unreadable_settings.add(topic)
                return None
            return {each.name: each.value or "" for each in result.configs}

        return None if topic in self._unreadable_settings else self._retrying(ask)

    def create(self, topic: str) -> None:
        """With the broker's default number of replicas."""
        wanted = {topic: {"num_partitions": 1, "configs": {"cleanup.policy": "delete"}}}
        with self._connections.explaining_failures(), suppress(errors.TopicAlreadyExistsError):
            self._admin.create_topics(wanted)

    def earliest(self, partition: Partition) -> int:
        return self._retrying(lambda: self._offset(partition, OffsetSpec.EARLIEST))

    def end(self, partition: Partition) -> int | None:
        """The high watermark, or None while a new leader's may still be below the old one's."""

        def ask() -> int | None:
            try:
                return self._offset(partition, OffsetSpec.LATEST)
            except errors.OffsetNotAvailableError:
                return None

        return self._retrying(ask)

    def _offset(self, partition: Partition, which: int) -> int:
        leader, topic = self._leader(partition), ListOffsetsRequest.ListOffsetsTopic
        wanted = topic.ListOffsetsPartition(
            partition_index=partition.number, current_leader_epoch=leader.leader_epoch, timestamp=which
        )
        topics = [topic(name=partition.topic, partitions=[wanted])]
        request = ListOffsetsRequest(replica_id=_AS_CONSUMER, topics=topics, min_version=1)
        (answer,) = self._send(request, leader.leader_id).topics[0].partitions
        _check(answer.error_code, partition)
        return int(answer.offset)

    def stored(self, partition: Partition, start: int, end: int) -> Iterator[Message]:
        """Every record in a range that has been read, markers and aborted ones too, without headers."""
        while start < end:
            batches = self._retrying(lambda offset=start: self._batches(partition, offset))  # type: ignore[misc]
            for batch in batches:
                for record in batch:
                    if start <= record.offset < end:
                        value = bytes(record.value or b"")
                        yield Message(
                            partition, record.offset, value, {}, record.timestamp, batch.leader_epoch
                        )
                if batch.next_offset >= end:
                    return
            start = batches[-1].next_offset

    def _batches(self, partition: Partition, offset: int) -> list[Any]:
        leader, topic = self._leader(partition), FetchRequest.FetchTopic
        wanted = topic.FetchPartition(
            partition=partition.number,
            current_leader_epoch=leader.leader_epoch,
            fetch_offset=offset,
            partition_max_bytes=_FETCH_BYTES,
        )
        request = FetchRequest(
            replica_id=_AS_CONSUMER,
            max_wait_ms=100,
            min_bytes=1,
            max_bytes=_FETCH_BYTES,
            topics=[topic(topic=partition.topic, partitions=[wanted])],
            min_version=4,
            max_version=_LAST_FETCH_BY_NAME,
        )
        batches: list[Any] = []
        # A broker that is throttling its client answers with no topics.
        for each in self._send(request, leader.leader_id).responses:
            if (answer := each.partitions[0]).error_code == errors.OffsetOutOfRangeError.errno:
                raise OutOfRange([partition])
            _check(answer.error_code, partition)
            batches += iter(MemoryRecords(answer.records or b"").next_batch, None)
        if not batches or batches[-1].next_offset <= offset:
            raise errors.OffsetNotAvailableError(partition)
        return batches

    def _leader(self, partition: Partition) -> Any:
        if partition not in self._leaders:
            self._describe()
        if partition not in self._leaders:
            raise errors.LeaderNotAvailableError(partition)
        return self._leaders[partition]

    def _send(self, request: Any, node: int | None = None) -> Any:
        async def send() -> Any:
            return await self._manager.send(request, node)

        return self._manager.run(send)

    def _retrying(self, ask: Callable[[], _Answer]) -> _Answer:
        """So that the restart of one broker is no outage."""
        deadline = time.monotonic() + settings.request_ms() / 1000
        with self._connections.explaining_failures():
            while True:
                try:
                    return ask()
                except errors.KafkaError as error:
                    if not failures.is_outage(error) or time.monotonic() > deadline:
                        raise
                self._connections.check_not_refused()
                self._leaders = {}
                self._manager.cluster.request_update()
                time.sleep(_RETRY_SECONDS)

    def close(self) -> None:
        with suppress(errors.KafkaError, OSError):
            self._admin.close()
