"""Judges whether what a broker has now follows on from what the ledger has read.

A topic's identity shows that it was replaced, and its earliest offset that messages expired. The last
message taken shows a cut: a log that still has it, with its time and leader epoch, has all that came before.
"""

import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from consumers.kafka.broker.cluster import Cluster
from consumers.kafka.broker.topics import Fetched, OutOfRange, TopicState, is_compacted
from consumers.kafka.inbound.group_cursors import Loss
from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.store.cursors import Cursor, TopicIdentity

# A high watermark may be that of an earlier fetch for this long after a seek.
_FIRST_FETCH_SECONDS = 2


class Progress(NamedTuple):
    messages: Sequence[Message]
    position: int
    # The offsets on the way that compaction has removed.
    removed: Sequence[range]


def replacement(topic: str, cursors: Mapping[int, Cursor], found: TopicIdentity) -> Loss | None:
    """One loss for the whole topic, whichever partition is being placed."""
    for number, cursor in sorted(cursors.items()):
        if cursor.topic.contradicts(found):
            is_elsewhere = cursor.topic.contradicts(TopicIdentity(found.cluster_id))
            how = (
                f"this is the cluster {found.cluster_id}, and not {cursor.topic.cluster_id}"
                if is_elsewhere
                else f"it was made again, and its id is {found.topic_id}, not {cursor.topic.topic_id}"
            )
            cause = f"the topic was cut or replaced: {how}. Whatever the old one had unread is lost"
            return Loss(Partition(topic, number), cursor, cause, 0, found)
    return None


def expiry(partition: Partition, cursor: Cursor, earliest: int) -> Loss | None:
    cause = f"offsets {cursor.position} to {earliest - 1} expired at the broker before they were read"
    return Loss(partition, cursor, cause, earliest) if cursor.position < earliest else None


@dataclass
class Reading:
    """One partition, from a seek until its topic or its leader changes."""

    cluster: Cluster
    partition: Partition
    cursor: Cursor
    topic: TopicState
    start: int

    def __post_init__(self) -> None:
        cursor, self._started_at = self.cursor, time.monotonic()
        # The last message is fetched again. What follows it is too, since a cut log reuses markers' offsets.
        self.start = max(self.start, cursor.last_offset + (not cursor.fingerprint))
        self.awaits_last_message = self.start == cursor.last_offset
        self.position = self.start
        self.high_watermark: int | None = None

    def holds_for(self, topic: TopicState | None) -> bool:
        """Whether what was fetched before the broker said this is of the log that was placed."""
        number = self.partition.number
        return (
            topic is not None
            and topic.identity == self.topic.identity
            and topic.leader_epochs.get(number) == self.topic.leader_epochs.get(number)
        )

    def examine(self, fetched: Fetched) -> Progress | Loss | None:
        cursor, messages = self.cursor, fetched.messages
        has_moved = fetched.position > self.position
        self.position, self.high_watermark = fetched.position, fetched.high_watermark
        if not has_moved:
            return self._examine_standstill()
        if self.awaits_last_message and messages and messages[0].offset == cursor.last_offset:
            is_cut, messages = not messages[0].has_fingerprint(cursor.fingerprint), messages[1:]
        elif self.awaits_last_message:
            # Compaction leaves nothing at the offset. Another log can have a marker there.
            is_cut = bool(self._at_last_offset())
        else:
            found = (
                self._at_last_offset() if cursor.fingerprint and self._may_be_another_log(messages) else []
            )
            is_cut = not all(each.has_fingerprint(cursor.fingerprint) for each in found)
        if is_cut:
            return self._cut()
        self.awaits_last_message = False
        if not messages and fetched.position <= cursor.position:
            return None
        return Progress(messages, fetched.position, self._removed(messages))

    def _may_be_another_log(self, messages: Sequence[Message]) -> bool:
        """In ways that `holds_for` would miss: the topic has no id, or a new leader is not yet reported."""
        epoch = self.topic.leader_epochs[self.partition.number]
        return not self.topic.identity.topic_id or (bool(messages) and messages[-1].leader_epoch > epoch)

    def _examine_standstill(self) -> Progress | Loss | None:
        if self.high_watermark is None or time.monotonic() - self._started_at < _FIRST_FETCH_SECONDS:
            return None
        if self.high_watermark <= self.cursor.last_offset:
            return self.shortfall()
        is_short = not self.awaits_last_message and self.position < self.cursor.position
        # Only markers were cut. Their offsets will be used again, so the cursor goes back before them.
        if is_short and self.cluster.end(self.partition) is not None:
            return Progress((), self.position, ())
        return None

    def shortfall(self) -> Loss | None:
        """The loss, if the log ends before the last message. A fetch's high watermark cannot show that."""
        end = self.cluster.end(self.partition)
        return self._cut() if end is not None and end <= self.cursor.last_offset else None

    def _cut(self) -> Loss:
        cause = f"what was read up to offset {self.cursor.position} is gone: the topic was cut or replaced"
        return Loss(self.partition, self.cursor, cause, self.cluster.earliest(self.partition))

    def _at_last_offset(self) -> list[Message]:
        offset = self.cursor.last_offset
        # It may have expired.
        with suppress(OutOfRange):
            return list(self.cluster.stored(self.partition, offset, offset + 1))
        return []

    def _removed(self, messages: Sequence[Message]) -> Sequence[range]:
        """A poll passes over markers and compacted offsets alike, so the broker is asked which they were."""
        passed = range(self.cursor.position, self.position)
        if not passed or (len(messages) == len(passed) and messages[0].offset == passed.start):
            return ()
        settings = self.cluster.settings(self.partition.topic)
        if settings is not None and not is_compacted(settings):
            return ()
        if not (unseen := _gaps(passed, messages)):
            return ()
        span = range(unseen[0].start, unseen[-1].stop)
        return _gaps(span, [*messages, *self.cluster.stored(self.partition, span.start, span.stop)])


def _gaps(span: range, records: Iterable[Message]) -> list[range]:
    offsets = sorted({each.offset for each in records if each.offset in span})
    return [
        gap for low, high in pairwise([span.start - 1, *offsets, span.stop]) if (gap := range(low + 1, high))
    ]
