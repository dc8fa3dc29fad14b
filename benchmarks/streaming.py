"""Single-fact messages, recorded and only read. Both are timed from the partition's assignment to its end."""

import gc
import json
import logging
import os
import time
import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta
from threading import Event

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from benchmarks.measuring import Result, Setup, compare
from infra.local_broker import running_broker
from wemledger import Ledger

_MESSAGES = 200_000
_FACILITIES = 180


def run(setup: Setup) -> Iterator[Result]:
    count = setup.sized(_MESSAGES)
    os.environ["WEMLEDGER_KAFKA_SESSION_SECONDS"] = "6"
    with running_broker() as brokers:
        _send(brokers, count)
        yield compare(
            f"record {count:,} single-fact messages / only read them, in rate",
            setup,
            lambda: _record(setup, brokers, count),
            lambda: _only_read(brokers, count),
            faster_by=0.4,
        )


def _send(brokers: str, count: int) -> None:
    producer = KafkaProducer(bootstrap_servers=brokers, linger_ms=20, batch_size=2**18)
    for number in range(count):
        interval, facility = divmod(number, _FACILITIES)
        start = datetime(2024, 6, 30, 8) + timedelta(minutes=5 * interval)
        fact = {
            "variable": "SCADA_F_DI",
            "scope": f"F{facility}",
            "period": f"{start:%Y-%m-%dT%H:%M}",
            "value": number % 9973 / 100,
        }
        producer.send("facts", json.dumps(fact).encode(), headers=[("actor", b"dispatch")], partition=0)
    producer.close()


def _only_read(brokers: str, count: int) -> float:
    consumer = KafkaConsumer(bootstrap_servers=brokers, max_poll_records=20_000)
    consumer.assign([TopicPartition("facts", 0)])
    consumer.seek(TopicPartition("facts", 0), 0)
    # The consumer collects no garbage during a batch, so neither does its baseline.
    gc.disable()
    start, read = time.perf_counter(), 0
    while read < count:
        read += sum(map(len, consumer.poll(200).values()))
    elapsed = time.perf_counter() - start
    gc.enable()
    consumer.close()
    return elapsed


class _Stopwatch(logging.Handler):
    def __init__(self, count: int) -> None:
        super().__init__()
        self.left, self.finished, self.start, self.end = count, Event(), 0.0, 0.0

    def emit(self, record: logging.LogRecord) -> None:
        if record.msg == "assigned":
            self.start = self.start or time.perf_counter()
        self.left -= vars(record)["fields"].get("recorded", 0)
        if not self.left:
            self.end = time.perf_counter()
            self.finished.set()


def _record(setup: Setup, brokers: str, count: int) -> float:
    name, watch, logger = uuid.uuid4().hex, _Stopwatch(count), logging.getLogger("wemledger")
    logger.setLevel(logging.INFO)
    logger.addHandler(watch)
    with Ledger(setup.folder / f"{name}.db") as ledger:
        consumed = ledger.streams.consume(brokers, "facts", group=name, until_idle=5, stop=watch.finished)
    logger.removeHandler(watch)
    assert consumed.recorded == count
    return watch.end - watch.start
