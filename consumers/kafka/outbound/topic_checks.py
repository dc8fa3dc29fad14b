"""Whether a topic is fit to be sent to."""

from collections.abc import Callable
from typing import NamedTuple

from consumers.kafka.broker.topic_writer import TopicWriter
from consumers.kafka.broker.topics import TopicState, is_compacted
from consumers.kafka.messages import Outgoing
from ledger.errors import StreamError

_SHORT_RETENTION_MS = 3_600_000


def find_topic(writer: TopicWriter, create: bool, warn: Callable[[str], None]) -> TopicState:
    name = writer.topic
    if create and name not in writer.cluster.describe():
        writer.cluster.create(name)
        warn(f"the topic {name} did not exist, and was created with one partition")
    if not (found := writer.cluster.describe(patiently=True).get(name)):
        raise StreamError(f"the broker has no topic {name}: check the name, or give --create-topic")
    return found


def is_unchanged(writer: TopicWriter, topic: TopicState) -> bool:
    """Whether what has just been sent went to this topic, and not to another of its name."""
    found = writer.cluster.describe().get(writer.topic)
    return found is not None and found.identity == topic.identity


class Keying(NamedTuple):
    """Where compaction cannot be ruled out, each message has a key of its own."""

    may_be_compacted: bool

    def apply(self, message: Outgoing, unique: str) -> Outgoing:
        return message._replace(key=f"{message.key}/{unique}") if self.may_be_compacted else message


def check_keeps_messages(writer: TopicWriter, warn: Callable[[str], None]) -> Keying:
    name, settings = writer.topic, writer.cluster.settings(writer.topic)
    if settings is None:
        warn(
            f"the settings of {name} cannot be read (that needs the right DescribeConfigs). In case it is "
            "compacted, each message has a key of its own"
        )
        return Keying(may_be_compacted=True)
    if is_compacted(settings):
        raise StreamError(
            f"the topic {name} is compacted (cleanup.policy={settings['cleanup.policy']}), so it would keep "
            "only the last of these messages: use one with cleanup.policy=delete"
        )
    if (retention := settings.get("retention.ms", "")).isdecimal() and int(retention) < _SHORT_RETENTION_MS:
        warn(f"the topic {name} keeps messages for less than an hour (retention.ms={retention})")
    if settings.get("unclean.leader.election.enable") == "true":
        warn(f"the topic {name} can lose messages when a broker fails (unclean.leader.election.enable=true)")
    return Keying(may_be_compacted=False)
