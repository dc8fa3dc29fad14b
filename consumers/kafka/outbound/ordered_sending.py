"""Sends the messages of `publish` to one partition, which keeps their order when others are added."""

import uuid
from collections.abc import Callable, Sequence

from consumers.kafka.broker.topic_writer import TopicWriter, partition_of_key
from consumers.kafka.messages import Outgoing
from consumers.kafka.outbound.topic_checks import check_keeps_messages, find_topic, is_unchanged
from ledger.documents.events import Partition
from ledger.errors import StreamError


def send_in_order(
    writer: TopicWriter, files: Sequence[Sequence[Outgoing]], create_topic: bool, warn: Callable[[str], None]
) -> list[str]:
    """Returns where each file's first message went. They go one at a time, so a failure skips none."""
    topic = find_topic(writer, create_topic, warn)
    keying, first = check_keeps_messages(writer, warn), Partition(writer.topic, 0)
    if files:
        _warn_of_earlier_files(writer, partition_of_key(files[0][0].key, topic.partitions), warn)
    offsets = [
        [writer.send(keying.apply(each, uuid.uuid4().hex), first.number) for each in messages]
        for messages in files
    ]
    if not is_unchanged(writer, topic):
        raise StreamError(
            f"the topic {writer.topic} was deleted while it was sent to: publish the files again"
        )
    return [first.place(each[0]) for each in offsets]


def _warn_of_earlier_files(writer: TopicWriter, number: int, warn: Callable[[str], None]) -> None:
    """Release 0.2.0 let the key choose the partition, as other senders do."""
    cluster, keyed = writer.cluster, Partition(writer.topic, number)
    if (
        number
        and cluster.end(Partition(writer.topic, 0)) == 0
        and cluster.end(keyed) != cluster.earliest(keyed)
    ):
        warn(
            f"{writer.topic}/{number} may hold earlier files with this key. These go to partition 0, so a "
            "consumer that has not yet read those could record them after these"
        )
