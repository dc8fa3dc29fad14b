"""What happens to a cluster during a history."""

from ledger.store.cursors import read_cursor
from tests.consumers.kafka.simulation.losses import Losses
from tests.consumers.kafka.simulation.upstream import MOST_PARTITIONS, TOPIC

OUT = "announcements"


class BrokerEvents:
    """Each public method is one event. It does nothing, and returns False, where it cannot happen."""

    def __init__(self, kafka, chance, store, group):
        self._kafka, self._chance, self._store, self._group = kafka, chance, store, group
        kafka.gives_topic_ids, kafka.shows_settings = chance.random() < 0.8, chance.random() < 0.7
        self._policy = chance.choice(["delete", "delete", "compact,delete"])
        self._make_topic()
        self.remake_outbound_topic()
        self.begin_round()

    @property
    def logs(self):
        return self._kafka.topics[TOPIC].logs

    def begin_round(self):
        self.losses = Losses(self.logs)
        # A cut is shown by what is then at the last offset read. These logs keep that until the round ends.
        self._cut_logs = set()

    def heal(self):
        self._kafka.is_up = True
        for log in self.logs:
            log.has_leader, log.trailing = True, None

    def _pick(self):
        number = self._chance.randrange(len(self.logs))
        return number, self.logs[number]

    def _make_topic(self):
        partitions = self._chance.randint(1, 2) if self._kafka.gives_topic_ids else 1
        self._kafka.make_topic(TOPIC, partitions, cleanup_policy=self._policy)

    def _cursor(self, number):
        return read_cursor(self._store, f"consume/wemledger/{TOPIC}/{number}")

    def go_down(self):
        self._kafka.is_up = False

    def lose_leader(self):
        self._pick()[1].has_leader = False

    def change_leader(self):
        _, log = self._pick()
        log.change_leader(trailing=self._chance.randint(log.start, log.end))

    def rebalance(self):
        self._group.end_sessions()

    def add_partition(self):
        if len(self.logs) == MOST_PARTITIONS or not self._kafka.gives_topic_ids:
            return False
        self._kafka.add_partitions(TOPIC, 1)
        self._kafka.add_partitions(OUT, 1)
        return True

    def expire(self):
        number, log = self._pick()
        start = self._chance.randint(log.start, max(log.start, log.last_stable))
        start = max(start, self._chance.choice([0, min(self.losses.read_to(log), log.last_stable)]))
        if log in self._cut_logs or not (offsets := range(log.start, start)):
            return False
        self.losses.note("expired", number, log, log.expire(start), offsets)
        return True

    def compact(self):
        number, log = self._pick()
        if log in self._cut_logs or "compact" not in self._policy:
            return False
        self.losses.note("compacted", number, log, removed := log.compact())
        assert not any("name" in dict(each.headers) for each in removed), (
            "a published file was compacted away"
        )
        return bool(removed)

    def truncate(self):
        number, log = self._pick()
        end = log.end - self._chance.randint(1, 5)
        # The cleaner leaves a log's tail alone, and a coordinator does not take a marker back.
        is_whole_tail = [each.offset for each in log.records[end - log.end - 1 :]] == list(
            range(end - 1, log.end)
        )
        splits_transaction = any(
            each.first_offset is not None and each.first_offset < end <= (each.marker_offset or -1)
            for each in log.transactions
        )
        if log in self._cut_logs or not is_whole_tail or splits_transaction:
            return False
        self._cut_logs.add(log)
        cursor = self._cursor(number)
        is_read = cursor and cursor.fingerprint and cursor.last_offset >= end and not self.losses.replacements
        self.losses.note_cut(number, log, log.truncate(end), is_read)
        return True

    def remake_topic(self):
        (old, *_), cursor = self.logs, self._cursor(0)
        if self._kafka.gives_topic_ids:
            self.losses.note_replacement(self.logs)
            self._make_topic()
        elif cursor.fingerprint and not self._cut_logs:
            # With no id, it can be known only as a log that has been cut to nothing.
            self._make_topic()
            self._cut_logs.update(self.logs)
            self.losses.note_unnamed_replacement(old)
        else:
            return False
        self._group.rebalance()
        return True

    def remake_outbound_topic(self):
        if OUT in self._kafka.topics and not self._kafka.gives_topic_ids:
            return False
        policy = "delete" if self._kafka.shows_settings else "compact"
        self._kafka.make_topic(OUT, self._chance.randint(1, 4), cleanup_policy=policy)
        return True
