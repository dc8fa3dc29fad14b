"""What a topic may be called, and what a broker says of one."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.errors import RefusedError
from ledger.store.cursors import TopicIdentity


class TopicState(NamedTuple):
    identity: TopicIdentity
    partitions: int
    # Of each partition that has a leader. It changes with the leader, and is -1 if the broker gives none.
    leader_epochs: Mapping[int, int]


class Fetched(NamedTuple):
    """What one poll gave of one partition."""

    messages: Sequence[Message]
    # The next offset to read. It is past any transaction markers and aborted records.
    position: int
    # As of the latest fetch. A new leader's can be below what has been read.
    high_watermark: int | None


class OutOfRange(Exception):
    """The broker does not have the offsets that were asked for in these partitions."""

    def __init__(self, partitions: list[Partition]) -> None:
        super().__init__(partitions)
        self.partitions = partitions


def check_topic(topic: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", topic) or topic in (".", ".."):
        raise RefusedError(f"{topic!r} is not a topic: one has up to 249 letters, digits and . _ -")
    return topic


def is_compacted(settings: Mapping[str, str]) -> bool:
    return "compact" in settings.get("cleanup.policy", "").lower()
