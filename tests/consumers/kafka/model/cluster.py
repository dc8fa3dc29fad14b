"""A model of Apache Kafka's documented behaviour. The simulation calls it, and the mock broker serves it."""

import itertools
import uuid
from dataclasses import dataclass, field


class OffsetOutOfRange(Exception):
    pass


@dataclass(eq=False)
class Transaction:
    producer: int
    first_offset: int | None = None
    marker_offset: int | None = None
    is_aborted: bool = False


@dataclass(eq=False)
class Record:
    offset: int
    timestamp: int
    epoch: int
    key: bytes | None
    value: bytes | None
    headers: list
    transaction: Transaction | None = None

    @property
    def is_marker(self):
        return self.transaction is not None and self.transaction.marker_offset == self.offset

    @property
    def is_committed(self):
        """Whether `read_committed` gives it."""
        own = self.transaction
        return own is None or not (own.marker_offset is None or own.is_aborted or self.is_marker)


class Log:
    """One partition."""

    def __init__(self, ticks):
        self._ticks, self.records, self.transactions = ticks, [], []
        self.start = self.end = self.epoch = 0
        self.has_leader = True
        # A new leader's high watermark, until its followers have fetched from it.
        self.trailing = None

    @property
    def high_watermark(self):
        return self.end if self.trailing is None else self.trailing

    @property
    def open_transactions(self):
        return [each for each in self.transactions if each.marker_offset is None]

    @property
    def last_stable(self):
        firsts = (each.first_offset for each in self.open_transactions if each.first_offset is not None)
        return min([self.high_watermark, *firsts])

    def append(self, value, key=b"key", headers=(), transaction=None):
        value = value.encode() if isinstance(value, str) else value
        if transaction and transaction.first_offset is None:
            transaction.first_offset = self.end
        record = Record(self.end, next(self._ticks), self.epoch, key, value, list(headers), transaction)
        self.records.append(record)
        self.end += 1
        return record

    def begin(self):
        self.transactions.append(Transaction(next(self._ticks)))
        return self.transactions[-1]

    def finish(self, transaction, abort=False):
        """The marker takes an offset."""
        transaction.marker_offset, transaction.is_aborted = self.end, abort
        self.append(bytes(6), bytes([0, 0, 0, not abort]), transaction=transaction)

    def transact(self, *values, abort=False):
        transaction = self.begin()
        for value in values:
            self.append(value, transaction=transaction)
        self.finish(transaction, abort)

    def read(self, offset, only_stable):
        """An offset above the high watermark is in range, up to the log's end."""
        if not self.start <= offset <= self.end:
            raise OffsetOutOfRange
        limit = self.last_stable if only_stable else self.high_watermark
        return [each for each in self.records if offset <= each.offset < limit]

    def expire(self, start):
        self.start = start
        return self._remove(lambda each: each.offset < start)

    def compact(self):
        """Keeps each key's last value, and the offsets. The newest record is in the active segment."""
        stable = self.read(self.start, only_stable=True)
        latest = {each.key: each for each in stable if each.is_committed}
        cleanable = [each for each in stable[:-1] if not each.is_marker]
        return self._remove(lambda each: each in cleanable and latest.get(each.key) is not each)

    def change_leader(self, trailing=None):
        self.epoch, self.trailing, self.has_leader = self.epoch + 1, trailing, True

    def truncate(self, end):
        """An unclean election: the new leader lacks the tail, and gives its offsets out again."""
        self.change_leader()
        self.end = end
        self.transactions = [t for t in self.transactions if t.first_offset is None or t.first_offset < end]
        return self._remove(lambda each: each.offset >= end)

    def _remove(self, is_gone):
        gone = [each for each in self.records if is_gone(each)]
        self.records = [each for each in self.records if each not in gone]
        return gone


@dataclass
class Topic:
    id: uuid.UUID
    logs: list
    settings: dict = field(default_factory=dict)


class Kafka:
    def __init__(self, cluster_id="first"):
        self.cluster_id, self.topics = cluster_id, {}
        self.gives_topic_ids = self.shows_settings = self.is_up = True
        self._ticks = itertools.count(1)

    def make_topic(self, name, partitions=1, **settings):
        """One that is made again has a new id, and starts at offset 0."""
        named = {"cleanup.policy": "delete"} | {key.replace("_", "."): v for key, v in settings.items()}
        self.topics[name] = Topic(
            uuid.uuid5(uuid.NAMESPACE_OID, f"{self.cluster_id}{next(self._ticks)}"), [], named
        )
        self.add_partitions(name, partitions)
        return self.topics[name].logs[0]

    def add_partitions(self, name, count):
        self.topics[name].logs += [Log(self._ticks) for _ in range(count)]

    def log(self, name, number):
        logs = self.topics[name].logs if name in self.topics else []
        return logs[number] if number < len(logs) else None
