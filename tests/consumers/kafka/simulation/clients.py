"""Stand-ins for the three classes of `consumers.kafka.broker`, over the model. Each call is a step."""

from greenlet import getcurrent

from consumers.kafka.broker.topics import Fetched, OutOfRange, TopicState
from consumers.kafka.headers import read_headers
from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.errors import BrokerUnavailableError
from ledger.store.cursors import TopicIdentity
from tests.consumers.kafka.model.cluster import OffsetOutOfRange


def _message(partition, record, headers):
    return Message(partition, record.offset, record.value, headers, record.timestamp, record.epoch)


class Cluster:
    def __init__(self, kafka, scheduler, topics):
        self._kafka, self._scheduler, self._topics = kafka, scheduler, topics

    def call(self, name):
        self._scheduler.step(name, 0.01)
        if not self._kafka.is_up or self._scheduler.happens(0.002):
            raise BrokerUnavailableError("the broker is away")

    def led_log(self, name, partition):
        self.call(name)
        if not (log := self._kafka.log(*partition)) or not log.has_leader:
            raise BrokerUnavailableError("the partition has no leader")
        return log

    def describe(self, *, patiently=False):
        self.call("describe")
        kafka = self._kafka
        return {
            name: TopicState(
                TopicIdentity(kafka.cluster_id, str(topic.id) if kafka.gives_topic_ids else ""),
                len(topic.logs),
                {number: log.epoch for number, log in enumerate(topic.logs) if log.has_leader},
            )
            for name in self._topics
            if (topic := kafka.topics.get(name))
        }

    def settings(self, topic):
        self.led_log("settings", Partition(topic, 0))
        return self._kafka.topics[topic].settings if self._kafka.shows_settings else None

    def earliest(self, partition):
        return self.led_log("earliest", partition).start

    def end(self, partition):
        log = self.led_log("end", partition)
        return log.end if log.trailing is None else None

    def stored(self, partition, start, end):
        log = self.led_log("stored", partition)
        try:
            records = log.read(start, only_stable=False)
        except OffsetOutOfRange:
            raise OutOfRange([partition]) from None
        if log.high_watermark < end:
            raise BrokerUnavailableError("the offsets are not available yet")
        return [_message(partition, each, {}) for each in records if each.offset < end]


class Group:
    """A member hears of a rebalance some polls late, and until then reads partitions that another has."""

    def __init__(self):
        self.members, self.crashed, self.generation = [], [], 0

    def rebalance(self, joining=(), leaving=()):
        self.members = [each for each in [*self.members, *joining] if each not in leaving]
        self.generation += 1

    def end_sessions(self):
        self.rebalance(leaving=self.crashed)
        self.crashed = []


class Reader:
    def __init__(self, kafka, scheduler, group, _brokers, topics, _group_name, default_headers):
        self._kafka, self._scheduler, self._group = kafka, scheduler, group
        self._topics, self._default_headers = topics, default_headers
        self.cluster = Cluster(kafka, scheduler, topics)
        self.cluster.call("connect")
        self.has_joined, self.assigned, self._generation = False, [], None
        self._positions, self._high_watermarks = {}, {}
        group.rebalance(joining=[self])
        getcurrent().on_crash.append(self._linger)

    def _linger(self):
        """A member that has crashed keeps its partitions until its session ends."""
        self._group.crashed.append(self)
        if self._scheduler.chance.random() < 0.9:
            self._group.end_sessions()

    @property
    def unplaced(self):
        return [each for each in self.assigned if each not in self._positions]

    def hold(self, partition):
        self._positions.pop(partition, None)

    def read_from(self, partition, offset):
        self._positions[partition] = offset

    def poll(self):
        self._scheduler.pause()
        self._scheduler.step("poll", 0.01)
        if self._generation != self._group.generation and not self._scheduler.happens(0.6):
            self._join()
        return {each: self._fetch(each) for each in sorted(self._positions)}

    def _join(self):
        members, topics = self._group.members, self._kafka.topics
        partitions = [
            Partition(t, n) for t in self._topics if t in topics for n in range(len(topics[t].logs))
        ]
        self.assigned = partitions[members.index(self) :: len(members)]
        self.has_joined, self._generation, self._positions = True, self._group.generation, {}

    def _fetch(self, partition):
        """It names the topic by name alone, and its answer may end at any record."""
        log, records = self._kafka.log(*partition), []
        if self._kafka.is_up and log and log.has_leader and not self._scheduler.happens(0.1):
            try:
                records = log.read(self._positions[partition], only_stable=True)
            except OffsetOutOfRange:
                raise OutOfRange([partition]) from None
            records = records[: self._scheduler.chance.choice([1, 3, 100, 100])]
            self._high_watermarks[partition] = log.high_watermark
        if records:
            self._positions[partition] = records[-1].offset + 1
        messages = [
            _message(partition, each, read_headers(each.headers, self._default_headers))
            for each in records
            if each.is_committed
        ]
        return Fetched(messages, self._positions[partition], self._high_watermarks.get(partition))

    def commit(self, _offsets):
        self._scheduler.step("commit offsets", 0.1)

    def close(self):
        if not getcurrent().has_crashed:
            self._group.rebalance(leaving=[self])


class Writer:
    def __init__(self, kafka, scheduler, _brokers, topic):
        self.topic, self.cluster = topic, Cluster(kafka, scheduler, [topic])

    def send(self, message, partition):
        headers = [(name, text.encode()) for name, text in message.headers.items() if text]
        log = self.cluster.led_log("send", Partition(self.topic, partition))
        record = log.append(message.value, message.key.encode(), headers)
        self.cluster.call("acknowledgement")
        return record.offset

    def close(self):
        pass
