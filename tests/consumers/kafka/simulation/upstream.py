"""The senders of a history, and what they have sent."""

from dataclasses import dataclass, field

import wemledger
from tests.support.market import HEADER, T0, intervals
from tests.support.streams import price

TOPIC = "facts"
MOST_PARTITIONS = 4
# `publish` is made to split a file of this many rows in two.
ROWS_OF_A_SPLIT_FILE, PART_BYTES = 4, 130
# Each partition revises facts of its own, and so does `publish`, so the order between them does not matter.
PERIODS = intervals(T0, MOST_PARTITIONS + ROWS_OF_A_SPLIT_FILE)


@dataclass(eq=False)
class Sent:
    """A document. Each of its facts has the serial as its value, unless it is bad."""

    serial: int
    value: str
    rows: int
    partition: int = 0
    headers: list = field(default_factory=list)
    # Each time that it was sent: its records.
    copies: list = field(default_factory=list)

    @property
    def committed_copies(self):
        return [records for records in self.copies if records[0].is_committed]


class Upstream:
    def __init__(self, kafka, chance):
        self._kafka, self._chance, self.sent = kafka, chance, []
        # What the ledger is known to have, so that sending it again must change nothing.
        self.settled = []

    def _log(self):
        logs = self._kafka.topics[TOPIC].logs
        number = self._chance.randrange(len(logs))
        return number, logs[number]

    def _append(self, sent, log, transaction=None):
        key = self._chance.choice([b"a", b"b", str(sent.serial).encode()])
        sent.copies.append([log.append(sent.value, key, sent.headers, transaction)])

    def send(self):
        chance, serial, (number, log) = self._chance, len(self.sent) + 1000, self._log()
        is_bad = chance.random() < 0.1
        headers = [("actor", chance.choice([b"a", b"b"])), ("id", chance.choice([b"", serial.to_bytes(4)]))]
        value = price(f"bad{serial}" if is_bad else serial, PERIODS[number])
        self.sent.append(sent := Sent(serial, value, 0 if is_bad else 1, number, headers))
        if chance.random() < 0.2:
            log.begin()
        transaction = chance.choice([None, *log.open_transactions * 3])
        # A sender that hears no acknowledgement sends again.
        for _ in range(chance.choice([1, 1, 1, 2])):
            self._append(sent, log, transaction)

    def resend(self):
        number, log = self._log()
        if earlier := [each for each in self.settled if each.partition == number and each.headers]:
            self._append(self._chance.choice(earlier), log)

    def finish_transaction(self):
        _, log = self._log()
        for transaction in log.open_transactions[:1]:
            log.finish(transaction, abort=self._chance.random() < 0.4)

    def publish(self):
        serial, rows = len(self.sent) + 1000, self._chance.choice([1, ROWS_OF_A_SPLIT_FILE])
        value = "\n".join(
            [HEADER, *(f"FRTP_G_I,,{each},{serial}" for each in PERIODS[MOST_PARTITIONS:][:rows])]
        )
        ends = [(log, log.end) for log in self._kafka.topics[TOPIC].logs]
        try:
            wemledger.publish(
                wemledger.NamedBytes("prices.csv", value.encode()), brokers="model", topic=TOPIC
            )
        except wemledger.StreamError:
            return
        ((number, log, end),) = [(n, log, end) for n, (log, end) in enumerate(ends) if log.end > end]
        records = [each for each in log.records if each.offset >= end]
        self.sent.append(Sent(serial, value, rows, number, copies=[records]))
